import * as Y from 'yjs'
import { addItem, type ItemContent } from '../content/item-cursor.ts'
import type { SharedType } from '../content/read-content.ts'
import { sequenceOf, typeIn } from '../rescue/items.ts'
import type { Redirects, Target } from './redirects.ts'

/** Where an item is put. */
export interface Slot {
  readonly parent: SharedType
  readonly left: Y.Item | null
  readonly right: Y.Item | null
  readonly key: string | null
}

/** Makes twins of items in the name of one Yjs client, and leaves redirects to them. */
export class Copier {
  readonly #transaction: Y.Transaction
  readonly #redirects: Redirects
  readonly #client: number
  #proof: number | undefined

  constructor(transaction: Y.Transaction, redirects: Redirects, client: number) {
    this.#transaction = transaction
    this.#redirects = redirects
    this.#client = client
  }

  /** Puts an item's twin in a slot, without what the item holds. */
  twin({ id, length, content }: Y.Item, slot: Slot): Y.Item {
    const proof = this.prove()
    const twin = this.#add(slot, content.copy())
    const shift = twin.id.clock - id.clock
    this.#redirects.add(id, length, { kind: 'twin', client: this.#client, shift, proof })
    return twin
  }

  /** Gives the edit an identifier that is deleted from the start, and so is among the deletions of all who have seen it. */
  prove(): number {
    if (this.#proof === undefined) {
      const id = this.#nextId()
      new Y.GC(id, 1).integrate(this.#transaction, 0)
      this.#proof = id.clock
    }
    return this.#proof
  }

  /**
   * Copies what is alive in a sequence to the end of another, or of itself. The copy names nothing that is there
   * already as its neighbour. It begins with a tombstone, which is what an insertion at its start will name.
   */
  copySequence(items: readonly Y.Item[], parent: SharedType, last: Y.Item | null): void {
    let left: Y.Item | null = null
    const next = (): Slot => ({ parent, left, right: null, key: null })
    if (last || items[0]?.deleted) {
      this.prove()
      left = new Y.Item(this.#nextId(), last, null, null, null, parent, null, new Y.ContentDeleted(1))
      left.integrate(this.#transaction, 0)
    }
    let gap: Target | undefined
    for (const item of items) {
      if (item.deleted && left) {
        gap ??= { kind: 'after', client: this.#client, clock: left.lastId.clock }
        this.#redirects.add(item.id, item.length, gap)
      } else {
        gap = undefined
        left = this.#copy(item, next())
      }
    }
  }

  /** Copies an entry if it is alive, to another map or in its own stead. `chain` is all that its key has held, the latest first. */
  copyEntry(chain: readonly Y.Item[], parent: SharedType, key: string): void {
    const entry: Target = { kind: 'entry', parent: addressOf(parent), key }
    for (const item of chain) {
      if (item.deleted) this.#redirects.add(item.id, item.length, entry)
    }
    const [latest] = chain
    if (!latest || latest.deleted) return
    // Otherwise Yjs would delete the original before it has been read.
    parent._map.delete(key)
    this.#copy(latest, { parent, left: null, right: null, key })
  }

  #copy(item: Y.Item, slot: Slot): Y.Item {
    const twin = this.twin(item, slot)
    const [source, target] = [typeIn(item), typeIn(twin)]
    if (!source || !target) return twin
    for (const [key, latest] of source._map) this.copyEntry(chainOf(latest), target, key)
    this.copySequence([...sequenceOf(source)], target, null)
    return twin
  }

  #add({ parent, ...place }: Slot, content: ItemContent): Y.Item {
    return addItem(this.#transaction, parent, place, content, this.#nextId())
  }

  #nextId(): Y.ID {
    return Y.createID(this.#client, Y.getState(this.#transaction.doc.store, this.#client))
  }
}

/** The items that a key has held, the latest first. */
export function chainOf(latest: Y.Item): Y.Item[] {
  const chain: Y.Item[] = []
  for (let item: Y.Item | null = latest; item !== null; item = item.left) chain.push(item)
  return chain
}

/** The name of a top-level type, or the identifier of a nested one. */
export function addressOf(type: SharedType): string | { client: number; clock: number } {
  const id = type._item?.id
  return id ? { client: id.client, clock: id.clock } : Y.findRootTypeKey(type)
}
