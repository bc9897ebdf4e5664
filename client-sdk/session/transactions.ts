import { WorkScope } from '#work-scope'
import {
  ConnectionError,
  InvalidItemStateError,
  UnsupportedOperationError,
} from '../../shared/errors.ts'
import { checkKind } from '../check-argument.ts'
import { backoffMs } from '../connection/backoff.ts'
import { ReadSet } from './read-set.ts'
import { refreshInTurn } from './refresh.ts'
import { RequestReads } from './request-reads.ts'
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
      await state.writer.inTurn(() => this.#refreshAfter(outcome.error))
    }
  }

  /** Others' changes could be kept across a refresh only by letting them win over what it shows. */
  async #refreshAfter(cause: unknown): Promise<void> {
    const state = this.#state
    if ([...state.pending.steps].some((step) => !step.isTentative)) {
      throw new InvalidItemStateError(
        'The transaction has met a conflict, and cannot run again because other code has changed ' +
          'this session meanwhile. Only those changes are still pending: save or drop them first',
        { cause },
      )
    }
    await refreshInTurn(state, state.cache.root, false)
  }

  async #attempt<T>(work: () => Promise<T> | T): Promise<{ result: T } | Failure> {
    const state = this.#state
    const reads = new ReadSet(state.remote)
    let result: T
    try {
      result = await this.#noting(reads, work)
    } catch (error) {
      this.#takeBack()
      return { error, allowedAttempts: await attemptsAfter(error, reads) }
    }

    try {
      if (state.pending.steps.size > 0) await save(state, { reads, dropsIfRefused: true })
      else if (await reads.isStale()) throw new InvalidItemStateError('What was read has changed')
      return { result }
    } catch (error) {
      this.#takeBack()
      return { error, allowedAttempts: error instanceof InvalidItemStateError ? mostAttempts : 1 }
    }
  }

  async #noting<T>(reads: ReadSet, work: () => Promise<T> | T): Promise<T> {
    const state = this.#state
    const scope = new WorkScope()
    state.reads = state.writer.decorator = reads
    state.remote.interceptor = new RequestReads(reads)
    state.pending.work = scope
    try {
      return await scope.run(work)
    } finally {
      state.reads = state.writer.decorator = undefined
      state.remote.interceptor = state.pending.work = undefined
    }
  }

  /** Drops the work's changes, but for those that may have been stored. */
  #takeBack(): void {
    this.#state.pending.discard((step) => step.isTentative === true && !step.isSent)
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
