import { rootId } from '../../../shared/names.ts'
import { parentPathOf, parseAbsolutePath } from '../../../shared/paths.ts'
import type { WireEvent } from '../../../shared/protocol/messages.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Editor } from '../../core/commit/hooks.ts'
import { isAddedUnlisted, isRemovedUnlisted, type Diff } from '../../core/tree/diff.ts'
import { idsIn, type Tree } from '../../core/tree/tree.ts'
import { policyIndex } from './grants.ts'
import { policiesOver, policyOf, tombstones, type Policy } from './policy.ts'
import type { VisibleTree } from './visible-tree.ts'

/** Where and when one node's events came about. Format 1 did not keep the ancestors. */
export interface EventOrigin {
  readonly revision: number
  /** Whether the workspace had had a policy by then. */
  readonly wasPoliced: boolean
  /** The nodes on the events' path between the node and the root, nearest first. */
  readonly above: readonly string[] | undefined
  /** The same for the path that a move has left. */
  readonly formerlyAbove: readonly string[] | undefined
}

/**
 * One node's events as a user may hear of them. They must be able to read it where it is now, and
 * where it was, by the policies that the nodes on that path have now or had when they were removed.
 * To someone who can see only one end of a move, it is a removal or an addition.
 */
export function visibleEvents(
  visible: VisibleTree,
  events: WireEvent[],
  { revision, wasPoliced, above, formerlyAbove }: EventOrigin,
): WireEvent[] {
  const [first] = events
  if (!first) return events
  const [firstType, firstPath, id] = first
  if (firstType === 'policy-changed' && !visible.isAdmin) return []
  const tree = visible.whole
  const readsAlong = (way: readonly string[] | undefined): boolean =>
    visible.readsUnder(way && policiesOn(tree, way, wasPoliced))

  const path = firstType.startsWith('property-') ? parentPathOf(firstPath) : firstPath
  const way = above ? [id, ...above] : provenWay(tree, id, path, revision)
  const isReadable = readsAlong(way) && visible.readsUnder(policiesOverNearest(tree, way))

  return events.flatMap((event): WireEvent[] => {
    const [type, , , info, parents = []] = event
    if (type !== 'node-moved') return isReadable ? [event] : []

    const source = String(info?.srcAbsPath)
    const [formerParent = rootId] = parents
    const formerWay =
      formerlyAbove ?? provenWay(tree, formerParent, parentPathOf(source), revision - 1)
    const abovePlace = policiesOverNearest(tree, formerWay)
    const own = lastPolicyOf(tree, id)
    const wasReadable =
      readsAlong(formerWay && [id, ...formerWay]) &&
      visible.readsUnder(own && abovePlace ? [own, ...abovePlace] : abovePlace)
    if (wasReadable && isReadable) return [event]
    if (isReadable) return [['node-added', path, id, null, parents.slice(-1)]]
    return wasReadable ? [['node-removed', source, id, null, [formerParent]]] : []
  })
}

/** A node's own policy, or the one that it was removed with. Null if it has none, and undefined if that is not known. */
function lastPolicyOf(tree: Tree, id: string): Policy | null | undefined {
  const node = tree.record(id)
  return node
    ? (policyOf.of(node) ?? null)
    : tree.state.get(tombstones.at(tree.workspace, id))?.policy
}

/** The policies of some nodes and of the root, wherever those nodes are by now. Undefined if one is not known. */
function policiesOn(tree: Tree, way: readonly string[], wasPoliced: boolean): Policy[] | undefined {
  const policies: Policy[] = []
  for (const id of new Set([...way, rootId])) {
    const policy = lastPolicyOf(tree, id)
    // What was removed before the workspace's first policy has no tombstone, and had no policy.
    if (policy === undefined && wasPoliced) return undefined
    if (policy) policies.push(policy)
  }
  return policies
}

/** The policies over the present place of the first of some nodes whose place is still known. */
function policiesOverNearest(tree: Tree, way: readonly string[] | undefined): Policy[] | undefined {
  for (const id of way ? [...way, rootId] : []) {
    const policies = policiesOver(tree, id)
    if (policies) return policies
  }
  return undefined
}

/**
 * The nodes that were on a node's path at a revision, from itself upwards, if the present tree shows
 * them all: those that it has taken along, and those that have stayed at the start of the path.
 */
function provenWay(tree: Tree, id: string, path: string, revision: number): string[] | undefined {
  const node = tree.find(id)
  const lineage = node ? tree.lineage(node) : []
  const ids = lineage.map((one) => one.id)
  const moved = lineage.findIndex(({ placedRevision }) => placedRevision > revision)
  if (node && moved === -1) return ids

  const takenAlong = node ? ids.slice(0, moved + 1) : [id]
  const stayed: string[] = []
  for (const { name, index } of parseAbsolutePath(path).segments.slice(0, -takenAlong.length)) {
    const child = tree.child(stayed.at(-1) ?? rootId, name, index)
    if (!child || child.placedRevision > revision) return undefined
    stayed.push(child.id)
  }
  return [...takenAlong, ...stayed.reverse()]
}

/**
 * A huge addition or removal has an event for its top, which those who may read only a part of it do
 * not hear. Such a part starts at a node with a policy, so each of those gets an event too.
 */
export const announcePolicyHolders: Editor = (commit, diff) => {
  const isHuge = diff.detached.length > 0 || diff.grafted.size > 0
  return isHuge && !commit.isHidden ? announceUnlisted(commit, diff) : undefined
}

async function announceUnlisted({ announcements }: Commit, diff: Diff): Promise<void> {
  const { workspace } = diff.before
  for await (const nodeId of idsIn(policyIndex, diff.before)) {
    const about = { workspace, nodeId, info: null }
    if (isRemovedUnlisted(diff, nodeId)) announcements.push({ ...about, type: 'node-removed' })
    else if (isAddedUnlisted(diff, nodeId)) announcements.push({ ...about, type: 'node-added' })
  }
}
