/** Runs the work on one key in turn, and the work on different keys side by side. */
export class KeyTurns {
  readonly #last = new Map<string, Promise<unknown>>()

  async take<T>(key: string, work: () => Promise<T>): Promise<T> {
    const turn = this.#last.get(key)?.then(work, work) ?? work()
    this.#last.set(key, turn)
    try {
      return await turn
    } finally {
      if (this.#last.get(key) === turn) this.#last.delete(key)
    }
  }

  /** Resolves once all work so far has ended, well or not. */
  async idle(): Promise<void> {
    await Promise.allSettled(this.#last.values())
  }
}
