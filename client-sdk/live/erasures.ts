// ProseMirror's bindings delete from the shared document whatever their schema cannot show, as soon as they see it.
// They use the origin of the user's edits for that, but only those say whether they belong in the undo history.
import * as Y from 'yjs'
import { ConstraintViolationError, type RepositoryError } from '../../shared/errors.ts'

/** The error for a transaction in which a binding has erased content. Undefined for any other. */
export function refusalOfErasure(transaction: Y.Transaction): RepositoryError | undefined {
  const erased = erasureIn(transaction)
  if (erased === undefined) return undefined
  return new ConstraintViolationError(
    `The editor cannot show ${erased}, and would erase it for everyone: add the extension that it lacks`,
  )
}

/** What has been erased, in words. */
function erasureIn(transaction: Y.Transaction): string | undefined {
  const { origin, meta, deleteSet } = transaction
  const isOfBinding = typeof origin?.key === 'string' && origin.key.startsWith('y-sync$')
  if (!isOfBinding || meta.has('addToHistory')) return undefined

  const isErased = (item: Y.Item | null): boolean => !!item && Y.isDeleted(deleteSet, item.id)
  const tops: Y.Item[] = []
  Y.iterateDeletedStructs(transaction, deleteSet, (struct) => {
    if (!(struct instanceof Y.Item) || !(struct.parent instanceof Y.AbstractType)) return
    if (!isErased(struct.parent._item)) tops.push(struct)
  })
  const [top] = tops
  if (!top || tops.length > 1 || !(top.content instanceof Y.ContentType)) return undefined
  if (!isShownByEditor(top) || hasAdditions(transaction)) return undefined

  const { type } = top.content
  if (!(type instanceof Y.XmlElement)) {
    // A binding also joins a text of its own to the one before it.
    return top.id.client === transaction.doc.clientID ? undefined : 'the marks of a text'
  }
  let first = type._start
  while (first && !isErased(first)) first = first.right
  return type._start && isLeftOfCrossingEdits(type, first) ? undefined : `<${type.nodeName}>`
}

/** A program may call the binding's helpers with no editor, and those have the same origin. */
function isShownByEditor({ parent }: Y.Item): boolean {
  let root = parent instanceof Y.AbstractType ? parent : undefined
  while (root?.parent) root = root.parent
  return root !== undefined && root._dEH.l.length > 0
}

function hasAdditions({ doc, beforeState, afterState }: Y.Transaction): boolean {
  return afterState.get(doc.clientID) !== beforeState.get(doc.clientID)
}

/** Edits that cross can leave an element that no editor can show, such as a list without items. That has to go. */
function isLeftOfCrossingEdits({ nodeName }: Y.XmlElement, firstChild: Y.Item | null): boolean {
  if (!firstChild || nodeName === 'blockContainer') return true
  const [child] = firstChild.content.getContent()
  return nodeName === 'listItem' && child?.nodeName !== 'paragraph'
}
