import { KeyTurns } from '../../../../shared/key-turns.ts'

/** A turn is passed on after this long, so that a slow request holds nobody up for good. */
const longestTurnMs = 10_000

const turns = new KeyTurns()

/**
 * A heavy message's place in line. A repository decodes and answers one at a time, as several at once
 * would fill the heap. Until then the message is only bytes, which lie outside it.
 */
export class HeavyTurn {
  /** Whether the turn has come, and its first work is done. */
  isReady = false
  #isOver = false
  #pass: (() => void) | undefined

  /** `firstWork` must not reject. */
  constructor(repository: string, firstWork: () => Promise<void>, onReady: () => void) {
    void turns.take(repository, async () => {
      if (this.#isOver) return
      const over = new Promise<void>((resolve) => (this.#pass = resolve))
      await firstWork()
      const timer = setTimeout(() => this.end(), longestTurnMs).unref()
      this.isReady = true
      setImmediate(onReady)
      await over
      clearTimeout(timer)
    })
  }

  /** Passes the turn on, or leaves the line. */
  end(): void {
    this.#isOver = true
    this.#pass?.()
  }
}
