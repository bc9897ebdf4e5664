// Slate deletes all characters that are in no block, and on the wire that is the same as a user's clearing a text.
// So a text that has been erased at one go is kept until the property's next content shows which it was.
import * as Y from 'yjs'
import { textOf, type PropertyState } from '../../../../shared/values/typed-value.ts'
import type { Overlay } from '../../../core/store/overlay.ts'
import { Table, type Key } from '../../../core/store/table.ts'
import type { SharedType } from '../content/read-content.ts'
import type { DocumentAddress } from '../document/tables.ts'
import { ClockRanges } from '../rescue/clock-ranges.ts'
import { childrenOf, isNew, parentOf, sequenceOf, structsIn, typeIn } from '../rescue/items.ts'

type Erased = readonly (readonly [root: string, text: string])[]

/** Erased texts by workspace and node. */
export const erasedTexts = new Table<Erased>('documentErasedTexts')

/** A document's erased texts, by top-level type. */
export function erasedIn(state: Overlay, address: DocumentAddress): Map<string, string> {
  return new Map(state.get(keyOf(address)))
}

/**
 * Keeps the texts that an editor's transaction has erased. `trimmed` has the top-level types of which that editor has
 * deleted only some characters, which Slate never does.
 */
export function keepErased(
  state: Overlay,
  address: DocumentAddress,
  transaction: Y.Transaction,
  trimmed: Set<string>,
): void {
  for (const [root, count] of deletedCharacters(transaction)) {
    const name = Y.findRootTypeKey(root)
    if (trimmed.has(name)) continue
    // Somebody's latest keystrokes may not have reached Slate yet.
    const isErased = count > root._length || !hasCharacters(root)
    if (!isErased || hasEmbeddedTypes(transaction, root)) {
      trimmed.add(name)
      continue
    }
    const erased = erasedIn(state, address)
    const [earlier, text] = [erased.get(name) ?? '', deletedText(transaction, root)]
    if (text !== earlier) state.put(keyOf(address), [...erased.set(name, earlier + text)])
  }
}

/** Forgets what has been erased in a top-level type. */
export function forgetErased(state: Overlay, address: DocumentAddress, root: string): void {
  const erased = erasedIn(state, address)
  if (!erased.delete(root)) return
  if (erased.size > 0) state.put(keyOf(address), [...erased])
  else state.delete(keyOf(address))
}

/** Forgets all that has been erased in a document. */
export function deleteErased(state: Overlay, address: DocumentAddress): void {
  if (state.get(keyOf(address))) state.delete(keyOf(address))
}

/** Whether a property is as an erasure leaves it. */
export function isTypedEmpty(property: PropertyState | undefined): boolean {
  return property?.typedSince !== undefined && textOf(property) === ''
}

function deletedCharacters({ doc, deleteSet }: Y.Transaction): Map<SharedType, number> {
  const counts = new Map<SharedType, number>()
  for (const struct of structsIn(doc, deleteSet)) {
    const parent = struct instanceof Y.Item && isCharacters(struct) ? parentOf(struct) : undefined
    if (parent && !parent._item) counts.set(parent, (counts.get(parent) ?? 0) + struct.length)
  }
  return counts
}

function deletedText({ deleteSet }: Y.Transaction, root: SharedType): string {
  const died = new ClockRanges([deleteSet])
  const texts = Array.from(sequenceOf(root), ({ id, content }) =>
    content instanceof Y.ContentString && died.has(id) ? content.str : '',
  )
  return texts.join('')
}

function hasCharacters(root: SharedType): boolean {
  for (const item of sequenceOf(root)) if (!item.deleted && isCharacters(item)) return true
  return false
}

/** Whether it is a text that has had shared types among its characters, other than an editor's blocks. */
function hasEmbeddedTypes(transaction: Y.Transaction, root: SharedType): boolean {
  return childrenOf(root).some((item) => {
    const entries = typeIn(item)?._map
    return entries && !entries.has('type') && !entries.has('__type') && !isNew(transaction, item)
  })
}

function isCharacters({ content }: Y.Item): boolean {
  return content instanceof Y.ContentString
}

function keyOf({ workspace, id }: DocumentAddress): Key<Erased> {
  return erasedTexts.at(workspace, id)
}
