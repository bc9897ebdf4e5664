import * as Y from 'yjs'
import { append, isContent, noEntries, type Part } from '../content/content.ts'
import { ItemCursor } from '../content/item-cursor.ts'
import type { SharedType } from '../content/read-content.ts'
import { insertParts } from '../content/write-content.ts'
import type { Place } from './forwards.ts'
import { addedSince, elementNameOf, findItem, parentOf, sequenceOf, typeIn } from './items.ts'
import type { LostTyping, Marker } from './lost-typing.ts'

/**
 * Puts lost typing at a place that exists, and returns the place after it. Undefined if it does not suit that place:
 * an editor deletes a whole block that its schema does not allow, so nothing is put where that could follow.
 */
export function placeTyping(
  transaction: Y.Transaction,
  place: Place,
  { parts: lostParts, markers }: LostTyping,
): Place | undefined {
  const { doc } = transaction
  const item = findItem(doc, place.id)
  const parent = item && (place.side === 'inside' ? typeIn(item) : parentOf(item))
  if (!item || !parent) return undefined

  const parts = lostParts.filter(({ kind }) => kind !== 'value')
  const fitted =
    parent instanceof Y.Text
      ? forText(parent, parts)
      : forElement(parent, place.side === 'inside' ? undefined : item, parts)
  if (!fitted) return undefined

  const left =
    place.side === 'after'
      ? Y.getItemCleanEnd(transaction, doc.store, place.id)
      : place.side === 'before'
        ? Y.getItemCleanStart(transaction, place.id).left
        : startFor(parent, fitted)
  if (left === undefined) return undefined
  const clock = Y.getState(doc.store, doc.clientID)
  insertParts(transaction, parent, left, isCode(parent) ? fitted.map(withoutFormats) : fitted)

  // Characters that an element was to take are in a new text.
  const wrapper = addedSince(doc, clock).map(typeIn).find(Boolean)
  const text = isText(parent) ? parent : parts[0]?.kind === 'run' ? wrapper : undefined
  if (text && !isCode(text) && parts.length === lostParts.length)
    addMarkers(new ItemCursor(transaction, text, text === parent ? left : null), markers)
  const added = new Set(addedSince(doc, clock))
  const last = [...sequenceOf(text ?? parent)].findLast((one) => added.has(one))
  return last ? { side: 'after', id: last.lastId } : place
}

function addMarkers(cursor: ItemCursor, markers: readonly Marker[]): void {
  for (const [index, { offset, content }] of markers.entries()) {
    cursor.keep(offset - (markers[index - 1]?.offset ?? 0), undefined)
    cursor.mark(content.copy())
  }
}

/**
 * The item after which some parts go at the start of a type: null for its very start, undefined if they cannot.
 * Lexical puts a map before each run, and deletes the characters of a block that follow none.
 */
function startFor(type: SharedType, [first]: readonly Part[]): Y.Item | null | undefined {
  if (!type._map.has('__type') || first?.kind !== 'run') return null
  return [...sequenceOf(type)].find((item) => {
    const inner = item.deleted ? undefined : typeIn(item)
    return inner instanceof Y.Map && inner.has('__format')
  })
}

/** A text that is a block takes anything. One inside an element takes only characters. */
function forText(text: Y.Text, parts: readonly Part[]): readonly Part[] | undefined {
  if (!(text.parent instanceof Y.XmlElement)) return parts
  const runs = parts.flatMap((part) => (part.kind === 'xml-text' ? part.parts : part))
  return runs.every(({ kind }) => kind === 'run') ? runs : undefined
}

/** Beside a block go only blocks of its name. Anywhere else characters go in a Y.XmlText, among whatever else is inline. */
function forElement(
  parent: SharedType,
  neighbour: Y.Item | undefined,
  parts: readonly Part[],
): readonly Part[] | undefined {
  const name = neighbour && elementNameOf(typeIn(neighbour))
  if (name !== undefined && !isAmongText(parent))
    return parts.every((part) => isContent(part) && part.name === name) ? parts : undefined
  if (elementNameOf(parent) === undefined || parts.length === 0) return undefined

  if (parts.every(({ kind }) => kind === 'run'))
    return [{ kind: 'xml-text', entries: noEntries, parts }]
  const isInline = (part: Part): boolean =>
    part.kind === 'xml-text' ||
    (part.kind === 'element' && part.parts.length === 0 && !isCode(parent))
  return parts.every(isInline) ? parts : undefined
}

function isText(type: SharedType | undefined): boolean {
  return type instanceof Y.Text
}

function isAmongText(parent: SharedType): boolean {
  return [...sequenceOf(parent)].some((item) => isText(typeIn(item)))
}

/** A block of code allows no marks. */
function isCode(type: SharedType): boolean {
  return /code/i.test(elementNameOf(type) ?? elementNameOf(type.parent ?? undefined) ?? '')
}

function withoutFormats(part: Part): Part {
  if (!isContent(part)) return { ...part, format: undefined }
  const parts: Part[] = []
  for (const inner of part.parts) append(parts, withoutFormats(inner))
  return { ...part, parts, format: undefined }
}
