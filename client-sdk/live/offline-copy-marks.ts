/**
 * Notes in localStorage that a copy has edits which the server may lack. Each tab has a mark of its
 * own, since one tab's edits can be stored while another's are not.
 */
export class UnsentMarks {
  readonly #prefix: string
  readonly #nodeId: string
  readonly #own: string
  /** The marks, as they stood, whose edits this tab's document has. */
  readonly #covered: Map<string, string>
  #editCount = 0

  /** To be made before the copy is loaded, so that it covers no edit that came too late for that. */
  constructor(storePrefix: string, nodeId: string, historyId: string, tabId: number) {
    this.#prefix = `${storePrefix}!${historyId} `
    this.#nodeId = nodeId
    this.#own = this.#prefix + tabId
    this.#covered = entriesUnder(this.#prefix)
  }

  /** The node's identifier for each marked copy of a store, by the copy's history. */
  static copiesIn(storePrefix: string): Map<string, string> {
    const firstWord = (text: string): string => text.split(' ')[0] ?? ''
    const marks = Array.from(entriesUnder(`${storePrefix}!`), ([key, value]): [string, string] => [
      firstWord(key.slice(storePrefix.length + 1)),
      firstWord(value),
    ])
    return new Map(marks)
  }

  /** Whether this tab's document has marked edits. */
  get isSet(): boolean {
    return this.#covered.size > 0
  }

  set(): void {
    const value = `${this.#nodeId} ${++this.#editCount}`
    localStorage.setItem(this.#own, value)
    this.#covered.set(this.#own, value)
  }

  /** Says that all edits in this tab's document are stored. */
  clearCovered(): void {
    for (const [key, value] of this.#covered) {
      if (localStorage.getItem(key) === value) localStorage.removeItem(key)
    }
    this.#covered.clear()
  }

  /** Says that the copy has been emptied. */
  clearAll(): void {
    for (const key of entriesUnder(this.#prefix).keys()) localStorage.removeItem(key)
    this.#covered.clear()
  }
}

/** What localStorage has under the keys that start with a prefix. */
export function entriesUnder(prefix: string): Map<string, string> {
  const keys = Object.keys(localStorage).filter((key) => key.startsWith(prefix))
  return new Map(keys.map((key) => [key, localStorage.getItem(key) ?? '']))
}
