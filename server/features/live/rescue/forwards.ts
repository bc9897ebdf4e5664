// Yjs cannot move content, so an editor that turns a paragraph into a heading deletes it and makes a new
// block. Typing that is on its way names the old characters as its neighbours, and Yjs has forgotten those
// by the time it arrives. A forward says, like a forwarding address, where their successors are.
import * as Y from 'yjs'
import { numberPart } from '../../../core/store/layout.ts'
import type { Overlay } from '../../../core/store/overlay.ts'
import { Table, type Key } from '../../../core/store/table.ts'
import type { DocumentAddress } from '../document/tables.ts'
import { Redirects } from '../renewal/redirects.ts'

/** How many replacements of blocks a document remembers, and how many forwards in all. */
const kept = { records: 1000, forwards: 100_000 }

/** A place in a sequence: beside an item, or at the start of the type that an item holds. */
export interface Place {
  readonly side: 'after' | 'before' | 'inside'
  readonly id: Y.ID
}

/**
 * Where a range of old identifiers leads.
 * - `twin`: each has its counterpart in a range as long.
 * - `after`, `before`, `inside`: all lead to that one place.
 * - `container`: what is put inside this type goes inside the other.
 * - `gone`: nothing has taken its place.
 */
export type Forward = readonly [
  client: number,
  clock: number,
  length: number,
  kind: 'twin' | Place['side'] | 'container' | 'gone',
  toClient: number,
  toClock: number,
]

/** The forwards that one edit has left in one top-level type. */
export interface ForwardRecord {
  readonly root: string
  readonly forwards: readonly Forward[]
}

interface Extent {
  readonly first: number
  readonly next: number
  readonly count: number
}

/** Records by workspace, node and number. */
export const forwardRecords = new Table<ForwardRecord>('documentForwards', { cached: false })

/** Which records a document has, by workspace and node. */
export const forwardExtents = new Table<Extent>('documentForwardExtents')

const noRecords: Extent = { first: 0, next: 0, count: 0 }

/** Deletes all of a document's records. */
export function deleteForwards(state: Overlay, address: DocumentAddress): void {
  const extent = state.get(extentKey(address))
  if (!extent) return
  for (let number = extent.first; number < extent.next; number += 1)
    state.delete(recordKey(address, number))
  state.delete(extentKey(address))
}

/** A document's forwards within one commit. It reads each record at most once. */
export class Forwards {
  readonly #state: Overlay
  readonly #address: DocumentAddress
  readonly #read = new Map<number, ForwardRecord | undefined>()

  constructor(state: Overlay, address: DocumentAddress) {
    this.#state = state
    this.#address = address
  }

  /** Stores a record, and drops the oldest if there are too many. */
  add(record: ForwardRecord): void {
    const [state, address] = [this.#state, this.#address]
    let { first, next, count } = state.get(extentKey(address)) ?? noRecords
    state.put(recordKey(address, next++), record)
    count += record.forwards.length
    while (next - first > 1 && (next - first > kept.records || count > kept.forwards)) {
      count -= state.get(recordKey(address, first))?.forwards.length ?? 0
      state.delete(recordKey(address, first++))
    }
    state.put(extentKey(address), { first, next, count })
  }

  /** The top-level type that a place was in, and where it leads. Undefined if that is not remembered. */
  follow({ side, id }: Place): { root: string | undefined; place: Place | undefined } | undefined {
    const covers = ([client, clock, length, kind]: Forward): boolean =>
      client === id.client &&
      id.clock >= clock &&
      id.clock < clock + length &&
      (kind === 'gone' || (kind === 'container') === (side === 'inside'))
    const { first, next } = this.#state.get(extentKey(this.#address)) ?? noRecords
    for (let number = next - 1; number >= first; number -= 1) {
      if (!this.#read.has(number))
        this.#read.set(number, this.#state.get(recordKey(this.#address, number)))
      const record = this.#read.get(number)
      const forward = record?.forwards.find(covers)
      if (record && forward) return { root: record.root, place: placeFor({ side, id }, forward) }
    }
    const renewed = new Redirects(this.#state, this.#address).resolve(id)
    if ('key' in renewed || Y.compareIDs(renewed.id, id)) return undefined
    if (renewed.isTwin) return { root: undefined, place: { side, id: renewed.id } }
    return {
      root: undefined,
      place: side === 'inside' ? undefined : { side: 'after', id: renewed.id },
    }
  }
}

/** The forward from some identifiers to a place, or to none. */
export function forwardTo(id: Y.ID, length: number, place: Place | undefined): Forward {
  return [
    id.client,
    id.clock,
    length,
    place?.side ?? 'gone',
    place?.id.client ?? 0,
    place?.id.clock ?? 0,
  ]
}

function placeFor(
  { side, id }: Place,
  [, clock, , kind, toClient, toClock]: Forward,
): Place | undefined {
  if (kind === 'gone') return undefined
  if (kind === 'twin') return { side, id: Y.createID(toClient, toClock + id.clock - clock) }
  return { side: kind === 'container' ? 'inside' : kind, id: Y.createID(toClient, toClock) }
}

function extentKey({ workspace, id }: DocumentAddress): Key<Extent> {
  return forwardExtents.at(workspace, id)
}

function recordKey({ workspace, id }: DocumentAddress, number: number): Key<ForwardRecord> {
  return forwardRecords.at(workspace, id, numberPart(number))
}
