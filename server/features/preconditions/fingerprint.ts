import { createHash } from 'node:crypto'
import { setImmediate as nextTurn } from 'node:timers/promises'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { Result } from '../../../shared/protocol/results.ts'
import { exportPolicy } from '../../model/access/portable-policy.ts'
import type { VisibleTree } from '../../model/access/visible-tree.ts'
import { readSubtree } from '../transfer/read-subtree.ts'

/** After this many nodes, sockets get a turn. */
const nodesPerTurn = 500

/**
 * Stands for all that an export of a subtree would hold. A hidden node counts as absent. Gives
 * undefined as soon as there are more than `mostNodes`.
 */
export async function fingerprintOf(
  tree: VisibleTree,
  { id, deep }: CheckedParams<'nodes.fingerprint'>,
  mostNodes: number,
): Promise<Result<'nodes.fingerprint'> | undefined> {
  const top = tree.find(id)
  const hash = createHash('sha256')
  let nodeCount = 0
  for (const node of top ? readSubtree(tree, top) : []) {
    nodeCount += 1
    if (nodeCount > mostNodes) return undefined
    const content = node.id && [node.id, tree.find(node.id)?.revision, exportPolicy(tree, node.id)]
    hash.update(JSON.stringify([node.depth, node.name, content]))
    if (!deep) break
    if (nodeCount % nodesPerTurn === 0) await nextTurn()
  }
  return { digest: hash.digest('base64'), nodeCount }
}
