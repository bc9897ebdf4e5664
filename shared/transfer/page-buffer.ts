import type { Scalar } from '../values/typed-value.ts'
import type { PortableNode } from './portable-node.ts'

const mostNodes = 1000
const mostBytes = 2 ** 20

/** Gathers nodes into pages of a bounded number and size. */
export class PageBuffer {
  #full: PortableNode[][] = []
  #page: PortableNode[] = []
  #size = 0

  add(node: PortableNode): void {
    this.#page.push(node)
    this.#size += sizeOf(node)
    if (this.#page.length >= mostNodes || this.#size >= mostBytes) this.endPage()
  }

  /** Counts the current page as full, unless it is empty. */
  endPage(): void {
    if (this.#page.length > 0) this.#full.push(this.#page)
    this.#page = []
    this.#size = 0
  }

  /** Hands over the pages that are full. */
  take(): PortableNode[][] {
    return this.#full.splice(0)
  }
}

function sizeOf(node: PortableNode): number {
  let size = node.name.length
  for (const [name, { value }] of node.properties) {
    size += name.length
    if (Array.isArray(value)) for (const scalar of value) size += sizeOfScalar(scalar)
    else size += sizeOfScalar(value)
  }
  return size
}

function sizeOfScalar(scalar: Scalar): number {
  return typeof scalar === 'string' || scalar instanceof Uint8Array ? scalar.length + 1 : 8
}
