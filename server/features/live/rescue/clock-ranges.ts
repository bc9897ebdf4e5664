import * as Y from 'yjs'

/** The deletions of an update or a transaction. */
export type DeleteSet = Y.Transaction['deleteSet']

/** Consecutive identifiers. */
export interface IdRange {
  readonly id: Y.ID
  readonly length: number
}

/** Some ranges in the form that Yjs takes. */
export function deleteSetOf(ranges: readonly IdRange[]): DeleteSet {
  const set = Y.createDeleteSet()
  for (const { id, length } of ranges) {
    const ofClient = set.clients.get(id.client) ?? []
    set.clients.set(id.client, ofClient)
    ofClient.push({ clock: id.clock, len: length })
  }
  return set
}

/** A stretch of an item, by offsets. */
export interface Stretch {
  readonly start: number
  readonly end: number
  readonly isIn: boolean
}

/** A set of Yjs identifiers. */
export class ClockRanges {
  /** For each client, the sorted clocks at which a range starts and ends, in turn. */
  readonly #bounds = new Map<number, number[]>()

  constructor(sets: readonly DeleteSet[]) {
    const clients = new Set(sets.flatMap((set) => [...set.clients.keys()]))
    for (const client of clients) {
      const ranges = sets
        .flatMap((set) => set.clients.get(client) ?? [])
        .sort((a, b) => a.clock - b.clock)
      const bounds: number[] = []
      for (const { clock, len } of ranges) {
        const end = bounds.at(-1) ?? -1
        if (clock > end) bounds.push(clock, clock + len)
        else bounds[bounds.length - 1] = Math.max(end, clock + len)
      }
      this.#bounds.set(client, bounds)
    }
  }

  has({ client, clock }: Y.ID): boolean {
    return this.#countBoundsUpTo(client, clock) % 2 === 1
  }

  /** Cuts an item into the stretches that are in the set and those that are not. */
  *cut({ id: { client, clock }, length }: IdRange): Generator<Stretch> {
    for (let start = 0; start < length;) {
      const passed = this.#countBoundsUpTo(client, clock + start)
      const end = Math.min(length, (this.#bounds.get(client)?.[passed] ?? Infinity) - clock)
      yield { start, end, isIn: passed % 2 === 1 }
      start = end
    }
  }

  #countBoundsUpTo(client: number, clock: number): number {
    const bounds = this.#bounds.get(client) ?? []
    let [low, high] = [0, bounds.length]
    while (low < high) {
      const middle = (low + high) >>> 1
      if ((bounds[middle] ?? Infinity) <= clock) low = middle + 1
      else high = middle
    }
    return low
  }
}
