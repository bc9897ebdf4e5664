// Yjs cannot move content, so an editor that turns a paragraph into a heading deletes it and makes a new
// block. Typing that is on its way names the old characters as its neighbours, and Yjs has forgotten those
// by the time it arrives. A forward says, like a forwarding address, where their successors are.
import * as Y from 'yjs'
import type { Overlay } from '../../../core/store/overlay.ts'
import { Table } from '../../../core/store/table.ts'
import type { Steps } from '../../../support/pace.ts'
import type { DocumentAddress } from '../document/tables.ts'
import { Redirects } from '../renewal/redirects.ts'
import { ClockRanges, deleteSetOf, type IdRange } from './clock-ranges.ts'
import { DeletionLog } from './deletion-log.ts'
import { findItem, isOrphaned } from './items.ts'
import { RecordRing, type RingLayout } from './record-ring.ts'

/** A place beside an item, at the start of the type that an item holds, or for `entry` among that type's attributes. */
export interface Place {
  readonly side: 'after' | 'before' | 'inside' | 'entry'
  readonly id: Y.ID
  /** Of an entry. */
  readonly key?: string | undefined
}

/**
 * Where a range of old identifiers leads.
 * - `twin`: each has its counterpart in a range as long.
 * - `after`, `before`, `inside`: all lead to that one place.
 * - `container`: what is put inside this type goes inside the other.
 * - `gone`: nothing has taken its place.
 * - `entry`: they were values of a key of that type.
 * - `heir`, `run`, `joined`: where this type's attributes go, as `Fate` has it.
 */
export type Forward = readonly [
  client: number,
  clock: number,
  length: number,
  kind: 'twin' | Place['side'] | 'container' | 'gone' | 'heir' | 'run' | 'joined',
  toClient: number,
  toClock: number,
  detail?: Detail,
]

type PackedId = readonly [client: number, clock: number]

interface Detail {
  /** Of an `entry`, with its copy in the heir if the value is the same. */
  readonly key?: string
  readonly twin?: PackedId
  /** The keys in which an `heir` differs. */
  readonly changed?: readonly string[]
  /** Where a `run` ends. */
  readonly last?: PackedId
}

const attributeKinds = new Set<Forward[3]>(['heir', 'run', 'joined'])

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
  /** Whether an attribute has another value in the type that its own has become, or has been joined to. */
  readonly isContested?: boolean
  /** Set if an attribute is the format of the characters from the place to this one. */
  readonly runEnd?: Y.ID | undefined
}

/** A document remembers this many replacements of blocks, and forwards in all. */
export const forwardRecords: RingLayout<ForwardRecord> = {
  records: new Table('documentForwards', { cached: false }),
  extents: new Table('documentForwardExtents'),
  most: { records: 1000, size: 100_000 },
  sizeOf: ({ blocks }) => blocks.reduce((sum, { forwards }) => sum + forwards.length, 0),
}

/** A document's forwards within one commit. */
export class Forwards {
  /** What the blocks that are still there have lost. */
  readonly deletions: DeletionLog
  readonly #state: Overlay
  readonly #address: DocumentAddress
  readonly #records: RecordRing<ForwardRecord>

  constructor(state: Overlay, address: DocumentAddress) {
    this.#state = state
    this.#address = address
    this.#records = new RecordRing(state, address, forwardRecords)
    this.deletions = new DeletionLog(state, address)
  }

  get isEmpty(): boolean {
    return this.#records.extent.next === 0
  }

  add(record: ForwardRecord): void {
    // The store takes plain objects.
    const blocks = record.blocks.map(({ id, forwards }) => ({
      id: id && { client: id.client, clock: id.clock },
      forwards,
    }))
    this.#records.add({ ...record, blocks })
  }

  /** Deletes all of the document's records. */
  clear(): void {
    this.#records.clear()
    this.deletions.clear()
  }

  /** Undefined if the place is not remembered. */
  follow(place: Place): Followed | undefined {
    const { side, id } = place
    const covers = ([client, clock, length, kind]: Forward): boolean =>
      client === id.client &&
      id.clock >= clock &&
      id.clock < clock + length &&
      leadsFrom(side, kind)
    const { first, next } = this.#records.extent
    for (let number = next - 1; number >= first; number -= 1) {
      const record = this.#records.at(number)
      for (const block of record?.blocks ?? []) {
        const forward = block.forwards.find(covers)
        if (record && forward)
          return { root: record.root, block: block.id, ...followedBy(place, forward) }
      }
    }
    const renewed = new Redirects(this.#state, this.#address).resolve(id)
    if ('key' in renewed || Y.compareIDs(renewed.id, id)) return undefined
    if (renewed.isTwin) return { place: { ...place, id: renewed.id } }
    return {
      place: side === 'inside' || side === 'entry' ? undefined : { side: 'after', id: renewed.id },
    }
  }

  /** The present twins of some identifiers, as far as those were in blocks that `counts` picks. */
  *twinsOf(doc: Y.Doc, ids: ClockRanges, counts: (block: Y.ID) => boolean): Steps<IdRange[]> {
    const present: IdRange[] = []
    const passed: IdRange[] = []
    let onTheWay = new ClockRanges([])
    const { first, next } = this.#records.extent
    for (let number = first; number < next; number += 1) {
      const count = passed.length
      for (const { id: block, forwards } of this.#records.at(number)?.blocks ?? []) {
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
}

/** The twins of some identifiers. An entry that goes along with its type has none. */
export function* twinsIn(forwards: readonly Forward[], ids: ClockRanges): Generator<IdRange> {
  for (const [client, clock, length, kind, toClient, toClock, detail] of forwards) {
    const id = Y.createID(client, clock)
    if (detail?.twin && ids.has(id) && !ids.has(Y.createID(toClient, toClock)))
      yield { id: Y.createID(...detail.twin), length: 1 }
    if (kind !== 'twin') continue
    for (const { start, end, isIn } of ids.cut({ id, length }))
      if (isIn) yield { id: Y.createID(toClient, toClock + start), length: end - start }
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

function leadsFrom(side: Place['side'], kind: Forward[3]): boolean {
  if (side === 'entry' || attributeKinds.has(kind))
    return side === 'entry' && attributeKinds.has(kind)
  return kind === 'gone' || (kind === 'container') === (side === 'inside')
}

function followedBy(
  { side, id, key }: Place,
  [, clock, , kind, toClient, toClock, detail]: Forward,
): Followed {
  const to = Y.createID(toClient, toClock)
  switch (kind) {
    case 'gone':
    case 'joined':
      return { place: undefined, isContested: kind === 'joined' }
    case 'twin':
      return { place: { side, id: Y.createID(toClient, toClock + id.clock - clock) } }
    case 'container':
      return { place: { side: 'inside', id: to } }
    case 'heir':
      return {
        place: { side, id: to, key },
        isContested: detail?.changed?.includes(key ?? '') ?? false,
      }
    case 'run':
      return {
        place: { side: 'before', id: to },
        runEnd: detail?.last && Y.createID(...detail.last),
      }
    default:
      return { place: { side: kind, id: to, key: detail?.key } }
  }
}
