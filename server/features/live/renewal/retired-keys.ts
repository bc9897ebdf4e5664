// Editors from before a renewal still have the tombstones of a key that it has pruned. If the key is set again as
// though it were new, Yjs may sort that entry before the tombstones there, and so delete it. So such an entry is
// put after an anchor, a tombstone of the renewing client, which every editor sorts last.
import { hash } from 'node:crypto'
import * as Y from 'yjs'
import type { Overlay } from '../../../core/store/overlay.ts'
import { Table, type Key } from '../../../core/store/table.ts'
import type { SharedType } from '../content/read-content.ts'
import type { DocumentAddress } from '../document/tables.ts'
import { addedBy, isNew, parentOf } from '../rescue/items.ts'
import { leastRenewer } from './clients.ts'
import { addressOf } from './copier.ts'

/** Digests of pruned keys by workspace, node and bucket. A false match costs a needless anchor, and nothing else. */
export const retiredKeyBuckets = new Table<readonly number[]>('documentRetiredKeys')

/** The keys that renewals have pruned from a document's maps. */
export class RetiredKeys {
  readonly #state: Overlay
  readonly #address: DocumentAddress

  constructor(state: Overlay, address: DocumentAddress) {
    this.#state = state
    this.#address = address
  }

  add(keys: Iterable<readonly [type: SharedType, key: string]>): void {
    const buckets = new Map<number, Set<number>>()
    for (const [type, key] of keys) {
      const [bucket, digest] = digestOf(type, key)
      const digests = buckets.get(bucket) ?? new Set(this.#state.get(this.#keyOf(bucket)))
      buckets.set(bucket, digests.add(digest))
    }
    for (const [bucket, digests] of buckets) this.#state.put(this.#keyOf(bucket), [...digests])
  }

  /** Whether an item is the first that a transaction has put at a retired key. */
  isRevivedBy(transaction: Y.Transaction, item: Y.Item): boolean {
    const [parent, key] = [parentOf(item), item.parentSub]
    if (!parent || key === null || item.left) return false
    if (parent._item && isNew(transaction, parent._item)) return false
    for (let later: Y.Item | null = item; later; later = later.right) {
      if (!isNew(transaction, later) || later.id.client >= leastRenewer) return false
    }
    const [bucket, digest] = digestOf(parent, key)
    return this.#state.get(this.#keyOf(bucket))?.includes(digest) ?? false
  }

  /** Anchors the entries that one of the server's own clients has made. Nobody else may have seen them yet. */
  anchor(transaction: Y.Transaction, client: number, renewer: number): void {
    for (const item of addedBy(transaction, client)) {
      if (!(item instanceof Y.Item) || !this.isRevivedBy(transaction, item)) continue
      const id = Y.createID(renewer, Y.getState(transaction.doc.store, renewer))
      const { parent, parentSub } = item
      const anchor = new Y.Item(
        id,
        null,
        null,
        item,
        null,
        parent,
        parentSub,
        new Y.ContentDeleted(1),
      )
      anchor.integrate(transaction, 0)
      item.origin = id
    }
  }

  #keyOf(bucket: number): Key<readonly number[]> {
    return retiredKeyBuckets.at(this.#address.workspace, this.#address.id, String(bucket))
  }
}

function digestOf(type: SharedType, key: string): [bucket: number, digest: number] {
  const bytes = hash('sha256', JSON.stringify([addressOf(type), key]), 'buffer')
  return [bytes.readUInt8(4), bytes.readUInt32BE()]
}
