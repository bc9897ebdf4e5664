import { encode } from '../../../shared/codec.ts'
import { ItemNotFoundError, LimitExceededError } from '../../../shared/errors.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import type { State } from '../../core/store/state.ts'
import {
  commentedWorkspaces,
  listOfThreads,
  notices,
  threadLists,
  threads,
  type NodeAddress,
  type Position,
  type StoredThread,
} from './tables.ts'

/** All of a node's threads go to a client in one message. */
const mostThreads = 1000
const mostBytes = 4 * 2 ** 20

/** One of a node's threads. Throws if it has no such thread. */
export function threadAt(state: State, node: NodeAddress, threadId: string): StoredThread {
  const isListed = listOfThreads(state, node).threads.some(([id]) => id === threadId)
  const thread = isListed && state.get(threads.at(node.workspace, node.id, threadId))
  if (thread) return thread
  throw new ItemNotFoundError(`There is no thread ${threadId} on this node`)
}

/** Gives a node one more thread. */
export function addThread(
  state: Overlay,
  node: NodeAddress,
  thread: StoredThread,
  position: Position | null,
): void {
  dropRemovedThreads(state, node)
  const list = listOfThreads(state, node)
  if (list.threads.length >= mostThreads) {
    throw new LimitExceededError(
      `A node can have ${mostThreads} threads: remove some that are done`,
    )
  }
  state.put(commentedWorkspaces.at(node.workspace), true)
  state.put(threadLists.at(node.workspace, node.id), {
    ...list,
    threads: [...list.threads, [thread.id, position]],
  })
  putThread(state, node, thread)
}

/** Stores a thread that its node lists, and deletes the notices that it no longer calls for. */
export function putThread(state: Overlay, node: NodeAddress, thread: StoredThread): void {
  const { workspace, id } = node
  const key = threads.at(workspace, id, thread.id)
  const former = state.get(key)
  const list = listOfThreads(state, node)
  const bytes = list.bytes + sizeOf(thread) - sizeOf(former)
  const isLonger = bodiesOf(thread) > bodiesOf(former)
  if (bytes > mostBytes && isLonger) {
    const limit = `${mostBytes / 2 ** 20} MiB`
    throw new LimitExceededError(
      `A node's comments can take ${limit}: remove threads that are done`,
    )
  }
  dropNotices(state, workspace, former, thread)
  state.put(key, thread)
  state.put(threadLists.at(workspace, id), { ...list, bytes })
}

/** Deletes a thread with its notices. */
export function removeThread(state: Overlay, node: NodeAddress, thread: StoredThread): void {
  const { workspace, id } = node
  const list = listOfThreads(state, node)
  const others = list.threads.filter(([threadId]) => threadId !== thread.id)
  const key = threadLists.at(workspace, id)
  if (others.length === 0) state.delete(key)
  else state.put(key, { ...list, threads: others, bytes: list.bytes - sizeOf(thread) })
  dropNotices(state, workspace, thread)
  state.delete(threads.at(workspace, id, thread.id))
}

/** Deletes the threads of a node that has been removed: at any time, or up to a revision. */
export function dropRemovedThreads(
  state: Overlay,
  { workspace, id }: NodeAddress,
  upTo = Infinity,
): void {
  const list =
    state.get(commentedWorkspaces.at(workspace)) && state.get(threadLists.at(workspace, id))
  if (!list || list.removedAt === null || list.removedAt > upTo) return
  for (const [threadId] of list.threads) {
    const key = threads.at(workspace, id, threadId)
    dropNotices(state, workspace, state.get(key))
    state.delete(key)
  }
  state.delete(threadLists.at(workspace, id))
}

/** What a thread counts for in its node's list. */
export function sizeOf(thread: StoredThread | undefined): number {
  return thread ? encode(thread).length : 0
}

/** Resolving or shortening must be possible on a node that is full. */
function bodiesOf(thread: StoredThread | undefined): number {
  const lengths = thread?.comments.map(({ body, mentions }) => body.length + mentions.join().length)
  return (lengths ?? []).reduce((total, length) => total + length, 0)
}

function dropNotices(
  state: Overlay,
  workspace: string,
  former: StoredThread | undefined,
  next?: StoredThread,
): void {
  const stillNotified = new Map(next?.comments.map(({ id, notified }) => [id, notified]))
  for (const { id, notified } of former?.comments ?? []) {
    const kept = stillNotified.get(id)
    if (kept === notified) continue
    for (const principal of notified) {
      if (!kept?.includes(principal)) state.delete(notices.at(workspace, principal, id))
    }
  }
}
