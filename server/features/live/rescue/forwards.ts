// Yjs cannot move content, so an editor that turns a paragraph into a heading deletes it and makes a new
// block. Typing that is on its way names the old characters as its neighbours, and Yjs has forgotten those
// by the time it arrives. A forward says, like a forwarding address, where their successors are.
import * as Y from 'yjs'
import { numberPart } from '../../../core/store/layout.ts'
import type { Overlay } from '../../../core/store/overlay.ts'
import { Table, type Key } from '../../../core/store/table.ts'
import type { Steps } from '../../../support/pace.ts'
import type { DocumentAddress } from '../document/tables.ts'
import { Redirects } from '../renewal/redirects.ts'
import { ClockRanges, deleteSetOf, type IdRange } from './clock-ranges.ts'
import { findItem, isOrphaned } from './items.ts'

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
  readonly blocks: readonly BlockForwards[]
}

/** The forwards out of one deleted block. `id` is the block's own, if that is known. */
export interface BlockForwards {
  readonly id: Y.ID | undefined
  readonly forwards: readonly Forward[]
}

/** Where a place leads, and the top-level type and the block that it was in. */
export interface Followed {
  readonly root?: string
  readonly block?: Y.ID | undefined
  readonly place: Place | undefined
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

  get isEmpty(): boolean {
    return this.#state.get(extentKey(this.#address)) === undefined
  }

  /** Stores a record, and drops the oldest if there are too many. */
  add(record: ForwardRecord): void {
    const [state, address] = [this.#state, this.#address]
    let { first, next, count } = state.get(extentKey(address)) ?? noRecords
    // The store takes plain objects.
    const blocks = record.blocks.map(({ id, forwards }) => ({
      id: id && { client: id.client, clock: id.clock },
      forwards,
    }))
    state.put(recordKey(address, next++), { ...record, blocks })
    count += sizeOf(record)
    while (next - first > 1 && (next - first > kept.records || count > kept.forwards)) {
      count -= sizeOf(state.get(recordKey(address, first)))
      state.delete(recordKey(address, first++))
    }
    state.put(extentKey(address), { first, next, count })
  }

  /** Undefined if the place is not remembered. */
  follow({ side, id }: Place): Followed | undefined {
    const covers = ([client, clock, length, kind]: Forward): boolean =>
      client === id.client &&
      id.clock >= clock &&
      id.clock < clock + length &&
      (kind === 'gone' || (kind === 'container') === (side === 'inside'))
    const { first, next } = this.#state.get(extentKey(this.#address)) ?? noRecords
    for (let number = next - 1; number >= first; number -= 1) {
      const record = this.#recordAt(number)
      for (const block of record?.blocks ?? []) {
        const forward = block.forwards.find(covers)
        if (record && forward)
          return { root: record.root, block: block.id, place: placeFor({ side, id }, forward) }
      }
    }
    const renewed = new Redirects(this.#state, this.#address).resolve(id)
    if ('key' in renewed || Y.compareIDs(renewed.id, id)) return undefined
    if (renewed.isTwin) return { place: { side, id: renewed.id } }
    return { place: side === 'inside' ? undefined : { side: 'after', id: renewed.id } }
  }

  /** The present twins of some identifiers, as far as those were in blocks that `counts` picks. */
  *twinsOf(doc: Y.Doc, ids: ClockRanges, counts: (block: Y.ID) => boolean): Steps<IdRange[]> {
    const present: IdRange[] = []
    const passed: IdRange[] = []
    let onTheWay = new ClockRanges([])
    const { first, next } = this.#state.get(extentKey(this.#address)) ?? noRecords
    for (let number = first; number < next; number += 1) {
      const count = passed.length
      for (const { id: block, forwards } of this.#recordAt(number)?.blocks ?? []) {
        const sources = block && counts(block) ? [ids, onTheWay] : [onTheWay]
        for (const twin of sources.flatMap((source) => [...twinsIn(forwards, source)])) {
          if (!isOrphaned(findItem(doc, twin.id))) present.push(twin)
          else if (!ids.has(twin.id)) passed.push(twin)
        }
      }
      if (passed.length > count) onTheWay = new ClockRanges([deleteSetOf(passed)])
      yield
    }
    return present
  }

  #recordAt(number: number): ForwardRecord | undefined {
    if (!this.#read.has(number))
      this.#read.set(number, this.#state.get(recordKey(this.#address, number)))
    return this.#read.get(number)
  }
}

function* twinsIn(forwards: readonly Forward[], ids: ClockRanges): Generator<IdRange> {
  for (const [client, clock, length, kind, toClient, toClock] of forwards) {
    if (kind !== 'twin') continue
    for (const { start, end, isIn } of ids.cut({ id: Y.createID(client, clock), length }))
      if (isIn) yield { id: Y.createID(toClient, toClock + start), length: end - start }
  }
}

function sizeOf(record: ForwardRecord | undefined): number {
  return record?.blocks.reduce((sum, { forwards }) => sum + forwards.length, 0) ?? 0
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
