// A key for each child would be simpler, but a key range gives a rank only by a scan, and a LevelDB
// iterator is asynchronous and steps over every deleted key. Pages are read by point look-ups.
import { StorageError } from '../../../shared/errors.ts'
import type { State } from '../store/state.ts'
import type { Key } from '../store/table.ts'
import { countBelow, siblingPages, sizeOf, slotFor, sum, type Page } from './sibling-page.ts'

/** A child's place in a list. */
export interface Sibling {
  readonly order: string
  readonly id: string
}

/** Which list: the children of a parent that have one name, or with the empty name all of them. */
export type ListAddress = [workspace: string, parent: string, name: string]

/** The name of a list's top page. */
export const topPage = ''

const emptyPage: Page = { orders: [], ids: [] }

/**
 * Children in order, kept as a B-tree whose branches count what is below them. Finding a child by
 * position, or the position of a child, reads one page per level and never scans; that is what
 * `item[500000]` and the paths of same-name siblings need.
 */
export class SiblingList {
  readonly #state: State
  readonly #address: ListAddress
  // Building and hashing a key costs more than reading its page from the cache.
  readonly #topKey: Key<Page>
  #lowerKeys: Map<string, Key<Page>> | undefined
  /** The list seems to end before this order key. */
  #end: string | undefined

  constructor(state: State, address: ListAddress) {
    this.#state = state
    this.#address = address
    this.#topKey = siblingPages.at(...address, topPage)
  }

  get size(): number {
    return this.#end === undefined ? sizeOf(this.read(topPage)) : this.rank(this.#end)
  }

  /** The part of the list that sorts before an order key. */
  upTo(end: string): SiblingList {
    const part = new SiblingList(this.#state, this.#address)
    part.#end = end
    return part
  }

  /** The sibling at a position counted from 0. */
  at(position: number): Sibling | undefined {
    return position < 0 ? undefined : this.slice(position, 1)[0]
  }

  /** How many siblings sort before `order`. */
  rank(order: string): number {
    if (this.#end !== undefined && order > this.#end) return this.size
    let page = this.read(topPage)
    let rank = 0
    while ('pages' in page) {
      const slot = slotFor(page, order)
      rank += sum(page.counts.slice(0, slot))
      page = this.read(page.pages[slot])
    }
    return rank + countBelow(page.orders, order)
  }

  /** Up to `limit` siblings that sort after `order`, or with null from the start. */
  after(order: string | null, limit: number): Sibling[] {
    // A space sorts before every character of an order key.
    return this.slice(order === null ? 0 : this.rank(`${order} `), limit)
  }

  /** Up to `limit` siblings, from a position on. */
  slice(start: number, limit: number): Sibling[] {
    const found: Sibling[] = []
    const count = this.#end === undefined ? limit : Math.min(limit, this.size - start)
    this.#collect(this.read(topPage), start, count, found)
    return found
  }

  protected keyOf(pageName: string): Key<Page> {
    if (pageName === topPage) return this.#topKey
    this.#lowerKeys ??= new Map()
    const key = this.#lowerKeys.get(pageName) ?? siblingPages.at(...this.#address, pageName)
    this.#lowerKeys.set(pageName, key)
    return key
  }

  protected read(pageName: string | undefined): Page {
    const page = pageName === undefined ? undefined : this.#state.get(this.keyOf(pageName))
    if (page) return page
    if (pageName === topPage) return emptyPage
    throw new StorageError(`A page of the children of node ${this.#address[1]} is missing`)
  }

  #collect(page: Page, start: number, limit: number, found: Sibling[]): void {
    if ('ids' in page) {
      for (let at = start; at < page.ids.length && found.length < limit; at += 1) {
        found.push({ order: page.orders[at] ?? '', id: page.ids[at] ?? '' })
      }
      return
    }
    let toSkip = start
    for (let slot = 0; slot < page.counts.length && found.length < limit; slot += 1) {
      const count = page.counts[slot] ?? 0
      if (toSkip < count) this.#collect(this.read(page.pages[slot]), toSkip, limit, found)
      toSkip = Math.max(0, toSkip - count)
    }
  }
}
