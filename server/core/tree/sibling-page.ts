import { Table } from '../store/table.ts'
import type { Edited } from './edition.ts'

/** A page that holds siblings, sorted by their order keys. */
export interface Leaf extends Edited {
  readonly orders: readonly string[]
  readonly ids: readonly string[]
}

/** A page that divides siblings among other pages. */
export interface Branch extends Edited {
  /** The lowest order key that belongs in each page. The first page also takes all lower ones. */
  readonly orders: readonly string[]
  readonly pages: readonly string[]
  /** How many siblings lie below each page. */
  readonly counts: readonly number[]
}

/** One page of a sibling list. */
export type Page = Leaf | Branch

/** Pages by workspace, parent, child name and page name. */
export const siblingPages = new Table<Page>('siblings')

/** How many siblings lie in or below a page. */
export function sizeOf(page: Page): number {
  return 'ids' in page ? page.ids.length : sum(page.counts)
}

/** Adds up counts. */
export function sum(counts: readonly number[]): number {
  return counts.reduce((total, count) => total + count, 0)
}

/** How many of the sorted keys are lower than `order`. */
export function countBelow(orders: readonly string[], order: string): number {
  let low = 0
  let high = orders.length
  while (low < high) {
    const middle = (low + high) >>> 1
    if ((orders[middle] ?? '') < order) low = middle + 1
    else high = middle
  }
  return low
}

/** The position in a branch of the page that `order` belongs in. */
export function slotFor(branch: Branch, order: string): number {
  const below = countBelow(branch.orders, order)
  return branch.orders[below] === order ? below : Math.max(0, below - 1)
}

/** The entries of a page from one position up to another. */
export function slicePage(page: Page, start: number, end?: number): Page {
  const orders = page.orders.slice(start, end)
  if ('ids' in page) return { orders, ids: page.ids.slice(start, end) }
  return { orders, pages: page.pages.slice(start, end), counts: page.counts.slice(start, end) }
}
