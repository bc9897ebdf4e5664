import type { Entry } from './entry.ts'

/** Gathers the known children whose indexes may shift when a child of their name comes or goes. */
export class SameNameSiblings {
  readonly #namesByParent = new Map<Entry, Set<string>>()

  note(parent: Entry | undefined, name: string): void {
    if (!parent) return
    const names = this.#namesByParent.get(parent) ?? new Set<string>()
    this.#namesByParent.set(parent, names.add(name))
  }

  /** Goes through each parent's children once, however many names were noted there. */
  *[Symbol.iterator](): Generator<Entry> {
    for (const [parent, names] of this.#namesByParent) {
      for (const child of parent.children()) {
        if (names.has(child.name)) yield child
      }
    }
  }
}
