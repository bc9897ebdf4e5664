import { numberPart } from '../../../core/store/layout.ts'
import type { Overlay } from '../../../core/store/overlay.ts'
import type { Key, Table } from '../../../core/store/table.ts'
import type { DocumentAddress } from '../document/tables.ts'

/** Which records a document has, and how large they are together. */
export interface Extent {
  readonly first: number
  readonly next: number
  readonly count: number
}

/** Where records of one sort are stored, and how much of them a document keeps. */
export interface RingLayout<T> {
  /** By workspace, node and number. */
  readonly records: Table<T>
  /** By workspace and node. */
  readonly extents: Table<Extent>
  readonly most: { readonly records: number; readonly size: number }
  sizeOf(record: T): number
}

/** A document's latest records of one sort, within one commit. It reads each at most once. */
export class RecordRing<T> {
  readonly #state: Overlay
  readonly #address: DocumentAddress
  readonly #layout: RingLayout<T>
  readonly #read = new Map<number, T | undefined>()

  constructor(state: Overlay, address: DocumentAddress, layout: RingLayout<T>) {
    this.#state = state
    this.#address = address
    this.#layout = layout
  }

  get extent(): Extent {
    return this.#state.get(this.#extentKey) ?? { first: 0, next: 0, count: 0 }
  }

  at(number: number): T | undefined {
    if (!this.#read.has(number)) this.#read.set(number, this.#state.get(this.#keyOf(number)))
    return this.#read.get(number)
  }

  /** Stores a record, and drops the oldest if there are too many. */
  add(record: T): void {
    const { most } = this.#layout
    let { first, next, count } = this.extent
    this.put(next++, record)
    count += this.#layout.sizeOf(record)
    while (next - first > 1 && (next - first > most.records || count > most.size)) {
      const oldest = this.at(first)
      count -= oldest === undefined ? 0 : this.#layout.sizeOf(oldest)
      this.#state.delete(this.#keyOf(first++))
    }
    this.#state.put(this.#extentKey, { first, next, count })
  }

  /** Replaces a record by one that counts as much. */
  put(number: number, record: T): void {
    this.#state.put(this.#keyOf(number), record)
    this.#read.set(number, record)
  }

  /** Drops all records, as if they had grown too old. */
  dropAll(): void {
    const { first, next } = this.extent
    for (let number = first; number < next; number += 1) this.#state.delete(this.#keyOf(number))
    if (next > first) this.#state.put(this.#extentKey, { first: next, next, count: 0 })
    this.#read.clear()
  }

  /** Leaves no trace of them. */
  clear(): void {
    this.dropAll()
    if (this.extent.next > 0) this.#state.delete(this.#extentKey)
  }

  get #extentKey(): Key<Extent> {
    return this.#layout.extents.at(this.#address.workspace, this.#address.id)
  }

  #keyOf(number: number): Key<T> {
    return this.#layout.records.at(this.#address.workspace, this.#address.id, numberPart(number))
  }
}
