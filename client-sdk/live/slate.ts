import * as Y from 'yjs'

/**
 * The top-level types whose plain text Slate has erased in a transaction. Its binding is known by what it does: it
 * watches a Y.XmlText with all that is in it, and under an origin of any kind deletes every character outside a block.
 */
export function erasedBySlate({ doc, local, origin, changed, deleteSet }: Y.Transaction): string[] {
  if (!local || origin === null) return []
  const names: string[] = []
  for (const [name, root] of doc.share) {
    if (!changed.has(root) || !(root instanceof Y.XmlText) || root._dEH.l.length === 0) continue
    const characters: Y.Item[] = []
    for (let item = root._start; item; item = item.right)
      if (item.content instanceof Y.ContentString) characters.push(item)
    const hasErased = characters.some(({ id }) => Y.isDeleted(deleteSet, id))
    if (hasErased && characters.every(({ deleted }) => deleted)) names.push(name)
  }
  return names
}
