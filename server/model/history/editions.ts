// Each commit keeps the records and the pages of children that it replaces, under its own revision. So the past is
// written in order, and expires from one end. A value's edition names the revision that has written it, which is
// where the value before it lies. Its trail names some earlier ones, at doubling distances, so any edition is a
// few point reads away. Between two stops of the trail, a large value is kept as its difference from the next.
import { StorageError } from '../../../shared/errors.ts'
import { numberPart, separator } from '../../core/store/layout.ts'
import type { State } from '../../core/store/state.ts'
import { keyOfText, Table, type Key } from '../../core/store/table.ts'
import type { Edited, Edition, Signature } from '../../core/tree/edition.ts'
import { nodes, withEdition } from '../../core/tree/node-record.ts'
import { applyDelta, isWhole, type Delta } from './delta.ts'
import type { TypingMarks } from './typing-marks.ts'

/** What a commit has replaced or deleted under one key. */
export type PastEntry = [
  edition: Edition,
  /** Gives the packed value, without its edition. Unless it is whole, it is for the value that took its place. */
  delta: Delta,
  texts?: TextChanges | null,
  /** Only for a deletion: the key's deletion before that, or null. */
  formerEnd?: Edition | null,
]

/** Who has changed some strings of a node, and where in each, if several have typed in it. */
export type TextChanges = [by: Signature, marks: [property: string, marks: TypingMarks][]]

/** A key's value at some revision, with the first revision that has it and the first that does not. */
export interface Found<T> {
  readonly value: T | undefined
  readonly since: number
  readonly until: number
}

/** Entries by revision and key. */
export const pastEntries = new Table<PastEntry>('past', { cached: false })

/** The latest deletion of each key. Deletions have editions of their own, so that any is found as quickly as a value. */
export const pastEnds = new Table<Edition>('pastEnds')

/** The edition of a value from before the history began. */
export const firstEdition: Edition = [0, 0, []]

const editionsPerStop = 8

/** The key of what a revision has replaced under a key. */
export function pastKey(revision: number, { text }: Key<unknown>): Key<PastEntry> {
  return pastEntries.at(numberPart(revision), text)
}

/** The revision and the key that `pastKey` was given. */
export function readPastKey([revision = '', ...parts]: readonly string[]): [number, Key<unknown>] {
  return [Number.parseInt(revision, 36), keyOfText(parts.join(separator))]
}

/** The edition after another. */
export function nextEdition([, former, trail, creation]: Edition, revision: number): Edition {
  const number = former + 1
  if (number % editionsPerStop !== 0) return [revision, number, trail, creation ?? null]
  // The trail has a stop for each binary one in the number of stops so far.
  let kept = trail.length
  for (let stops = number / editionsPerStop; stops % 2 === 0; stops /= 2) kept -= 1
  return [revision, number, [...trail.slice(0, kept), revision], creation ?? null]
}

/** Whether a search can leap to what an edition has replaced, which must then be kept whole. */
export function isStop([, number]: Edition): boolean {
  return number % editionsPerStop === 0
}

/** A key's value with another edition. */
export function inEdition<T extends Edited>(
  { table }: Key<T>,
  value: T,
  edition: Edition | undefined,
): T {
  const isNode = (table as Table<unknown>) === nodes
  return isNode ? table.own(withEdition(nodes.own(value), edition)) : { ...value, edition }
}

/** A value as it is kept in the past. */
export function packWithoutEdition<T extends Edited>(key: Key<T>, value: T): unknown {
  return key.table.pack(inEdition(key, value, undefined))
}

/** What a key held at a revision that is kept. */
export function editionAt<T extends Edited>(state: State, key: Key<T>, revision: number): Found<T> {
  const present = state.get(key)
  const edition = present?.edition ?? firstEdition
  if (present && edition[0] <= revision)
    return { value: present, since: edition[0], until: Infinity }

  const search = new Search(state, key, revision)
  const found =
    present && search.backFrom(edition, Infinity, () => packWithoutEdition(key, present))
  if (found?.value) return found

  let end = state.get(pastEnds.at(key.text)) ?? null
  let deletion: { revision: number; entry: PastEntry } | undefined
  while (end && end[0] > revision) {
    const stop = nextStop(end, revision)
    deletion = { revision: stop, entry: search.entryAt(stop) }
    end = deletion.entry[3] ?? null
  }
  const packed = deletion && applyDelta(undefined, deletion.entry[1])
  const earlier = deletion && search.backFrom(deletion.entry[0], deletion.revision, () => packed)
  if (earlier?.value) return earlier
  return { value: undefined, since: end?.[0] ?? 0, until: (earlier ?? found)?.until ?? Infinity }
}

/** The first revision after a kept one that has deleted a key. */
export function deletionAfter(
  state: State,
  key: Key<Edited>,
  revision: number,
): number | undefined {
  const search = new Search(state, key, revision)
  let deletion: number | undefined
  for (let end = state.get(pastEnds.at(key.text)); end && end[0] > revision;) {
    deletion = nextStop(end, revision)
    end = search.entryAt(deletion)[3] ?? undefined
  }
  return deletion
}

class Search<T extends Edited> {
  readonly #state: State
  readonly #key: Key<T>
  readonly #revision: number

  constructor(state: State, key: Key<T>, revision: number) {
    this.#state = state
    this.#key = key
    this.#revision = revision
  }

  /** Looks among an edition and those before it. If the key was added only later, `until` says when. */
  backFrom(start: Edition, replacedAt: number, packStart: () => unknown): Found<T> {
    let [edition, until] = [start, replacedAt]
    let deltas: Delta[] = []
    while (edition[0] > this.#revision) {
      if (edition[1] === 0) return { value: undefined, since: 0, until: edition[0] }
      until = nextStop(edition, this.#revision)
      const [former, delta] = this.entryAt(until)
      edition = former
      deltas = isWhole(delta) ? [delta] : [...deltas, delta]
    }
    const base = isWhole(deltas[0] ?? null) ? undefined : packStart()
    const { table, text: keyText } = this.#key
    const value = table.unpack(deltas.reduce(applyDelta, base), { keyText, state: this.#state })
    return { value: inEdition(this.#key, value, edition), since: edition[0], until }
  }

  entryAt(revision: number): PastEntry {
    const entry = this.#state.get(pastKey(revision, this.#key))
    if (entry) return entry
    throw new StorageError(`The history lacks what revision ${revision} has replaced`)
  }
}

/** The earliest revision after another that an edition knows to have written its key. */
function nextStop([since, , trail]: Edition, revision: number): number {
  return trail.find((stop) => stop > revision) ?? since
}
