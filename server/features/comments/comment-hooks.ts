// How threads follow what becomes of their nodes.
import { revisionOf, type Carrier } from '../../core/commit/commit.ts'
import type { Indexer } from '../../core/commit/hooks.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import { Tree } from '../../core/tree/tree.ts'
import { hasHistory } from '../../model/history/extent.ts'
import { Lives } from '../../model/history/lives.ts'
import { eachPaced } from '../../support/pace.ts'
import { anchorsOf, followAnchors, textIn } from './anchors.ts'
import { commentedWorkspaces, threadLists, type NodeAddress } from './tables.ts'
import { dropRemovedThreads, putThread, threadAt } from './thread-store.ts'

/** Moves anchors along with their texts, and puts the threads of removed nodes aside. */
export const indexThreads: Indexer = ({ state, revision }, diff) => {
  const { workspace } = diff.after
  if (!state.get(commentedWorkspaces.at(workspace))) return undefined
  return eachPaced(diff.changes, ({ id, before, after, properties }) => {
    const list =
      before && properties.length > 0 ? state.get(threadLists.at(workspace, id)) : undefined
    if (!before || !list) return undefined
    if (after) return followAnchors(state, workspace, { before, after, properties })
    // The top of a huge removal comes a second time when it is swept, without its parent.
    const isOfEarlierNode = list.removedAt !== null && before.parent !== null
    if (list.removedAt === null)
      state.put(threadLists.at(workspace, id), { ...list, removedAt: revision })
    if (isOfEarlierNode || !hasHistory(state, workspace))
      dropRemovedThreads(state, { workspace, id })
    return undefined
  })
}

/** Gives its threads back to a node that returns from the past of its own workspace. An import of its identifier gets none. */
export const carryThreads: Carrier = ({ commit: { state, before }, from, to }) => {
  const { workspace } = to.tree
  if (from.tree.workspace !== workspace || from.node.id !== to.id) return
  const key = threadLists.at(workspace, to.id)
  const list = state.get(commentedWorkspaces.at(workspace)) && state.get(key)
  if (!list || list.removedAt === null || !hasHistory(before, workspace)) return
  const lives = new Lives(before, workspace)
  const last = lives.follow(to.id, revisionOf(from.tree.state))
  const isOwn =
    last !== undefined && last.revision === lives.before(to.id, list.removedAt)?.revision
  if (isOwn) state.put(key, { ...list, removedAt: null })
}

/** For a purge of a node's past, which must leave no former text in a quote, and no threads of a removed node. */
export async function purgeThreads(
  state: Overlay,
  address: NodeAddress,
  before: number,
): Promise<void> {
  const { workspace, id } = address
  if (!state.get(commentedWorkspaces.at(workspace))) return
  dropRemovedThreads(state, address, before)
  const tree = new Tree(state, workspace)
  const node = tree.find(id)
  if (!node) return
  for (const [threadId, { property, from, to, quote }] of await anchorsOf(tree, node)) {
    const present = (await textIn(state, node, property)).slice(from, to)
    if (present !== quote)
      putThread(state, address, { ...threadAt(state, address, threadId), quote: present })
  }
}
