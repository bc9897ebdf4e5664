/** Every kind of event. */
export const eventTypes = [
  'node-added',
  'node-removed',
  'node-moved',
  'property-added',
  'property-changed',
  'property-removed',
  'locked',
  'unlocked',
  'lifecycle-changed',
  'checked-in',
  'checked-out',
  'restored',
  'comment-added',
  'comment-changed',
  'comment-removed',
  'thread-resolved',
  'thread-reopened',
  'thread-removed',
  'policy-changed',
] as const

/** The kind of an event. */
export type EventType = (typeof eventTypes)[number]

/** Why a lock has ended. */
export type UnlockReason =
  'unlocked' | 'overridden' | 'expired' | 'logout' | 'disconnected' | 'removed'

/** Which events a subscriber wants. An event must pass every part that is given. */
export interface EventFilter {
  path?: string
  /** True by default. When false: the node itself, and the coming and going of its children. */
  deep?: boolean
  /** By default all but `policy-changed`, which a webhook does get. */
  types?: EventType[]
  /** The node that the event is about must be of one of these types. */
  nodeTypes?: string[]
  /** The node that the event is about must be one of these. */
  identifiers?: string[]
  /** Leaves out what this session did. */
  noLocal?: boolean
  /** Starts with the first commit after this revision. By default, with the next commit. */
  after?: number
  /** The server keeps this subscriber's cursor, which `ack` advances. */
  name?: string
  /** Gives property events `info.before` and `info.after`. */
  values?: boolean
}
