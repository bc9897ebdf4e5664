// Small questions about the items of a document.
import * as Y from 'yjs'
import type { SharedType } from '../content/read-content.ts'
import type { DeleteSet } from './clock-ranges.ts'

/** The shared type that an item holds. */
export function typeIn({ content }: Y.Item): SharedType | undefined {
  return content instanceof Y.ContentType ? content.type : undefined
}

/** The shared type that holds an item. */
export function parentOf({ parent }: Y.Item): SharedType | undefined {
  return parent instanceof Y.AbstractType ? parent : undefined
}

/** The items of a type's sequence, deleted ones too. */
export function* sequenceOf(type: SharedType): Generator<Y.Item> {
  for (let item = type._start; item !== null; item = item.right) yield item
}

/** The items of a type's sequence that are content. */
export function childrenOf(type: SharedType): Y.Item[] {
  return [...sequenceOf(type)].filter(({ deleted, countable }) => countable && !deleted)
}

/** A type and all the types in it, each before those that it holds. Deleted ones are among them until Yjs collects them. */
export function* typesWithin(type: SharedType): Generator<SharedType> {
  yield type
  for (const item of [...sequenceOf(type), ...type._map.values()]) {
    const inner = typeIn(item)
    if (inner) yield* typesWithin(inner)
  }
}

/** The name of the top-level type that a type is, or is in. */
export function rootNameOf(type: SharedType): string {
  let root = type
  while (root.parent) root = root.parent
  return Y.findRootTypeKey(root)
}

/** The item that has an identifier, unless Yjs has collected it or does not have it. */
export function findItem({ store }: Y.Doc, id: Y.ID): Y.Item | undefined {
  const struct: unknown = id.clock < Y.getState(store, id.client) ? Y.getItem(store, id) : undefined
  return struct instanceof Y.Item ? struct : undefined
}

/** Whether an item lies in a type that has been deleted. */
export function isOrphaned(item: Y.Item | undefined): boolean {
  return !item || parentOf(item)?._item?.deleted === true
}

/** Whether a transaction has added the item. */
export function isNew({ beforeState }: Y.Transaction, { id }: Y.Item): boolean {
  return id.clock >= (beforeState.get(id.client) ?? 0)
}

/** What a transaction has added for one client, in the order of its clocks. */
export function addedBy({ doc, beforeState }: Y.Transaction, client: number): (Y.Item | Y.GC)[] {
  const structs = doc.store.clients.get(client) ?? []
  const firstNewClock = beforeState.get(client) ?? 0
  return structs.slice(structs.findLastIndex(({ id }) => id.clock < firstNewClock) + 1)
}

/** What a document's own client has added from a clock on. */
export function addedSince({ store, clientID }: Y.Doc, clock: number): Y.Item[] {
  const structs = store.clients.get(clientID) ?? []
  const added = structs.slice(structs.findLastIndex(({ id }) => id.clock < clock) + 1)
  return added.filter((struct) => struct instanceof Y.Item)
}

/** What a document has that reaches into some ranges. Unlike Yjs's own walk, it splits nothing. */
export function* structsIn({ store }: Y.Doc, { clients }: DeleteSet): Generator<Y.Item | Y.GC> {
  for (const [client, ranges] of clients) {
    const structs = store.clients.get(client) ?? []
    for (const { clock, len } of ranges) {
      if (clock >= Y.getState(store, client)) continue
      let index = Y.findIndexSS(structs, clock)
      for (let one = structs[index]; one && one.id.clock < clock + len; one = structs[++index])
        yield one
    }
  }
}

/** The name of an element. Other types have none. */
export function elementNameOf(type: SharedType | undefined): string | undefined {
  return type instanceof Y.XmlElement ? type.nodeName : undefined
}

/** An identifier some way into an item. */
export function idAt({ client, clock }: Y.ID, offset: number): Y.ID {
  return Y.createID(client, clock + offset)
}

/** The nearest item on one side that is not deleted. */
export function aliveBeside(item: Y.Item, side: 'left' | 'right'): Y.Item | null {
  let neighbour = item[side]
  while (neighbour?.deleted) neighbour = neighbour[side]
  return neighbour
}

/** Whether a type is a block of some editor, a text or an element in one, or a map that has their attributes. */
export function isPartOfBlock(type: SharedType | undefined): boolean {
  const isMarkup = (one: SharedType | null | undefined): boolean =>
    Boolean(one?._item) && (one instanceof Y.Text || one instanceof Y.XmlElement)
  let owner: SharedType | null | undefined = type
  while (owner instanceof Y.Map) owner = owner.parent
  return isMarkup(owner)
}
