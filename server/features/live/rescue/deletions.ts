// What an editor deletes in a block that has been replaced is deleted in the new block too. Splitting a paragraph or a
// run deletes its tail and writes that again, so without this the tail would be there twice.
import * as Y from 'yjs'
import { deleteSetOf, type ClockRanges, type DeleteSet, type IdRange } from './clock-ranges.ts'
import { aliveBeside, childrenOf, isOrphaned, parentOf, structsIn, typeIn } from './items.ts'

/** Whether some deletions reach into a block that was gone before the transaction. */
export function reachesGoneBlock(doc: Y.Doc, deletions: DeleteSet, died: ClockRanges): boolean {
  for (const struct of structsIn(doc, deletions)) {
    if (!(struct instanceof Y.Item) || (isOrphaned(struct) && !died.has(struct.id))) return true
  }
  return false
}

/** Deletes twins, but nothing that others have put into them or that depends on them. */
export function deleteTwins(transaction: Y.Transaction, twins: readonly IdRange[]): void {
  const items: Y.Item[] = []
  Y.iterateDeletedStructs(transaction, deleteSetOf(twins), (struct) => {
    if (struct instanceof Y.Item) items.push(struct)
  })
  const innermostFirst = items.toSorted((first, second) => rankOf(second) - rankOf(first))
  for (const item of innermostFirst) {
    if (isNeeded(item)) continue
    item.delete(transaction)
    parentOf(item)?._searchMarker?.splice(0)
  }
}

function rankOf(item: Y.Item): number {
  if (!typeIn(item)) return Number.MAX_SAFE_INTEGER
  let depth = 0
  for (let type = parentOf(item); type; type = type.parent ?? undefined) depth += 1
  return depth
}

/** Lexical deletes the characters of a block that follow no map. */
function isNeeded(item: Y.Item): boolean {
  const type = typeIn(item)
  if (!type) return false
  if (type instanceof Y.Map) return hasCharacters(item, 'right') && !hasCharacters(item, 'left')
  return childrenOf(type).length > 0
}

function hasCharacters(item: Y.Item, side: 'left' | 'right'): boolean {
  return aliveBeside(item, side)?.content instanceof Y.ContentString
}
