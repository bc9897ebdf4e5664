import { ConnectionError, StorageError } from '../../shared/errors.ts'
import type { Method, Params } from '../../shared/protocol/requests.ts'
import type { Result } from '../../shared/protocol/results.ts'
import type { RemoteSession } from './remote-session.ts'

/** What follows from a write, whenever its outcome becomes known. */
export interface Consequences<M extends Method> {
  /** What the write waits for, each time that it is sent. */
  readonly ready?: (() => Promise<unknown>) | undefined
  applied?(result: Result<M>): void
  notApplied?(): void
}

/** Sends one write, which takes effect once however often the connection is lost. */
export type Write = <M extends Method>(
  method: M,
  params: Params<M>,
  consequences?: Consequences<M>,
) => Promise<Result<M>>

/**
 * Gives a session's writes their turns and their sequence numbers. A write that was sent and never
 * answered stays in doubt, and the next turn starts by asking the server what became of it.
 */
export class Writer {
  /** While it is set, each write is made through it. */
  decorator: { decorate(write: Write): Write } | undefined
  /** While it is set, no work gets a turn. Those who wait for it go on in the order of their calls. */
  pause: Promise<void> | undefined
  readonly #remote: RemoteSession
  #sequence = 0
  #lastTurn: Promise<unknown> | undefined
  #doubt: { settle(): Promise<void> } | undefined

  constructor(remote: RemoteSession) {
    this.#remote = remote
  }

  /** Makes one write in its turn. */
  readonly write: Write = (method, params, consequences) =>
    this.inTurn((write) => write(method, params, consequences))

  /** Runs work after all earlier work of the session. If there is none, it starts at once. */
  inTurn<T>(work: (write: Write) => Promise<T>): Promise<T> {
    if (this.pause) {
      const again = (): Promise<T> => this.inTurn(work)
      return this.pause.then(again, again)
    }
    const start = async (): Promise<T> => {
      this.#remote.checkLive()
      if (this.#doubt) await this.#doubt.settle()
      this.#doubt = undefined
      return work(this.decorator?.decorate(this.#send) ?? this.#send)
    }
    const turn = this.#lastTurn?.then(start, start) ?? start()
    const forget = (): void => {
      if (this.#lastTurn === turn) this.#lastTurn = undefined
    }
    this.#lastTurn = turn
    turn.then(forget, forget)
    return turn
  }

  /** Holds back new work until something has ended, well or not. */
  pauseFor(awaited: Promise<void>): Promise<void> {
    this.pause = awaited.finally(() => (this.pause = undefined))
    return this.pause
  }

  /** Makes the next turn wait for the outcome of another session's write, if that is in doubt. */
  shareDoubtOf(other: Writer): void {
    this.#doubt = other.#doubt
  }

  /** Resolves once all work so far has ended, well or not. */
  async idle(): Promise<void> {
    if (this.pause) await Promise.allSettled([this.pause])
    await Promise.allSettled([this.#lastTurn])
  }

  readonly #send: Write = async (method, params, consequences = {}) => {
    const sequence = ++this.#sequence
    let timesSent = 0
    const deliver = async (): Promise<Result<typeof method>> => {
      const result = await this.#remote.onLine(async (line) => {
        if (consequences.ready) await consequences.ready()
        timesSent += 1
        this.#remote.emit('writing')
        return line.request(method, params, sequence)
      })
      consequences.applied?.(result)
      return result
    }

    try {
      return await deliver()
    } catch (error) {
      // A repeat that the server's disk fails says nothing of the first time.
      const isInDoubt =
        (error instanceof ConnectionError && timesSent > 0) ||
        (error instanceof StorageError && timesSent > 1)
      if (!isInDoubt) {
        consequences.notApplied?.()
        throw error
      }
      this.#doubt = doubtSettledBy(async () => {
        const { applied } = await this.#remote.call('session.settle', { sequence })
        // The repeat has no effect but to fetch the reply. What it made may have ended since.
        if (applied) await deliver().catch(rethrowIfUnanswered)
        else consequences.notApplied?.()
      })
      const advice = 'The write may have been stored; the next save or refresh finds out'
      throw new ConnectionError(`${error.message}. ${advice}`, { cause: error })
    }
  }
}

/** The inquiry succeeds once, however many wait for it. If it fails, the next to ask tries again. */
function doubtSettledBy(inquire: () => Promise<void>): { settle(): Promise<void> } {
  let inquiry: Promise<void> | undefined
  const forget = (error: unknown): never => {
    inquiry = undefined
    throw error
  }
  return { settle: () => (inquiry ??= inquire().catch(forget)) }
}

function rethrowIfUnanswered(error: unknown): void {
  if (error instanceof ConnectionError || error instanceof StorageError) throw error
}
