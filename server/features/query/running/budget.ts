import { ClosedError, LimitExceededError } from '../../../../shared/errors.ts'
import { pace } from '../../../support/pace.ts'

/** What one run of a query may cost. */
export interface QueryLimits {
  readonly maxScannedNodes: number
  readonly timeoutSeconds: number
}

/** Counts what a run costs, and stops it when that is too much or nobody wants it any more. */
export class Budget {
  readonly #limits: QueryLimits
  readonly #stop = new AbortController()
  readonly #cancelled: AbortSignal
  #leftMs: number
  #scanned = 0

  constructor(limits: QueryLimits, cancelled: AbortSignal) {
    this.#cancelled = cancelled
    cancelled.addEventListener('abort', this.cancel)
    if (cancelled.aborted) this.cancel()
    this.#limits = limits
    this.#leftMs = limits.timeoutSeconds * 1000
  }

  get signal(): AbortSignal {
    return this.#stop.signal
  }

  get maxScannedNodes(): number {
    return this.#limits.maxScannedNodes
  }

  readonly cancel = (): void => {
    this.#cancelled.removeEventListener('abort', this.cancel)
    this.#stop.abort(new ClosedError('The query was cancelled'))
  }

  /** Runs work on the clock. The time between two pages is the reader's, and does not count. */
  async spend<T>(work: () => Promise<T>): Promise<T> {
    const started = performance.now()
    const timer = setTimeout(() => {
      const limit = `the limit timeoutSeconds, which is ${this.#limits.timeoutSeconds}`
      this.#stop.abort(new LimitExceededError(`The query took longer than ${limit}`))
    }, this.#leftMs)
    try {
      return await work()
    } catch (error) {
      throw this.signal.aborted ? this.signal.reason : error
    } finally {
      clearTimeout(timer)
      this.#leftMs = Math.max(0, this.#leftMs - (performance.now() - started))
    }
  }

  /** To be awaited for each small piece of work. */
  step(): Promise<void> | undefined {
    this.signal.throwIfAborted()
    return pace()
  }

  /** Counts a node that was read. `advice` says how the query could read fewer. */
  countRead(advice: () => string): void {
    const { maxScannedNodes } = this.#limits
    if (++this.#scanned <= maxScannedNodes) return
    const limit = `${maxScannedNodes} nodes beyond its rows (the limit maxScannedNodes)`
    throw new LimitExceededError(`The query has to read more than ${limit}. ${advice()}`)
  }

  /** Throws if too many rows wait to be sorted. A join can make far more of them than it reads nodes. */
  checkSorting(rowCount: number): void {
    const { maxScannedNodes } = this.#limits
    if (rowCount <= maxScannedNodes) return
    const limit = `${maxScannedNodes} rows (the limit maxScannedNodes)`
    throw new LimitExceededError(
      `The query has to sort more than ${limit}. Narrow its join, or give it a small LIMIT.`,
    )
  }

  /** Nodes that make a row were not read in vain, so a result may be of any size. */
  credit(nodeCount: number): void {
    this.#scanned -= nodeCount
  }
}
