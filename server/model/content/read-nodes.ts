import { NamePattern } from '../../../shared/name-pattern.ts'
import { parseRelativePath } from '../../../shared/paths.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { NodeBatch, Result } from '../../../shared/protocol/results.ts'
import { sharedIdOf } from '../../../shared/shares.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { isProjected } from '../../core/tree/projected.ts'
import { eachPaced } from '../../support/pace.ts'
import type { VisibleTree } from '../access/visible-tree.ts'
import type { SessionRequest } from '../sessions/session-request.ts'
import { BatchBuilder, mostNodesAtOnce } from './batch-builder.ts'
import { removedConflict } from './conflicts.ts'

/** The most children that one request looks at, and the most nodes that a depth hint brings along. */
export const mostChildrenAtOnce = 2000

/**
 * Finds a node by path, with its descendants down to `depth` as far as they fit. It stops at a link,
 * since the session may have pending changes in the shared node.
 */
export function readNodes(
  tree: VisibleTree,
  { from, path, depth, knowsWay }: CheckedParams<'nodes.read'>,
): Result<'nodes.read'> {
  const { segments } = parseRelativePath(path)
  const batch = new BatchBuilder(tree, knowsWay && segments.length > 0 ? from : undefined)
  let node = tree.whole.find(from)
  let stepsLeft = segments.length
  for (const { name, index } of segments) {
    if (!node || sharedIdOf(node) !== undefined) break
    node = tree.whole.child(node.id, name, index)
    stepsLeft -= 1
  }
  node = tree.showAsked(node)
  if (node) batch.add(node)
  // Not said of a node that the client may know only as the way to others.
  else if (segments.length > 0 && !tree.whole.find(from)) batch.addById(from)

  const listed: [string, string[]][] = []
  let level = node ? [node] : []
  for (let remaining = depth; remaining > 0 && level.length > 0; remaining -= 1) {
    const nextLevel: NodeRecord[] = []
    for (const parent of level) {
      const list = tree.whole.children(parent.id)
      // A source is asked only for what a client wants, so its children may not be known.
      if (isProjected(parent)) continue
      if (batch.isFull || batch.size + list.size > mostChildrenAtOnce) continue
      const ids: string[] = []
      for (const child of tree.eachChild(parent.id)) {
        if (batch.isFull) break
        batch.add(child)
        ids.push(child.id)
        nextLevel.push(child)
      }
      if (!batch.isFull) listed.push([parent.id, ids])
    }
    level = nextLevel
  }
  const result = Object.assign(batch.finish(), { found: node?.id ?? null, listed })
  return node && stepsLeft > 0 ? { ...result, stepsLeft } : result
}

/** One page of a node's children. `next` is where the following page starts, or null. */
export function readChildren(
  tree: VisibleTree,
  { parent: parentId, after, limit, pattern: patternText }: CheckedParams<'nodes.children'>,
): Result<'nodes.children'> {
  const parent = tree.find(parentId)
  if (!parent) throw removedConflict(parentId)
  const pattern = patternText === undefined ? undefined : new NamePattern(patternText)
  const window = pattern ? mostChildrenAtOnce : limit
  const candidates = tree.whole.children(parentId, pattern?.literal).after(after, window + 1)

  const batch = new BatchBuilder(tree)
  const children: string[] = []
  let looked = 0
  for (const { id } of candidates.slice(0, window)) {
    if (children.length === limit || batch.isFull) break
    looked += 1
    const child = tree.listed(id)
    if (!child || (pattern && !pattern.matches(child.name))) continue
    batch.add(child)
    children.push(id)
  }
  const next = looked < candidates.length ? (candidates[looked - 1]?.order ?? null) : null
  return { ...batch.finish(), children, next }
}

/** What has become of the nodes that a client has. */
export function readKnown(
  request: SessionRequest,
  known: CheckedParams<'nodes.refresh'>['known'],
): NodeBatch | Promise<NodeBatch> {
  if (known.length <= mostNodesAtOnce)
    return new BatchBuilder(request.tree).addKnown(known).finish()
  return request.readSnapshot(async (snapshot) => {
    const batch = new BatchBuilder(request.visibleIn(snapshot))
    await eachPaced(known, (one) => void batch.addKnown([one]))
    return batch.finish()
  })
}
