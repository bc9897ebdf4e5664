// Children by position, for lists that are scrolled. Nodes that the user may not read are not counted.
import { setImmediate as nextTurn } from 'node:timers/promises'
import type { CheckedParams } from '../../shared/protocol/requests.ts'
import type { Result } from '../../shared/protocol/results.ts'
import { sharedIdOf } from '../../shared/shares.ts'
import { policedWorkspaces } from '../access/policy.ts'
import type { VisibleTree } from '../access/visible-tree.ts'
import type { NodeRecord } from '../tree/node-record.ts'
import type { Sibling, SiblingList } from '../tree/sibling-list.ts'
import { isSystemId } from '../tree/system-tree.ts'
import { BatchBuilder } from './batch-builder.ts'

/** How many children are checked before other requests get a turn. */
const scanSize = 1000

/** Gives the workspace as it is now. A scan takes several turns, and asks again in each. */
type CurrentTree = () => VisibleTree

/** The readable children from a position on, and how many there are in all. */
export async function readChildPage(
  currentTree: CurrentTree,
  { parent, offset, limit }: CheckedParams<'nodes.page'>,
): Promise<Result<'nodes.page'>> {
  const list = await readableChildren(currentTree, parent)
  const tree = currentTree()
  const batch = new BatchBuilder(tree)
  const children: [string, boolean][] = []
  for (const { id } of list.slice(offset, limit)) {
    if (batch.isFull) break
    const child = tree.find(id)
    if (!child) continue
    batch.add(child)
    children.push([id, !tree.eachChild(sharedIdOf(child) ?? id).next().done])
  }
  return { ...batch.finish(), children, total: list.size }
}

/** How many readable siblings come before a node. */
export async function positionOf(currentTree: CurrentTree, node: NodeRecord): Promise<number> {
  if (node.parent === null || currentTree().hides(node.parent)) return 0
  return (await readableChildren(currentTree, node.parent)).rank(node.order)
}

/** Where nothing can be hidden this is the stored list, which needs no scan. */
async function readableChildren(
  currentTree: CurrentTree,
  parent: string,
): Promise<Pick<SiblingList, 'size' | 'slice' | 'rank'>> {
  const tree = currentTree()
  const seesAll = tree.rights.isAdmin || !tree.state.get(policedWorkspaces.at(tree.workspace))
  if (seesAll && !isSystemId(parent)) return tree.children(parent)

  const readable = await scan(currentTree, parent)
  return {
    size: readable.length,
    slice: (start, limit) => readable.slice(start, start + limit),
    rank: (order) => readable.filter((sibling) => sibling.order < order).length,
  }
}

async function scan(currentTree: CurrentTree, parent: string): Promise<Sibling[]> {
  const readable: Sibling[] = []
  let after: string | null = null
  for (;;) {
    const tree = currentTree()
    const siblings: Sibling[] = tree.children(parent).after(after, scanSize)
    readable.push(...siblings.filter(({ id }) => tree.mayRead(tree.linked(id))))
    const last = siblings[scanSize - 1]
    if (!last) return readable
    after = last.order
    await nextTurn()
  }
}
