// Typing is lost in two ways. It arrives after its block has been deleted, or the block is deleted by
// someone whom the typing had not reached. Either way it is gone without being among anyone's deletions.
import * as Y from 'yjs'
import { append, lengthOf, type Part } from '../content/content.ts'
import { addItem } from '../content/item-cursor.ts'
import { memberIn, partsIn, type SharedType } from '../content/read-content.ts'
import type { ClockRanges, IdRange } from './clock-ranges.ts'
import type { Place } from './forwards.ts'
import {
  findItem,
  idAt,
  isNew,
  isOrphaned,
  isPartOfBlock,
  sequenceOf,
  typeIn,
  typesWithin,
} from './items.ts'

/** What somebody has typed at one place in a block that is gone. */
export interface LostTyping {
  readonly place: Place
  readonly parts: Part[]
  /** Its identifiers, which the next keystrokes may name as their neighbours. */
  readonly ranges: IdRange[]
  /** The identifiers of the characters and the types in the parts, in the order in which a reader meets them. */
  readonly characters: IdRange[]
  readonly types: Y.ID[]
  /** The formatting items among the parts. They may begin or end a format of the text around. */
  readonly markers: Marker[]
}

/** A formatting item, after so many positions of some parts. */
export interface Marker {
  readonly offset: number
  readonly content: Y.ContentFormat
}

/** What a deleted block had in it that its deleter did not know of. `died` is all that the transaction has deleted. */
export function unseenTyping(
  transaction: Y.Transaction,
  block: SharedType,
  { died, meant }: { died: ClockRanges; meant: ClockRanges },
): LostTyping[] {
  const isPresent = (item: Y.Item): boolean => died.has(item.id)
  const found: LostTyping[] = []
  for (const type of typesWithin(block)) {
    // An unseen type is taken whole.
    if (!type._item || !meant.has(type._item.id)) continue
    let place: Place = { side: 'inside', id: type._item.id }
    let open: LostTyping | undefined
    for (const item of sequenceOf(type)) {
      for (const { start, end, isIn: isSeen } of meant.cut(item)) {
        if (isSeen && open?.place.side === 'inside')
          found[found.length - 1] = { ...open, place: { side: 'before', id: idAt(item.id, start) } }
        if (isSeen) [place, open] = [{ side: 'after', id: idAt(item.id, end - 1) }, undefined]
        if (isSeen || !died.has(item.id) || isNew(transaction, item)) continue
        if (!open) found.push((open = nothingAt(place)))
        take(open, item, { start, end, isPresent })
      }
    }
    for (const [key, latest] of isPartOfBlock(type) ? type._map : []) {
      let item: Y.Item | null = latest
      while (item && isNew(transaction, item)) item = item.left
      if (!item || !isPresent(item) || meant.has(item.lastId)) continue
      const lost = nothingAt({ side: 'entry', id: type._item.id, key })
      found.push({ ...lost, parts: [memberIn(item, { isPresent })], ranges: [item] })
    }
  }
  return found
}

function nothingAt(place: Place): LostTyping {
  return { place, parts: [], ranges: [], characters: [], types: [], markers: [] }
}

/** Adds a stretch of an item to some typing. */
function take(
  lost: LostTyping,
  item: Y.Item,
  { start, end, isPresent }: { start: number; end: number; isPresent: (item: Y.Item) => boolean },
): void {
  const { content } = item
  const range = { id: idAt(item.id, start), length: end - start }
  lost.ranges.push(range)
  for (const inner of itemsInside(typeIn(item))) lost.ranges.push(inner)
  if (!isPresent(item)) return
  if (content instanceof Y.ContentFormat) {
    const offset = lost.parts.reduce((sum, part) => sum + lengthOf(part), 0)
    return void lost.markers.push({ offset, content })
  }
  for (const part of partsIn(item, undefined, { isPresent, start, end })) append(lost.parts, part)

  const note = (one: Y.Item, ids: IdRange): void => {
    const type = typeIn(one)
    if (one.content instanceof Y.ContentString) lost.characters.push(ids)
    if (type) lost.types.push(one.id)
    for (const inner of type ? sequenceOf(type) : []) if (isPresent(inner)) note(inner, inner)
  }
  note(item, range)
}

