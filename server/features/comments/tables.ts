// Threads are no content. They are kept beside their node, so that no copy, export, version or publication has them.
import type { TextRange } from '../../../shared/comments/follow-range.ts'
import type { State } from '../../core/store/state.ts'
import { Table } from '../../core/store/table.ts'

/** A node in a workspace. */
export interface NodeAddress {
  readonly workspace: string
  readonly id: string
}

/** A comment as it is stored. */
export interface StoredComment {
  /** Its revision, as a key part. */
  readonly id: string
  readonly userId: string
  readonly accountId: string
  /** Whose inbox hears of replies. Null for a visitor. */
  readonly principal: string | null
  readonly time: number
  readonly editedAt: number | null
  readonly body: string
  readonly mentions: readonly string[]
  /** The principals that have a notice of it. */
  readonly notified: readonly string[]
}

/** A thread as it is stored. Where its anchor is stands in its node's list. */
export interface StoredThread {
  readonly id: string
  readonly quote: string | null
  readonly comments: readonly StoredComment[]
  readonly resolution: { readonly userId: string; readonly time: number } | null
}

/** Where a thread's anchor is. */
export interface Position extends TextRange {
  readonly property: string
  /** The length of the visible text that the offsets are for. */
  readonly textLength: number
}

/** A node's threads, from the oldest. It is small, since typing rewrites it. */
export interface ThreadList {
  readonly threads: readonly (readonly [id: string, position: Position | null])[]
  /** What the threads take together. */
  readonly bytes: number
  /** The revision that has removed the node. Its threads wait for as long as the history can bring it back. */
  readonly removedAt: number | null
}

/** A notice as it is stored. */
export interface StoredNotice {
  readonly node: string
  readonly thread: string
  readonly kind: 'mention' | 'reply'
  readonly isRead: boolean
}

/** By workspace and node. */
export const threadLists = new Table<ThreadList>('threadLists')

/** Marks the workspaces that have ever had a thread, so that commits in the others look for none. */
export const commentedWorkspaces = new Table<true>('threadLists')

/** By workspace, node and thread. */
export const threads = new Table<StoredThread>('threads')

/** By workspace, principal and comment. */
export const notices = new Table<StoredNotice>('notices')

/** The threads of a node that is there. Those of an earlier node with its identifier are not its own. */
export function listOfThreads(state: State, { workspace, id }: NodeAddress): ThreadList {
  const list = state.get(threadLists.at(workspace, id))
  return list && list.removedAt === null ? list : { threads: [], bytes: 0, removedAt: null }
}
