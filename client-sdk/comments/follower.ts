import { asRepositoryError } from '../../shared/error-at.ts'
import { ConnectionError, JournalTruncatedError } from '../../shared/errors.ts'
import type { EventFilter } from '../../shared/events.ts'
import type { WireEvent } from '../../shared/protocol/messages.ts'
import type { RemoteSession } from '../connection/remote-session.ts'
import { shielded } from '../emitter.ts'
import { EventStream } from '../observation/event-stream.ts'
import type { OnWatchError } from './comments.ts'

/** Something that is read from the server, and read again after some events. */
export interface Followed<T> {
  readonly filter: EventFilter
  /** Gives undefined if nothing has changed. Without events, anything may have. */
  read(events?: readonly WireEvent[]): Promise<T | undefined>
  listener(value: T): void
  readonly onError: OnWatchError | undefined
}

/** Keeps something current across reconnects, until it is closed. Its reads follow one another. */
export class Follower<T = unknown> {
  readonly #remote: RemoteSession
  readonly #followed: Followed<T>
  #stream: EventStream | undefined
  #reading: Promise<void> = Promise.resolve()
  /** Set if a read has failed for want of a connection. */
  #isBehind = false
  #stopListening: (() => void) | undefined
  #isClosed = false

  private constructor(remote: RemoteSession, followed: Followed<T>) {
    this.#remote = remote
    this.#followed = followed
  }

  /** Resolves after the first read. */
  static async start<T>(remote: RemoteSession, followed: Followed<T>): Promise<Follower<T>> {
    const follower = new Follower(remote, followed)
    try {
      const stream = await follower.#open()
      await follower.#read(undefined)
      follower.#stopListening = remote.on(
        'resumed',
        () => void (follower.#isBehind && follower.refresh()),
      )
      follower.#follow(stream).catch((error: unknown) => follower.#fail(error))
      return follower
    } catch (error) {
      await follower.close()
      throw error
    }
  }

  /** Reads again. It never rejects. */
  refresh(events?: readonly WireEvent[]): Promise<void> {
    const read = async (): Promise<void> => {
      if (this.#isClosed) return
      await this.#read(this.#isBehind ? undefined : events)
      this.#isBehind = false
    }
    this.#reading = this.#reading.then(read).catch((error: unknown) => {
      if (error instanceof ConnectionError) this.#isBehind = true
      else this.#fail(error)
    })
    return this.#reading
  }

  async close(): Promise<void> {
    this.#isClosed = true
    this.#stopListening?.()
    this.#stream?.close()
  }

  async #read(events: readonly WireEvent[] | undefined): Promise<void> {
    const value = await this.#followed.read(events)
    if (value !== undefined && !this.#isClosed) shielded(() => this.#followed.listener(value))
  }

  async #open(): Promise<EventStream> {
    this.#stream = await EventStream.open(this.#remote, this.#followed.filter)
    if (this.#isClosed) this.#stream.close()
    return this.#stream
  }

  async #follow(stream: EventStream): Promise<void> {
    try {
      for (let first = await stream.next(); first; first = await stream.next()) {
        await this.refresh([first, ...stream.takeBuffered()].flatMap((changes) => changes[4]))
      }
    } catch (error) {
      if (!(error instanceof JournalTruncatedError)) throw error
      const next = await this.#open()
      await this.refresh()
      await this.#follow(next)
    }
  }

  #fail(cause: unknown): void {
    if (this.#isClosed) return
    void this.close()
    const { onError } = this.#followed
    // Whoever has no `onError` hears of a session's end from the session.
    if (this.#remote.endedBy && !onError) return
    shielded(() => {
      if (!onError) throw cause
      onError(asRepositoryError(cause))
    })
  }
}