/**
 * What an update has brought into blocks that were deleted. Yjs has dropped it on arrival, so it is put together
 * again in a document of its own, with one top-level type for each place.
 */
export function lateTyping(
  transaction: Y.Transaction,
  structs: readonly unknown[],
  meant: ClockRanges,
): LostTyping[] {
  const { doc, beforeState } = transaction
  const late = structs.flatMap((struct) => {
    if (!(struct instanceof Y.Item)) return []
    const isStored = struct.lastId.clock < Y.getState(doc.store, struct.id.client)
    const known = Math.max(0, (beforeState.get(struct.id.client) ?? 0) - struct.id.clock)
    return isStored && known < struct.length && isOrphaned(findItem(doc, struct.lastId))
      ? [{ struct, known }]
      : []
  })
  const rebuilt = new Rebuilt()
  rebuilt.doc.transact((own) => {
    for (const { struct, known } of late) {
      for (const { start, end, isIn } of meant.cut(struct)) {
        if (end > known)
          rebuilt.add(own, struct, { start: Math.max(start, known), end, isDeleted: isIn })
      }
    }
  })
  const isPresent = ({ deleted }: Y.Item): boolean => !deleted
  return Array.from(rebuilt.places, ([root, place]) => {
    const lost = nothingAt(place)
    for (const item of sequenceOf(root)) take(lost, item, { start: 0, end: item.length, isPresent })
    return lost
  })
}

class Rebuilt {
  readonly doc = new Y.Doc({ gc: false })
  readonly places = new Map<SharedType, Place>()

  /** A client's items come in the order in which it made them, each right next to the neighbours that it names. */
  add(
    transaction: Y.Transaction,
    struct: Y.Item,
    { start, end, isDeleted }: { start: number; end: number; isDeleted: boolean },
  ): void {
    const id = idAt(struct.id, start)
    const origin = start > 0 ? idAt(id, -1) : struct.origin
    const left =
      origin && findItem(this.doc, origin) && Y.getItemCleanEnd(transaction, this.doc.store, origin)
    const next = left || !struct.rightOrigin ? undefined : findItem(this.doc, struct.rightOrigin)
    const holder = struct.parent instanceof Y.ID ? findItem(this.doc, struct.parent) : undefined
    const parent =
      (left ?? next)?.parent ?? (holder && typeIn(holder)) ?? this.#rootFor(struct, origin)
    if (!(parent instanceof Y.AbstractType)) return

    const gap = id.clock - Y.getState(this.doc.store, id.client)
    if (gap < 0) return
    if (gap > 0) new Y.GC(idAt(id, -gap), gap).integrate(transaction, 0)
    // The values of an attribute of a type that is gone follow each other in the sequence of their place.
    const key = this.places.has(parent) ? null : (left?.parentSub ?? struct.parentSub)
    const right = key === null ? (left ? left.right : parent._start) : null
    const content = isDeleted ? new Y.ContentDeleted(end - start) : sliceOf(struct, start, end)
    addItem(transaction, parent, { left: left ?? null, right, key }, content, id)
  }

  #rootFor(
    { rightOrigin, parent, parentSub }: Y.Item,
    origin: Y.ID | null,
  ): SharedType | undefined {
    const id = origin ?? rightOrigin ?? parent
    if (!(id instanceof Y.ID)) return undefined
    const within = parentSub === null ? 'inside' : 'entry'
    const side = origin ? 'after' : rightOrigin ? 'before' : within
    const root = this.doc.get(`${side} ${id.client} ${id.clock} ${parentSub}`)
    this.places.set(root, { side, id, key: parentSub ?? undefined })
    return root
  }
}

function sliceOf({ content, length }: Y.Item, start: number, end: number): Y.Item['content'] {
  if (end - start === length) return content
  return content instanceof Y.ContentString
    ? new Y.ContentString(content.str.slice(start, end))
    : new Y.ContentDeleted(end - start)
}

function itemsInside(type: SharedType | undefined): LostTyping['ranges'] {
  const items = type ? [...typesWithin(type)].flatMap((one) => [...sequenceOf(one)]) : []
  return items.map(({ id, length }) => ({ id, length }))
}
