import * as Y from 'yjs'
import { addItem, type ItemContent } from '../content/item-cursor.ts'
import type { SharedType } from '../content/read-content.ts'
import { sequenceOf, typeIn } from '../rescue/items.ts'
import type { Id, Redirects, Target } from './redirects.ts'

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
  readonly #renewer: number

  constructor(
    transaction: Y.Transaction,
    redirects: Redirects,
    { client, renewer }: { client: number; renewer: number },
  ) {
    this.#transaction = transaction
    this.#redirects = redirects
    this.#client = client
    this.#renewer = renewer
  }

  /** Puts an item's twin in a slot, without what the item holds. */
  twin({ id, length, content }: Y.Item, slot: Slot): Y.Item {
    const twin = this.#add(slot, content.copy())
    const shift = twin.id.clock - id.clock
    const [client, renewer] = [this.#client, this.#renewer]
    this.#redirects.add(id, length, { kind: 'twin', client, shift, renewer })
    return twin
  }

  /**
   * Copies what is alive in a sequence to the end of another, or of itself. The copy names nothing that is there
   * already as its neighbour. It begins with a tombstone, which is what an insertion at its start will name.
   */
  copySequence(items: readonly Y.Item[], parent: SharedType, last: Y.Item | null): void {
    let left: Y.Item | null = null
    const next = (): Slot => ({ parent, left, right: null, key: null })
    if (last || items[0]?.deleted) {
      left = new Y.Item(
        this.#nextId(),
        last,
        null,
        null,
        null,
        parent,
        null,
        new Y.ContentDeleted(1),
      )
      left.integrate(this.#transaction, 0)
    }
    let gap: Target | undefined
    for (const item of items) {
      if (item.deleted && left) {
        gap ??= {
          kind: 'gap',
          client: this.#client,
          clock: left.lastId.clock,
          renewer: this.#renewer,
        }
        this.#redirects.add(item.id, item.length, gap)
      } else {
        gap = undefined
        left = this.#copy(item, next())
      }
    }
  }

  /** Copies an entry if it is alive, to another map or in its own stead. `chain` is all that its key has held, the latest first. */
  copyEntry(chain: readonly Y.Item[], parent: SharedType, key: string): void {
    const entry: Target = { kind: 'entry', parent: addressOf(parent), key, renewer: this.#renewer }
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
export function addressOf(type: SharedType): string | Id {
  const id = type._item?.id
  return id ? { client: id.client, clock: id.clock } : Y.findRootTypeKey(type)
}
