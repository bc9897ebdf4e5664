import * as Y from 'yjs'
import { StorageError } from '../../../../shared/errors.ts'
import type { Shape } from '../../../../shared/values/typed-value.ts'
import type { Overlay } from '../../../core/store/overlay.ts'
import type { State } from '../../../core/store/state.ts'
import { DocumentViews } from '../outline/document-views.ts'
import { countItems } from './count-items.ts'
import { headKey, updateKey, type DocumentAddress, type DocumentHead } from './tables.ts'

/**
 * A stored document in memory. It is read and changed only inside the commit queue, because it
 * runs ahead of what is durable. It is no more than a cache of the stored updates: after any
 * failure it is thrown away and loaded again.
 */
export class LoadedDocument {
  readonly address: DocumentAddress
  readonly doc: Y.Doc
  readonly views: DocumentViews
  /** The shapes that have been read from its top-level types since it was last edited. */
  readonly readShapes = new Set<Shape>()
  /** How many items the stored updates hold. Compacting merges many of them. */
  items = 0
  readonly #historyId: string
  #next: number
  #firstBytes = 0
  #laterBytes = 0

  /** Throws if an update cannot be read, so that a failed load never passes for an empty document. */
  constructor(state: State, address: DocumentAddress, head: DocumentHead, { gc = true } = {}) {
    this.doc = new Y.Doc({ gc })
    this.views = new DocumentViews(this.doc)
    this.address = address
    this.#historyId = head.historyId
    this.#next = head.first
    this.#readOn(state)
  }

  /** The number that its next update will have. */
  get nextNumber(): number {
    return this.#next
  }

  /** How much the stored updates take. */
  get bytes(): number {
    return this.#firstBytes + this.#laterBytes
  }

  /** Takes in what another server has added. False if that is not enough, and it must be loaded anew. */
  follow(state: State): boolean {
    const head = state.get(headKey(this.address))
    if (head?.historyId !== this.#historyId || head.first >= this.#next) return false
    this.readShapes.clear()
    this.#readOn(state)
    return true
  }

  /** Runs an edit as one transaction, stores the updates that come of it, and returns them. */
  edit(state: Overlay, work: (transaction: Y.Transaction) => void): Uint8Array[] {
    const produced: Uint8Array[] = []
    const collect = (update: Uint8Array): void => void produced.push(update)
    this.doc.on('update', collect)
    try {
      this.doc.transact(work)
    } finally {
      this.doc.off('update', collect)
    }
    if (produced.length > 0) this.readShapes.clear()
    for (const update of produced) this.#append(state, update)
    return produced
  }

  /**
   * Replaces the stored updates by one, once they cost more to load than that would to write or,
   * with `needsRoom`, if it could free anything.
   */
  compact(state: Overlay, { needsRoom = false } = {}): void {
    const head = state.get(headKey(this.address))
    if (!head) return
    const isLong = this.#next - head.first > 100 + this.#firstBytes / 1000
    const toleratedBytes = needsRoom ? 0 : Math.max(this.#firstBytes, 65_536)
    if (!isLong && this.#laterBytes <= toleratedBytes) return

    for (let number = head.first; number < this.#next; number += 1) {
      state.delete(updateKey(this.address, number))
    }
    state.put(headKey(this.address), { ...head, first: this.#next })
    this.#firstBytes = 0
    this.#laterBytes = 0
    this.items = 0
    this.#append(state, Y.encodeStateAsUpdate(this.doc))
  }

  #readOn(state: State): void {
    const { address } = this
    try {
      this.doc.transact(() => {
        for (const update of storedUpdates(state, address, this.#next)) {
          Y.applyUpdate(this.doc, update)
          this.#count(update)
        }
      })
    } catch (cause) {
      throw new StorageError(`The live document of node ${address.id} could not be loaded`, {
        cause,
      })
    }
  }

  #append(state: Overlay, update: Uint8Array): void {
    state.put(updateKey(this.address, this.#next), update)
    this.#count(update)
  }

  #count(update: Uint8Array): void {
    if (this.#firstBytes === 0) this.#firstBytes = update.length
    else this.#laterBytes += update.length
    this.items += countItems(update)
    this.#next += 1
  }
}

/** The stored updates of a document, in order. */
export function* storedUpdates(
  state: State,
  address: DocumentAddress,
  first: number,
): Generator<Uint8Array> {
  for (let number = first; ; number += 1) {
    const update = state.get(updateKey(address, number))
    if (!update) return
    yield update
  }
}
