// Threads and notices, as both ends know them.
import type { EventType } from '../events.ts'

/** The events that tell of comments. */
export const commentEventTypes = [
  'comment-added',
  'comment-changed',
  'comment-removed',
  'thread-resolved',
  'thread-reopened',
  'thread-removed',
] satisfies EventType[]

/** What a thread is about. The offsets count UTF-16 code units of the property's visible text. */
export interface Anchor {
  readonly property: string
  readonly from: number
  readonly to: number
  /** The text that was marked when the thread began. */
  readonly quote: string
  /** Whether that text is gone. `from` and `to` are then where it was. */
  readonly isOrphaned: boolean
}

/** One message of a thread. The server sets its author and its dates. */
export interface Comment {
  readonly id: string
  readonly userId: string
  readonly date: Date
  readonly body: string
  readonly mentions: readonly string[]
  readonly editedAt?: Date
}

/** A thread as it was when it was read. */
export interface ThreadData {
  readonly id: string
  readonly anchor?: Anchor
  readonly comments: readonly Comment[]
  /** Who has resolved it, and when. */
  readonly resolution?: { readonly userId: string; readonly date: Date }
}

/** Tells a user of a comment that mentions them, or that is a reply in a thread of theirs. */
export interface Notice {
  readonly id: string
  readonly kind: 'mention' | 'reply'
  readonly isRead: boolean
  /** The node's present path. */
  readonly path: string
  /** The node's identifier. */
  readonly identifier: string
  readonly threadId: string
  readonly commentId: string
  readonly userId: string
  readonly date: Date
  readonly body: string
}
