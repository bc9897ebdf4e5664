import { inspect } from 'node:util'
import { createContext, Script } from 'node:vm'
import { RepositoryError } from '../../shared/errors.ts'

/** Far above what any input takes on a busy machine. */
const patienceMs = 20_000
const runWork = new Script('work()')
const sandbox = createContext({})

/** How many inputs to try. `COPPICE_FUZZ` multiplies it, for a longer run. */
export function rounds(count) {
  return count * Number(process.env.COPPICE_FUZZ ?? 1)
}

export function shown(input) {
  const text = inspect(input, { depth: 6, maxStringLength: Infinity, breakLength: Infinity })
  return text.replace(/(.{1,24}?)\1{20,}/gs, '$1$1…').slice(0, 2000)
}

/** Counts how a reader takes its inputs, and fails on anything but a result or a coded error. */
export class Tally {
  taken = 0
  refused = 0

  /** For a reader that returns at once. A hang in it is interrupted. */
  read(input, read) {
    try {
      sandbox.work = () => read(input)
      runWork.runInContext(sandbox, { timeout: patienceMs })
      this.taken += 1
    } catch (error) {
      this.#refusal(input, error)
    }
  }

  async readLater(input, read) {
    try {
      await read(input)
      this.taken += 1
    } catch (error) {
      this.#refusal(input, error)
    }
  }

  /** Inputs that are all refused, or all taken, would show little. */
  assertMixed() {
    const least = (this.taken + this.refused) / 100
    if (this.taken > least && this.refused > least) return
    throw new Error(`${this.taken} inputs were taken, and ${this.refused} refused`)
  }

  #refusal(input, error) {
    // The plain code is what a server makes of a fault of its own.
    const isCoded = error instanceof RepositoryError && error.code !== 'REPOSITORY'
    if (!isCoded) throw new Error(`${shown(input)} gave ${error.stack}`)
    this.refused += 1
  }
}
