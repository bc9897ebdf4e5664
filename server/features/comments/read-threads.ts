import type { Anchor, Comment, ThreadData } from '../../../shared/comments/comments.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { State } from '../../core/store/state.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'
import { anchorsOf } from './anchors.ts'
import { listOfThreads, threads, type StoredComment, type StoredThread } from './tables.ts'

/** A node's threads from the oldest, or only one of them. Whoever may read a node may read those. */
export async function listThreads(
  request: SessionRequest,
  { id, thread: wanted, asSaved }: CheckedParams<'comments.list'>,
): Promise<ThreadData[]> {
  const { workspace } = request.session
  request.tree.get(id)
  const isAnchored = listOfThreads(request.state, { workspace, id }).threads.some(
    ([, position]) => position,
  )
  if (isAnchored && !asSaved) await request.checkpoint(id)

  return request.readSnapshot(async (state) => {
    const anchors = await anchorsIn(request, state, id)
    return listOfThreads(state, { workspace, id }).threads.flatMap(([threadId]) => {
      const isWanted = wanted === undefined || threadId === wanted
      const thread = isWanted && state.get(threads.at(workspace, id, threadId))
      return thread ? showThread(thread, anchors.get(threadId)) : []
    })
  })
}

/** The anchors of a node's threads, as of its last checkpoint. */
export function listAnchors(
  request: SessionRequest,
  id: string,
): Promise<[thread: string, anchor: Anchor][]> {
  return request.readSnapshot(async (state) => [...(await anchorsIn(request, state, id))])
}

function anchorsIn(
  request: SessionRequest,
  state: State,
  id: string,
): Promise<Map<string, Anchor>> {
  const tree = request.visibleIn(state)
  return anchorsOf(tree.whole, tree.get(id))
}

function showThread(
  { id, comments, resolution }: StoredThread,
  anchor: Anchor | undefined,
): ThreadData {
  return {
    id,
    comments: comments.map(showComment),
    ...(anchor && { anchor }),
    ...(resolution && {
      resolution: { userId: resolution.userId, date: new Date(resolution.time) },
    }),
  }
}

function showComment({ id, userId, time, body, mentions, editedAt }: StoredComment): Comment {
  const comment = { id, userId, date: new Date(time), body, mentions }
  return editedAt === null ? comment : { ...comment, editedAt: new Date(editedAt) }
}
