// A notice is stored for whoever is named. Whether they may read its node is asked whenever they look, since rights change.
import type { Notice } from '../../../shared/comments/comments.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { Actor } from '../../core/commit/author.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import type { State } from '../../core/store/state.ts'
import { anonymousAccount } from '../../model/access/visitor.ts'
import { accountPrincipal, parsePrincipal } from '../../model/access/principals.ts'
import { ownPrincipalOf, serialOf, users } from '../../model/access/users.ts'
import type { VisibleTree } from '../../model/access/visible-tree.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'
import { pace } from '../../support/pace.ts'
import {
  listOfThreads,
  notices,
  threads,
  type NodeAddress,
  type StoredComment,
  type StoredNotice,
  type StoredThread,
} from './tables.ts'

/** Whose inbox is someone's own. Visitors share an account, and so have none. */
export function inboxOf(state: State, actor: Actor): string | undefined {
  return actor.accountId === anonymousAccount ? undefined : ownPrincipalOf(state, actor)
}

/**
 * Puts a comment into the inboxes of those whom it mentions, and of those who have written or been told in its
 * thread before it. Gives their principals. A notice that is there already keeps its read state.
 */
export function notify(
  state: Overlay,
  node: NodeAddress,
  thread: Pick<StoredThread, 'id' | 'comments'>,
  comment: Pick<StoredComment, 'id' | 'principal' | 'mentions'>,
): string[] {
  const kinds = new Map<string, StoredNotice['kind']>()
  for (const { principal, notified } of thread.comments.filter(({ id }) => id < comment.id)) {
    for (const one of principal ? [principal, ...notified] : notified) kinds.set(one, 'reply')
  }
  for (const name of comment.mentions) kinds.set(principalNamed(state, name), 'mention')
  kinds.delete(comment.principal ?? '')

  for (const [principal, kind] of kinds) {
    const key = notices.at(node.workspace, principal, comment.id)
    const isRead = state.get(key)?.isRead ?? false
    state.put(key, { node: node.id, thread: thread.id, kind, isRead })
  }
  return [...kinds.keys()]
}

/** The user's notices about nodes that they may read, from the latest. */
export function listNotices(
  request: SessionRequest,
  { unreadOnly, before, limit }: CheckedParams<'inbox.list'>,
): Promise<Notice[]> {
  const { session } = request
  return request.readSnapshot(async (state) => {
    const principal = inboxOf(state, session)
    if (principal === undefined) return []
    const tree = request.visibleIn(state)
    const end =
      before === undefined ? {} : { to: notices.at(session.workspace, principal, before).text }
    const range = { ...notices.under(session.workspace, principal), ...end, isReversed: true }
    const found: Notice[] = []
    for await (const { parts, value } of state.scan(range)) {
      const notice = unreadOnly && value.isRead ? undefined : show(tree, parts.at(-1) ?? '', value)
      if (notice && found.push(notice) === limit) break
      await pace()
    }
    return found
  })
}

/** Marks some of the user's notices as read or unread. Those that are gone are passed over. */
export function markNotices(
  request: SessionRequest,
  { notices: ids, isRead }: CheckedParams<'inbox.mark'>,
): Promise<void> {
  const { session } = request
  return request.write(({ state }) => {
    const principal = inboxOf(state, session)
    if (principal === undefined) return
    for (const id of ids) {
      const key = notices.at(session.workspace, principal, id)
      const notice = state.get(key)
      if (notice) state.put(key, { ...notice, isRead })
    }
  })
}

function show(
  tree: VisibleTree,
  id: string,
  { node: nodeId, thread: threadId, kind, isRead }: StoredNotice,
): Notice | undefined {
  const { state, workspace } = tree
  const node = tree.find(nodeId)
  if (!node || listOfThreads(state, { workspace, id: nodeId }).threads.length === 0)
    return undefined
  const comment = state
    .get(threads.at(workspace, nodeId, threadId))
    ?.comments.find((one) => one.id === id)
  if (!comment) return undefined
  const { userId, time, body } = comment
  const place = { path: tree.pathOf(node), identifier: nodeId, threadId, commentId: id }
  return { id, kind, isRead, ...place, userId, date: new Date(time), body }
}

/** A name alone is the stored user's if there is one, and otherwise an outside user's. */
function principalNamed(state: State, mention: string): string {
  const { kind, name } = parsePrincipal(mention)
  if (kind === 'outside') return mention
  const userName = kind === 'user' ? name : mention
  const isStored = kind === 'user' || state.get(users.at(userName)) !== undefined
  return isStored ? accountPrincipal(userName, serialOf(state, userName)) : `outside:${mention}`
}
