import {
  ConnectionError,
  InvalidItemStateError,
  UnsupportedOperationError,
} from '../../shared/errors.ts'
import { checkKind } from '../check-argument.ts'
import { backoffMs } from '../connection/backoff.ts'
import { ReadSet } from './read-set.ts'
import { refresh } from './refresh.ts'
import { save } from './save.ts'
import type { SessionState } from './session-state.ts'

const mostAttempts = 100
const pauseStepMs = 20

/** Why an attempt has failed, and how many there may be in all for such a reason. */
interface Failure {
  readonly error: unknown
  readonly allowedAttempts: number
}

/** Runs a session's transactions, one after another. */
export class Transactions {
  readonly #state: SessionState
  readonly #waiting: { start(): void; fail(error: Error): void }[] = []
  #isRunning = false
  #watchdog: ReturnType<typeof setTimeout> | undefined

  constructor(state: SessionState) {
    this.#state = state
  }

  async run<T>(work: () => Promise<T> | T): Promise<T> {
    checkKind(work, 'function', "A transaction's work")
    if (this.#isRunning) {
      this.#watchOverWaiting()
      await new Promise<void>((start, fail) => this.#waiting.push({ start, fail }))
    }
    this.#isRunning = true
    try {
      return await this.#attemptUntilSaved(work)
    } finally {
      this.#startNext()
    }
  }

  #startNext(): void {
    clearTimeout(this.#watchdog)
    this.#watchdog = undefined
    const next = this.#waiting.shift()
    this.#isRunning = next !== undefined
    if (this.#waiting.length > 0) this.#watchOverWaiting()
    next?.start()
  }

  /** A transaction inside another would wait for it for ever. */
  #watchOverWaiting(): void {
    this.#watchdog ??= setTimeout(
      () => this.#failWaiting(),
      this.#state.remote.connection.timeoutMs,
    )
  }

  async #attemptUntilSaved<T>(work: () => Promise<T> | T): Promise<T> {
    const state = this.#state
    await state.writer.inTurn(() => Promise.resolve())
    if (state.pending.steps.size > 0) {
      throw new InvalidItemStateError(
        'Save or drop the pending changes first: a retry would lose them',
      )
    }

    for (let attempt = 0; ; attempt += 1) {
      const outcome = await this.#attempt(work)
      if ('result' in outcome) return outcome.result
      if (attempt + 1 >= outcome.allowedAttempts) throw outcome.error
      // The first conflict may be no more than a stale cache. Later ones mean contention, which
      // the last winner, with its cache current, goes on winning: the others must outlast its run.
      const pauseMs = backoffMs(attempt, 1, attempt * pauseStepMs)
      if (attempt > 0) await new Promise((resolve) => setTimeout(resolve, pauseMs))
      await refresh(state, state.cache.root, false)
    }
  }

  async #attempt<T>(work: () => Promise<T> | T): Promise<{ result: T } | Failure> {
    const state = this.#state
    const reads = new ReadSet(state.remote)
    let result: T
    try {
      result = await this.#noting(reads, work)
    } catch (error) {
      state.pending.discard((step) => !step.isSent)
      return { error, allowedAttempts: await attemptsAfter(error, reads) }
    }

    try {
      if (state.pending.steps.size > 0) await save(state, { reads, dropsIfRefused: true })
      else if (await reads.isStale()) throw new InvalidItemStateError('What was read has changed')
      return { result }
    } catch (error) {
      state.pending.discard((step) => !step.isSent)
      return { error, allowedAttempts: error instanceof InvalidItemStateError ? mostAttempts : 1 }
    }
  }

  async #noting<T>(reads: ReadSet, work: () => Promise<T> | T): Promise<T> {
    const state = this.#state
    state.reads = state.writer.decorator = reads
    try {
      return await work()
    } finally {
      state.reads = state.writer.decorator = undefined
    }
  }

  #failWaiting(): void {
    this.#watchdog = undefined
    const message = 'Another transaction of this session is still running. They cannot be nested.'
    for (const waiter of this.#waiting.splice(0))
      waiter.fail(new UnsupportedOperationError(message))
  }
}

/** Work that has thrown may have been misled by what it read. */
async function attemptsAfter(error: unknown, reads: ReadSet): Promise<number> {
  if (error instanceof ConnectionError) return 1
  if (await reads.isStale().catch(() => false)) return mostAttempts
  // Work that trips over a removed node may do better after a refresh, but not after many.
  return error instanceof InvalidItemStateError ? 3 : 1
}
