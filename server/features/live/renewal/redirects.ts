// What has become of the identifiers that a renewal has pruned. An editor may name them years later, so
// this is kept for as long as the document, in pages that are read only when such an edit arrives.
import * as Y from 'yjs'
import { numberPart } from '../../../core/store/layout.ts'
import type { Overlay } from '../../../core/store/overlay.ts'
import { Table, type Key } from '../../../core/store/table.ts'
import type { DocumentAddress } from '../document/tables.ts'

interface Pruned {
  /** The Yjs client of the renewal that has put an end to the identifiers, or to the place that they were meant for. */
  readonly renewer: number
}

/** The identifiers have counterparts, whose clocks are higher by `shift`. */
export interface Twin extends Pruned {
  readonly kind: 'twin'
  readonly client: number
  readonly shift: number
}

/** They were tombstones in the gap after an item. */
export interface Gap extends Pruned, Id {
  readonly kind: 'gap'
}

/** They were overwritten values of a key. */
export interface Entry extends Pruned {
  readonly kind: 'entry'
  readonly parent: string | Id
  readonly key: string
}

/** Where some identifiers lead. */
export type Target = Twin | Gap | Entry

/** An identifier as a plain value. */
export interface Id {
  readonly client: number
  readonly clock: number
}

/** Some identifiers of one client, and where they lead. */
export interface Redirect<T extends Target = Target> {
  readonly clock: number
  readonly length: number
  readonly target: T
}

/** Each redirect is three numbers: the gap before it, its length, and the position of its target. */
type PackedPage = [targets: Target[], numbers: number[]]

/** A deletion looks for the twins among millions of identifiers, so these have pages of their own. */
const clocksPerPage = { twins: 65_536, others: 4096 }
type Shelf = keyof typeof clocksPerPage

/** Pages by workspace, node, shelf, client and number. */
export const redirectPages = new Table<Redirect[]>('documentRedirects', {
  cached: false,
  packing: { pack: packPage, unpack: unpackPage },
})

/** A document's redirects within one edit. It reads each page at most once. */
export class Redirects {
  readonly #state: Overlay
  readonly #address: DocumentAddress
  readonly #pages = new Map<string, Page>()

  constructor(state: Overlay, address: DocumentAddress) {
    this.#state = state
    this.#address = address
  }

  /** It counts at once, and is written by `store`. */
  add({ client, clock: start }: Id, length: number, target: Target): void {
    const shelf = target.kind === 'twin' ? 'twins' : 'others'
    const size = clocksPerPage[shelf]
    for (let clock = start; clock < start + length;) {
      const end = Math.min(start + length, clock - (clock % size) + size)
      this.#pageAt(shelf, client, clock).add({ clock, length: end - clock, target })
      clock = end
    }
  }

  store(): void {
    for (const page of this.#pages.values()) {
      if (page.isChanged) this.#state.put(page.key, page.sorted())
    }
  }

  /** Undefined if the identifier has not been pruned. */
  find({ client, clock }: Id): Target | undefined {
    const inPage = (shelf: Shelf): Redirect | undefined =>
      this.#pageAt(shelf, client, clock).within(clock, clock + 1)[0]
    return (inPage('twins') ?? inPage('others'))?.target
  }

  /** Follows an identifier through every renewal since. `isTwin` says whether it has been alive at each. */
  resolve(start: Id): { id: Y.ID; isTwin: boolean } | Entry {
    let [id, isTwin] = [start, true]
    for (let target = this.find(id); target; target = this.find(id)) {
      if (target.kind === 'entry') return target
      isTwin &&= target.kind === 'twin'
      id =
        target.kind === 'twin' ? { client: target.client, clock: id.clock + target.shift } : target
    }
    return { id: Y.createID(id.client, id.clock), isTwin }
  }

  /** The stretches of a range that have twins. */
  *twinsIn({ client, clock: start }: Id, length: number): Generator<Redirect<Twin>> {
    const end = start + length
    for (
      let page = start - (start % clocksPerPage.twins);
      page < end;
      page += clocksPerPage.twins
    ) {
      for (const { clock, length: own, target } of this.#pageAt('twins', client, page).within(
        start,
        end,
      )) {
        const from = Math.max(clock, start)
        if (target.kind === 'twin')
          yield { clock: from, length: Math.min(clock + own, end) - from, target }
      }
    }
  }

  #pageAt(shelf: Shelf, client: number, clock: number): Page {
    const number = Math.floor(clock / clocksPerPage[shelf])
    const name = `${shelf} ${client} ${number}`
    let page = this.#pages.get(name)
    if (!page) {
      const { workspace, id } = this.#address
      const key = redirectPages.at(workspace, id, shelf, numberPart(client), numberPart(number))
      page = new Page(key, this.#state.get(key) ?? [])
      this.#pages.set(name, page)
    }
    return page
  }
}

class Page {
  readonly key: Key<Redirect[]>
  isChanged = false
  readonly #redirects: Redirect[]
  #isSorted = true

  constructor(key: Key<Redirect[]>, stored: readonly Redirect[]) {
    this.key = key
    this.#redirects = [...stored]
  }

  add(redirect: Redirect): void {
    this.#isSorted &&= (this.#redirects.at(-1)?.clock ?? -1) < redirect.clock
    this.#redirects.push(redirect)
    this.isChanged = true
  }

  sorted(): Redirect[] {
    if (!this.#isSorted) this.#redirects.sort((first, second) => first.clock - second.clock)
    this.#isSorted = true
    return this.#redirects
  }

  within(start: number, end: number): Redirect[] {
    const redirects = this.sorted()
    const countWhile = (test: (redirect: Redirect) => boolean): number => {
      let [low, high] = [0, redirects.length]
      while (low < high) {
        const middle = (low + high) >>> 1
        const redirect = redirects[middle]
        if (redirect && test(redirect)) low = middle + 1
        else high = middle
      }
      return low
    }
    return redirects.slice(
      countWhile(({ clock, length }) => clock + length <= start),
      countWhile(({ clock }) => clock < end),
    )
  }
}

function packPage(redirects: Redirect[]): PackedPage {
  const positions = new Map<Target, number>()
  const numbers: number[] = []
  let end = 0
  for (const { clock, length, target } of redirects) {
    const position = positions.get(target) ?? positions.size
    positions.set(target, position)
    numbers.push(clock - end, length, position)
    end = clock + length
  }
  return [[...positions.keys()], numbers]
}

function unpackPage([targets, numbers]: PackedPage): Redirect[] {
  const redirects: Redirect[] = []
  let end = 0
  for (let at = 0; at < numbers.length; at += 3) {
    const [gap = 0, length = 0, position = 0] = numbers.slice(at, at + 3)
    const target = targets[position]
    if (target) redirects.push({ clock: end + gap, length, target })
    end += gap + length
  }
  return redirects
}
