import type { Overlay } from '../store/overlay.ts'
import { SiblingList, topPage, type ListAddress, type Sibling } from './sibling-list.ts'
import { countBelow, sizeOf, slicePage, slotFor, type Branch, type Page } from './sibling-page.ts'

/** A page with more entries than this is split. */
const pageCapacity = 64

/**
 * Changes a sibling list, rewriting one page per level. A page goes when it is empty; thin pages
 * are not joined, so a list is never deeper than it was at its largest.
 */
export class SiblingListEditor extends SiblingList {
  readonly #overlay: Overlay
  readonly #newPageName: () => string

  constructor(overlay: Overlay, address: ListAddress, newPageName: () => string) {
    super(overlay, address)
    this.#overlay = overlay
    this.#newPageName = newPageName
  }

  /** Takes the caller's word that the list is empty. */
  ruleOut(): void {
    this.#overlay.ruleOut(this.keyOf(topPage))
  }

  insert(sibling: Sibling): void {
    const top = this.#withSibling(this.read(topPage), sibling)
    const isFull = top.orders.length > pageCapacity
    const branch: Branch = { orders: [''], pages: [isFull ? this.#newPageName() : ''], counts: [0] }
    this.#overlay.put(this.keyOf(topPage), isFull ? this.#store(branch, 0, top) : top)
  }

  remove(order: string): void {
    let top = this.#without(this.read(topPage), order)
    while ('pages' in top && top.pages.length === 1) {
      const [only = ''] = top.pages
      top = this.read(only)
      this.#overlay.delete(this.keyOf(only))
    }
    if (top.orders.length === 0) this.#overlay.delete(this.keyOf(topPage))
    else this.#overlay.put(this.keyOf(topPage), top)
  }

  #withSibling(page: Page, sibling: Sibling): Page {
    if ('ids' in page) {
      const at = countBelow(page.orders, sibling.order)
      return {
        orders: page.orders.toSpliced(at, 0, sibling.order),
        ids: page.ids.toSpliced(at, 0, sibling.id),
      }
    }
    const slot = slotFor(page, sibling.order)
    const below = this.#withSibling(this.read(page.pages[slot]), sibling)
    // The first page takes keys below its bound. The bound follows, to keep the branch sorted.
    const isLowest = sibling.order < (page.orders[0] ?? '')
    const orders = isLowest ? page.orders.with(0, sibling.order) : page.orders
    return this.#store({ ...page, orders }, slot, below)
  }

  #without(page: Page, order: string): Page {
    if ('ids' in page) {
      const at = countBelow(page.orders, order)
      return { orders: page.orders.toSpliced(at, 1), ids: page.ids.toSpliced(at, 1) }
    }
    const slot = slotFor(page, order)
    return this.#store(page, slot, this.#without(this.read(page.pages[slot]), order))
  }

  /** Writes the page in a branch's slot, dropping or splitting it, and returns the new branch. */
  #store({ orders, pages, counts }: Branch, slot: number, page: Page): Branch {
    const key = this.keyOf(pages[slot] ?? '')
    if (page.orders.length === 0) {
      this.#overlay.delete(key)
      return {
        orders: orders.toSpliced(slot, 1),
        pages: pages.toSpliced(slot, 1),
        counts: counts.toSpliced(slot, 1),
      }
    }
    if (page.orders.length <= pageCapacity) {
      this.#overlay.put(key, page)
      return { orders, pages, counts: counts.with(slot, sizeOf(page)) }
    }

    const lower = slicePage(page, 0, pageCapacity / 2)
    const upper = slicePage(page, pageCapacity / 2)
    const upperName = this.#newPageName()
    this.#overlay.put(key, lower)
    this.#overlay.put(this.keyOf(upperName), upper)
    return {
      orders: orders.toSpliced(slot + 1, 0, upper.orders[0] ?? ''),
      pages: pages.toSpliced(slot + 1, 0, upperName),
      counts: counts.toSpliced(slot, 1, sizeOf(lower), sizeOf(upper)),
    }
  }
}
