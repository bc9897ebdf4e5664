import { ConnectionError } from '../../shared/errors.ts'

/** Calls that wait for a connection, each up to its deadline. */
export class WaitingRoom {
  readonly #waiting = new Set<() => void>()

  /** Resolves at the next `wake`, or rejects at the deadline. */
  wait(deadline: number, timeoutMs: number): Promise<void> {
    return new Promise((resolve, reject) => {
      const wake = (): void => {
        clearTimeout(timer)
        resolve()
      }
      const timer = setTimeout(() => {
        this.#waiting.delete(wake)
        reject(new ConnectionError(`The server could not be reached within ${timeoutMs / 1000} s`))
      }, deadline - Date.now())
      this.#waiting.add(wake)
    })
  }

  wake(): void {
    for (const wake of this.#waiting) wake()
    this.#waiting.clear()
  }
}
