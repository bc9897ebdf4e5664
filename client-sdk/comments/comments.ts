// What an application sees of comments. The code behind it loads at the first call.
import type { Notice } from '../../shared/comments/comments.ts'
import type { RepositoryError } from '../../shared/errors.ts'
import type { Entry } from '../cache/entry.ts'
import type { Watch } from '../disposal.ts'
import { onDemand } from '../load-on-demand.ts'
import type { SessionState } from '../session/session-state.ts'
import type { InboxOptions } from './inbox.ts'
import type { NewThread } from './node-threads.ts'
import type { Thread } from './thread.ts'

/** Hears why a watch cannot go on. Without one, that is thrown as an uncaught error. */
export type OnWatchError = (error: RepositoryError) => void

/** The threads of one saved node. */
export interface Comments {
  /** Begins a thread, at once. It takes `coppice:comment`, and no right to edit the node. */
  create(first: NewThread): Promise<Thread>
  /** From the oldest, with the resolved ones. */
  list(): Promise<Thread[]>
  /** Gives the threads now, and again whenever they or their anchors have changed. */
  watch(listener: (threads: Thread[]) => void, onError?: OnWatchError): Promise<Watch>
}

/** The user's notices in the session's workspace. */
export interface Inbox {
  /** From the latest, and only about nodes that the user may read now. */
  list(options?: InboxOptions): Promise<Notice[]>
  markRead(notices: readonly (Notice | string)[]): Promise<void>
  markUnread(notices: readonly (Notice | string)[]): Promise<void>
  /** Gives the latest 100 now, and again whenever one comes or goes, or this session marks one. */
  watch(listener: (notices: Notice[]) => void, onError?: OnWatchError): Promise<Watch>
}

/** @internal */
export function commentsOf(state: SessionState, entry: Entry): Comments {
  return {
    create: (first) => onDemand(state, (sdk) => sdk.createThread(state, entry, first)),
    list: () => onDemand(state, (sdk) => sdk.listThreads(state, entry)),
    watch: (listener, onError) =>
      onDemand(state, (sdk) => sdk.watchThreads(state, entry, listener, onError)),
  }
}

/** @internal */
export function inboxOf(state: SessionState): Inbox {
  return {
    list: (options) => onDemand(state, (sdk) => sdk.listNotices(state, options)),
    markRead: (notices) =>
      onDemand(state, (sdk) => sdk.markNotices(state, notices, { isRead: true })),
    markUnread: (notices) =>
      onDemand(state, (sdk) => sdk.markNotices(state, notices, { isRead: false })),
    watch: (listener, onError) =>
      onDemand(state, (sdk) => sdk.watchInbox(state, listener, onError)),
  }
}
