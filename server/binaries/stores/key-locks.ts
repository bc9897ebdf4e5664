/** Runs the work on one key in turn, and the work on different keys side by side. */
export class KeyLocks {
  readonly #last = new Map<string, Promise<unknown>>()

  /** Starts the work once all earlier work on the key has ended, well or badly. */
  async hold<T>(key: string, work: () => Promise<T>): Promise<T> {
    const earlier = this.#last.get(key) ?? Promise.resolve()
    const turn = earlier.then(work, work)
    this.#last.set(key, turn)
    try {
      return await turn
    } finally {
      if (this.#last.get(key) === turn) this.#last.delete(key)
    }
  }
}
