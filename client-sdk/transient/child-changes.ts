import type { Entry } from '../cache/entry.ts'

/** A child that a pending change has put somewhere. */
export interface Arrival {
  readonly entry: Entry
  readonly parent: Entry
  readonly name: string
  /** It comes just before the saved child with this order key, or with null after them all. */
  readonly anchor: string | null
}

/**
 * The pending changes to one node's children, laid over saved children that may be too many to
 * load. Same-name indexes follow from the indexes of the saved children and from ranks: how many
 * saved children of a name lie before an anchor.
 */
export class ChildChanges {
  readonly #parent: Entry
  readonly #departed = new Set<Entry>()
  readonly #departedByName = new Map<string, Entry[]>()
  readonly #arrivalsByAnchor = new Map<string | null, Arrival[]>()
  readonly #arrivalsByName = new Map<string, Set<Arrival>>()
  readonly #ranks = new Map<string, number>()

  constructor(parent: Entry) {
    this.#parent = parent
  }

  /** The saved children that are no longer where they were saved. */
  get departed(): ReadonlySet<Entry> {
    return this.#departed
  }

  get isEmpty(): boolean {
    return this.#departed.size === 0 && this.#arrivalsByName.size === 0
  }

  /** Notes that a saved child has left its place. If it is saved elsewhere, the view is built anew. */
  depart(entry: Entry): void {
    if (this.#departed.has(entry)) return
    this.#departed.add(entry)
    const named = this.#departedByName.get(entry.name)
    if (named) named.push(entry)
    else this.#departedByName.set(entry.name, [entry])
  }

  /** Adds an arrival last at its anchor, or just before another one. */
  add(arrival: Arrival, before?: Arrival): void {
    const queue = this.#arrivalsByAnchor.get(arrival.anchor) ?? []
    queue.splice(before ? queue.lastIndexOf(before) : queue.length, 0, arrival)
    this.#arrivalsByAnchor.set(arrival.anchor, queue)
    const named = this.#arrivalsByName.get(arrival.name) ?? new Set()
    this.#arrivalsByName.set(arrival.name, named.add(arrival))
  }

  delete(arrival: Arrival): void {
    const queue = this.#arrivalsByAnchor.get(arrival.anchor)
    queue?.splice(queue.lastIndexOf(arrival), 1)
    const named = this.#arrivalsByName.get(arrival.name)
    named?.delete(arrival)
    if (named?.size === 0) this.#arrivalsByName.delete(arrival.name)
  }

  /** The arrivals in order: all of them, or those with one name. */
  arrivals(name?: string): Arrival[] {
    const named = name === undefined ? undefined : (this.#arrivalsByName.get(name) ?? new Set())
    if (named && named.size <= 1) return [...named]
    const queues = [...this.#arrivalsByAnchor].sort(([left], [right]) =>
      compareAnchors(left, right),
    )
    const all = queues.flatMap(([, queue]) => queue)
    return named ? all.filter((arrival) => named.has(arrival)) : all
  }

  /** The anchors whose rank for this name only the server knows. */
  unknownRanks(name: string): (string | null)[] {
    if (this.#parent.status === 'new') return []
    const anchors = new Set(
      Array.from(this.#arrivalsByName.get(name) ?? [], ({ anchor }) => anchor),
    )
    return [...anchors].filter((anchor) => !this.#ranks.has(rankKey(name, anchor)))
  }

  learnRank(name: string, anchor: string | null, rank: number): void {
    this.#ranks.set(rankKey(name, anchor), rank)
  }

  /** The index of a saved child that has stayed where it was. */
  indexOfSaved({ name, index, order }: Entry): number {
    const arrivedBefore = this.arrivals(name).filter(({ anchor }) => isAtOrBefore(anchor, order))
    return index - this.#departedBefore(name, order) + arrivedBefore.length
  }

  /** The index of an arrival. Until its rank is known, it counts only the known siblings. */
  indexOfArrival(arrival: Arrival): number {
    return this.#savedBefore(arrival) + this.arrivals(arrival.name).indexOf(arrival) + 1
  }

  /** Who has this name and index now: an arrival's entry, or the saved child with the index returned. */
  locate(name: string, index: number): Entry | number {
    let savedIndex = index
    for (const [position, arrival] of this.arrivals(name).entries()) {
      const arrivalIndex = this.#savedBefore(arrival) + position + 1
      if (arrivalIndex === index) return arrival.entry
      if (arrivalIndex < index) savedIndex -= 1
    }
    const gaps = this.#departedNamed(name).map((entry) => entry.index)
    for (const gap of gaps.sort((left, right) => left - right)) {
      if (gap <= savedIndex) savedIndex += 1
    }
    return savedIndex
  }

  #savedBefore({ name, anchor }: Arrival): number {
    const rank = this.#ranks.get(rankKey(name, anchor)) ?? this.#knownRank(name, anchor)
    return Math.max(0, rank - this.#departedBefore(name, anchor))
  }

  #knownRank(name: string, anchor: string | null): number {
    for (let rank = 0; ; rank += 1) {
      const sibling = this.#parent.child(name, rank + 1)
      if (!sibling || isAtOrBefore(anchor, sibling.order)) return rank
    }
  }

  #departedBefore(name: string, order: string | null): number {
    return this.#departedNamed(name).filter((entry) => !isAtOrBefore(order, entry.order)).length
  }

  #departedNamed(name: string): readonly Entry[] {
    return this.#departedByName.get(name) ?? []
  }
}

/** Whether what arrives at an anchor comes before the saved child with this order key. */
export function isAtOrBefore(anchor: string | null, order: string): boolean {
  return anchor !== null && anchor <= order
}

function compareAnchors(left: string | null, right: string | null): number {
  return right === null || isAtOrBefore(left, right) ? -1 : 1
}

function rankKey(name: string, anchor: string | null): string {
  return `${name}/${anchor ?? ''}`
}
