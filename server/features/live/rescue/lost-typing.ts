// Typing is lost in two ways. It arrives after its block has been deleted, or the block is deleted by
// someone whom the typing had not reached. Either way it is gone without being among anyone's deletions.
import * as Y from 'yjs'
import { append, type Part } from '../content/content.ts'
import { addItem } from '../content/item-cursor.ts'
import { partsIn, readContent, type SharedType } from '../content/read-content.ts'
import type { ClockRanges } from './clock-ranges.ts'
import type { Place } from './forwards.ts'
import { findItem, idAt, isNew, isOrphaned, sequenceOf, typeIn, typesWithin } from './items.ts'

/** What somebody has typed at one place in a block that is gone. */
export interface LostTyping {
  readonly place: Place
  readonly parts: Part[]
  /** Its identifiers, which the next keystrokes may name as their neighbours. */
  readonly ranges: { id: Y.ID; length: number }[]
}

/** What a deleted block had in it that its deleter did not know of. `died` is all that the transaction has deleted. */
export function unseenTyping(
  transaction: Y.Transaction,
  block: SharedType,
  { died, meant }: { died: ClockRanges; meant: ClockRanges },
): LostTyping[] {
  const reading = { isPresent: (item: Y.Item) => died.has(item.id) }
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
        if (isSeen || !died.has(item.id) || !item.countable || isNew(transaction, item)) continue
        if (!open) found.push((open = { place, parts: [], ranges: [] }))
        open.ranges.push(
          { id: idAt(item.id, start), length: end - start },
          ...itemsInside(typeIn(item)),
        )
        for (const part of partsIn(item, undefined, reading)) {
          append(
            open.parts,
            part.kind === 'run' ? { ...part, text: part.text.slice(start, end) } : part,
          )
        }
      }
    }
  }
  return found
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
  return Array.from(rebuilt.places, ([root, place]) => ({
    place,
    parts: [...readContent(root).parts],
    ranges: itemsInside(root),
  }))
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
    const key = left?.parentSub ?? struct.parentSub
    const right = key === null ? (left ? left.right : parent._start) : null
    const content = isDeleted ? new Y.ContentDeleted(end - start) : sliceOf(struct, start, end)
    addItem(transaction, parent, { left: left ?? null, right, key }, content, id)
  }

  #rootFor({ rightOrigin, parent }: Y.Item, origin: Y.ID | null): SharedType | undefined {
    const id = origin ?? rightOrigin ?? parent
    if (!(id instanceof Y.ID)) return undefined
    const side = origin ? 'after' : rightOrigin ? 'before' : 'inside'
    const root = this.doc.get(`${side} ${id.client} ${id.clock}`)
    this.places.set(root, { side, id })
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
