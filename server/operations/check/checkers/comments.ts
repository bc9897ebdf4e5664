import { nodes } from '../../../core/tree/node-record.ts'
import {
  commentedWorkspaces,
  notices,
  threadLists,
  threads,
} from '../../../features/comments/tables.ts'
import { sizeOf } from '../../../features/comments/thread-store.ts'
import { nameOf, type Checker } from '../checker.ts'

/** Each list of threads has its node and just its threads, and each notice its comment. */
export const commentChecker: Checker = {
  name: 'comments',

  async *ofKeys({ snapshot }) {
    for await (const { parts, value: list } of snapshot.scan(threadLists.under())) {
      const [workspace = '', id] = parts
      if (id === undefined) continue
      const name = nameOf(workspace, id)
      if (!snapshot.get(commentedWorkspaces.at(workspace)))
        yield `${name} has threads, but its workspace is not marked`
      if (list.removedAt === null && !snapshot.get(nodes.at(workspace, id)))
        yield `${name} has threads, but is missing`
      const listed = list.threads.map(([threadId]) =>
        snapshot.get(threads.at(workspace, id, threadId)),
      )
      const bytes = listed.reduce((total, thread) => total + sizeOf(thread), 0)
      if (listed.includes(undefined)) yield `${name} lacks some of its threads`
      else if (bytes !== list.bytes)
        yield `${name} counts ${list.bytes} bytes of threads, and has ${bytes}`
    }

    for await (const { parts } of snapshot.scan(threads.under())) {
      const [workspace = '', id = '', threadId] = parts
      const isListed = snapshot
        .get(threadLists.at(workspace, id))
        ?.threads.some(([one]) => one === threadId)
      if (!isListed) yield `${nameOf(workspace, id)} does not list its thread ${threadId}`
    }

    for await (const { parts, value: notice } of snapshot.scan(notices.under())) {
      const [workspace = '', principal = '', commentId] = parts
      const thread = snapshot.get(threads.at(workspace, notice.node, notice.thread))
      const isCalledFor = thread?.comments.some(
        ({ id, notified }) => id === commentId && notified.includes(principal),
      )
      if (!isCalledFor)
        yield `The notice ${commentId} of ${principal} in ${workspace} has no comment`
    }
  },
}
