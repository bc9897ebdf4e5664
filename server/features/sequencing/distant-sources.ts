// Output at or beside its source is hidden with every folder above that. The other sources are
// listed, so that hiding a folder need not look at all that is in it.
import type { Indexer } from '../../core/commit/hooks.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import { Table } from '../../core/store/table.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { Tree } from '../../core/tree/tree.ts'
import { derivedOutputs } from '../jobs/triggers.ts'

/** The sources that have had output elsewhere, by workspace and node. */
export const distantSources = new Table<true>('distantSources', { cached: false })

/** Whether a node has output that is neither its child nor its sibling. */
export function hasDistantOutput(tree: Tree, source: NodeRecord): boolean {
  const addresses = derivedOutputs.of(source)?.flatMap(({ outputs }) => outputs) ?? []
  return addresses.some(({ workspace, id }) => {
    if (workspace !== tree.workspace) return true
    const output = tree.record(id)
    return output !== undefined && output.parent !== source.id && output.parent !== source.parent
  })
}

/** Lists a node if it has distant output, and otherwise takes it off the list. */
export function indexSource(state: Overlay, workspace: string, id: string): void {
  const tree = new Tree(state, workspace)
  const source = tree.record(id)
  const key = distantSources.at(workspace, id)
  if (source && hasDistantOutput(tree, source)) state.put(key, true)
  else if (state.get(key)) state.delete(key)
}

/** Keeps the list as output is written, and as it or its source moves. */
export const indexDistantSources: Indexer = ({ state }, diff) => {
  const sourceIds = new Set<string>()
  for (const { id, before, after, isMoved } of diff.changes) {
    const [former, present] = [derivedOutputs.of(before), derivedOutputs.of(after)]
    if (former !== present || (present && isMoved)) sourceIds.add(id)

    const sourceId = isMoved || !before ? after?.properties.get('coppice:source')?.value : undefined
    if (typeof sourceId === 'string') sourceIds.add(sourceId)
  }
  for (const id of sourceIds) indexSource(state, diff.after.workspace, id)
}
