import { isPrefix } from '../names.ts'

/** Finds the stored prefix for each namespace of a file, and notes those that must be registered. */
export class NamespaceCollector {
  /** New URIs by prefix. It holds every prefix of a page before that page is yielded. */
  readonly added: Record<string, string> = {}
  readonly #prefixesByUri = new Map([['', '']])
  readonly #taken: Set<string>
  #madeUp = 0

  /** `registered` holds URIs by prefix. */
  constructor(registered: Record<string, string>) {
    this.#taken = new Set(Object.keys(registered))
    for (const [prefix, uri] of Object.entries(registered)) {
      if (!this.#prefixesByUri.has(uri)) this.#prefixesByUri.set(uri, prefix)
    }
  }

  /**
   * The stored prefix of a URI. An unknown URI gets the suggested prefix or, if that is taken, empty
   * or reserved, a made-up one, and is noted in `added`.
   */
  prefixFor(uri: string, suggested: string): string {
    const known = this.#prefixesByUri.get(uri)
    if (known !== undefined) return known

    let prefix = suggested
    while (!this.#isFree(prefix)) {
      this.#madeUp += 1
      prefix = `ns${this.#madeUp}`
    }
    this.#taken.add(prefix)
    this.#prefixesByUri.set(uri, prefix)
    this.added[prefix] = uri
    return prefix
  }

  #isFree(prefix: string): boolean {
    const isReserved = /^xml/i.test(prefix) || prefix === '__proto__'
    return isPrefix(prefix) && !isReserved && !this.#taken.has(prefix)
  }
}
