import type { Overlay } from '../../core/store/overlay.ts'
import { partsOf, type Key } from '../../core/store/table.ts'
import { nodes } from '../../core/tree/node-record.ts'
import { pieceTexts, storedPieces } from '../../core/tree/pieces.ts'
import { pastPieces } from '../../model/history/expiries.ts'

/** Deletes those of a node's expiring keys whose revisions are over, and with them the pieces that it no longer has. */
export function release(
  state: Overlay,
  { workspace, id }: { workspace: string; id: string },
  keys: Iterable<Key<unknown>>,
  isOver: (revision: number) => boolean,
): void {
  let present: ReadonlyMap<string, unknown> | undefined
  for (const key of keys) {
    const revision = state.get(key)
    if (typeof revision !== 'number' || !isOver(revision)) continue
    state.delete(key)
    if (key.table !== pastPieces) continue
    const [, , name = ''] = partsOf(key.text)
    present ??= storedPieces(state.get(nodes.at(workspace, id))?.properties)
    if (!present.has(name)) state.delete(pieceTexts.at(workspace, id, name))
  }
}
