import { rootId } from '../../../shared/names.ts'
import { revisionOf } from '../../core/commit/commit.ts'
import type { State } from '../../core/store/state.ts'
import { nodes, type NodeRecord } from '../../core/tree/node-record.ts'
import { Tree } from '../../core/tree/tree.ts'
import { editionAt, pastEnds } from './editions.ts'
import { earliestRevisionOf } from './extent.ts'
import { PastState } from './past-state.ts'

/** A node at the last revision at which its workspace had it. */
export interface Sighting {
  readonly tree: Tree
  readonly node: NodeRecord
  readonly revision: number
}

/** Where a node is, or where it was before its removal. Undefined if no moment that is kept has it. */
export function lastSighting(state: State, workspace: string, id: string): Sighting | undefined {
  const earliest = earliestRevisionOf(state, workspace)
  const key = nodes.at(workspace, id)
  const latest = revisionOf(state)
  let revision = state.get(key) ? latest : (state.get(pastEnds.at(key.text))?.[0] ?? 0) - 1
  while (revision >= earliest) {
    const then = revision === latest ? state : new PastState(state, workspace, revision)
    const tree = new Tree(then, workspace)
    const node = tree.record(id)
    if (node && tree.topOf(node) === rootId) return { tree, node, revision }
    // It was out of sight then: in a huge removal, in a staged subtree, or staged in its place.
    const top = node && tree.lineage(node).at(-1)
    const hidden = top && top.id !== rootId ? nodes.at(workspace, top.id) : key
    revision = editionAt(state, hidden, revision).since - 1
  }
  return undefined
}
