import { asRepositoryError } from '../../shared/error-at.ts'
import type { RepositoryError } from '../../shared/errors.ts'
import type { SessionState } from '../session/session-state.ts'
import { onStop, type Feed } from './feed.ts'

/**
 * Something that a session shows of its tree. Changes to the nodes in hand show in the very next
 * `read`, so that no render meets a node that has been removed. When the tree changes its shape,
 * the feed looks again, one look at a time.
 */
export abstract class TreeFeed<T> implements Feed<T> {
  protected readonly state: SessionState
  protected error: RepositoryError | undefined
  readonly #notify: () => void
  readonly #stop: AbortSignal
  #result: T | undefined
  /** The session's count of changes when the result was worked out. */
  #resultAt: number | undefined
  /** The session's count of reshapes when the last look began. */
  #lookedAt: number | undefined
  #isLooking = false

  constructor(state: SessionState, notify: () => void, stop: AbortSignal) {
    this.state = state
    this.#notify = notify
    this.#stop = stop
  }

  start(): this {
    const { signal, remote } = this.state
    const subscriptions = [
      signal.on('change', () => this.#follow()),
      remote.on('resumed', () => this.lookAgain()),
      remote.on('ended', () => this.lookAgain()),
    ]
    for (const unsubscribe of subscriptions) onStop(this.#stop, unsubscribe)
    this.lookAgain()
    return this
  }

  read(): T {
    const { count } = this.state.signal
    if (this.#result === undefined || this.#resultAt !== count) {
      this.#result = this.describe(this.#result)
      this.#resultAt = count
    }
    return this.#result
  }

  /** Finds the nodes, with the server's help where the cache lacks them. */
  protected abstract look(): Promise<void>

  /** Lets go of the nodes, after a look that failed. */
  protected abstract forget(): void

  /** The result for the nodes in hand. It is `last` if they have not changed. */
  protected abstract describe(last: T | undefined): T

  protected lookAgain(): void {
    this.#lookedAt = undefined
    void this.#lookUntilCurrent()
  }

  #follow(): void {
    this.#notify()
    void this.#lookUntilCurrent()
  }

  async #lookUntilCurrent(): Promise<void> {
    if (this.#isLooking) return
    this.#isLooking = true
    const { signal } = this.state
    while (this.#lookedAt !== signal.reshapes && !this.#stop.aborted) {
      this.#lookedAt = signal.reshapes
      try {
        await this.look()
        this.error = undefined
      } catch (error) {
        this.#fail(asRepositoryError(error))
      }
      this.#resultAt = undefined
      this.#notify()
    }
    this.#isLooking = false
  }

  /** What is on show stays there while the server is away. */
  #fail(error: RepositoryError): void {
    if (error.code !== 'CONNECTION' || this.state.remote.endedBy) this.forget()
    const isAsBefore = error.code === this.error?.code && error.message === this.error.message
    if (!isAsBefore) this.error = error
  }
}
