import type { EventType, UnlockReason } from '../../shared/events.ts'
import type { Value } from '../nodes/values.ts'

interface SubtreeInfo {
  /** Nodes below this one have come or gone with it, and have no events of their own. */
  subtree?: true
}

interface PropertyInfo {
  /** Who has typed the change, if it was typed live. */
  users?: string[]
  /** With the filter's `values`. */
  before?: Value | Value[]
  after?: Value | Value[]
  /** The values that were asked for, and are left out. */
  withheld?: ('before' | 'after')[]
}

interface CommentInfo {
  thread: string
  comment: string
}

/** The `info` of each type of event. It includes undefined where an event may have none. */
export interface EventInfo {
  'node-added': (SubtreeInfo & { newChildren?: number }) | undefined
  'node-removed': SubtreeInfo | undefined
  'node-moved': SubtreeInfo & { srcAbsPath: string; destAbsPath: string; reordered: boolean }
  'property-added': Omit<PropertyInfo, 'before'> | undefined
  'property-changed': PropertyInfo | undefined
  'property-removed': Omit<PropertyInfo, 'after'> | undefined
  locked: { owner: string; deep: boolean; sessionScoped: boolean }
  unlocked: { owner: string; reason: UnlockReason }
  'lifecycle-changed': { from: string | null; to: string; transition: string | null }
  'checked-in': { version: string }
  'checked-out': { version: string }
  restored: { version: string }
  'comment-added': CommentInfo & { notified: string[] }
  'comment-changed': CommentInfo & { notified: string[] }
  'comment-removed': CommentInfo
  'thread-resolved': { thread: string }
  'thread-reopened': { thread: string }
  'thread-removed': { thread: string }
  'policy-changed': SubtreeInfo
}

type WithInfo<Info> = undefined extends Info ? { info?: Info } : { info: Info }

/** One thing that happened to a node or a property. Its `type` tells what its `info` has. */
export type Event = {
  [Type in EventType]: {
    type: Type
    /** The node's path, or for a property event the property's. */
    path: string
    /** The node's identifier, also for a property event. */
    identifier: string
  } & WithInfo<EventInfo[Type]>
}[EventType]

/** The events of one commit that passed a subscriber's filter. */
export interface ChangeSet {
  revision: number
  userId: string
  date: Date
  userData?: string
  events: Event[]
}
