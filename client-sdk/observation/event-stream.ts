import { ClosedError, type RepositoryError } from '../../shared/errors.ts'
import type { EventFilter } from '../../shared/events.ts'
import { eventWindowBytes, type Push, type WireChangeSet } from '../../shared/protocol/messages.ts'
import { fromWireError } from '../../shared/protocol/wire-error.ts'
import type { Channel, Line } from '../connection/line.ts'
import { LoggedOut } from '../connection/log-out.ts'
import type { RemoteSession } from '../connection/remote-session.ts'

/**
 * Change sets from the server, with no gap and no repeat across reconnects. The server sends only
 * a window ahead of what has been taken, so a reader that stalls holds little.
 */
export class EventStream {
  /** Hears when nothing up to a revision is left to take. */
  onQuiet: ((revision: number) => void) | undefined
  readonly #filter: EventFilter
  readonly #unsubscribes: (() => void)[] = []
  #channel: Channel | undefined
  /** Where to resume: nothing up to here is left to take. */
  #position: number | undefined
  /** The repository's revision when the stream was opened, and the one up to which all has arrived. */
  #latest: number | undefined
  #arrived = 0
  #isCaughtUp = false
  #buffer: WireChangeSet[] = []
  #owedCredit = 0
  #wakers: (() => void)[] = []
  #ending: { error?: RepositoryError } | undefined

  private constructor(filter: EventFilter) {
    this.#filter = filter
    this.#position = filter.after
  }

  static async open(remote: RemoteSession, filter: EventFilter): Promise<EventStream> {
    const stream = new EventStream({ ...filter })
    await remote.onLine((line) => stream.#subscribe(line))
    remote.checkLive()
    stream.#unsubscribes.push(
      remote.keepOpen(
        (line) => stream.#subscribe(line),
        (error) => stream.#end(error),
      ),
      remote.on('ended', (reason) =>
        reason instanceof LoggedOut ? stream.close() : stream.#end(reason),
      ),
    )
    return stream
  }

  /** The next change set, or undefined once the stream is closed. Throws if it has failed. */
  async next(): Promise<WireChangeSet | undefined> {
    // Its reader has dealt with the last one by now.
    this.#noteProgress()
    for (;;) {
      const changes = this.#buffer.shift()
      if (changes) return this.#taken(changes)
      if (this.#ending?.error) throw this.#ending.error
      if (this.#ending) return undefined
      await this.#news()
    }
  }

  /** Resolves once all up to the revision at its opening has been taken. Throws if it ends before. */
  async caughtUp(): Promise<void> {
    while (!this.#isCaughtUp) {
      if (this.#ending) throw this.#ending.error ?? new ClosedError('The subscription is closed')
      await this.#news()
    }
  }

  /** Everything that has arrived and has not been taken. */
  takeBuffered(): WireChangeSet[] {
    return this.#buffer.splice(0).map((changes) => this.#taken(changes))
  }

  close(): void {
    this.#dropBuffer()
    this.#end(undefined)
  }

  async #subscribe(line: Line): Promise<void> {
    // What was not taken comes again, so that the buffer never holds more than one window.
    this.#dropBuffer()
    this.#owedCredit = 0
    const channel = line.channel((push) => this.#receive(push))
    this.#channel = channel
    const filter = { ...this.#filter, after: this.#position }
    try {
      const { after, latest } = await line.request('events.subscribe', {
        channel: channel.number,
        filter,
      })
      this.#position = Math.max(this.#position ?? 0, after)
      this.#arrived = Math.max(this.#arrived, after)
      this.#latest ??= latest
      this.#noteProgress()
      // A close that overtook the subscription must be said again.
      if (this.#ending) channel.close()
    } catch (error) {
      channel.close()
      throw error
    }
  }

  #receive(push: Push): void {
    if (push[0] === 'ended') return this.#end(fromWireError(push[1]))
    if (push[0] === 'changes') {
      this.#buffer.push(push[1])
      this.#arrived = push[1][0]
      this.#wake()
    } else if (push[0] === 'position') {
      this.#arrived = push[1]
      if (this.#buffer.length > 0) return
      this.#position = push[1]
      this.onQuiet?.(push[1])
      this.#noteProgress()
    }
  }

  #noteProgress(): void {
    const next = this.#buffer[0]?.[0] ?? this.#arrived + 1
    if (this.#isCaughtUp || next <= (this.#latest ?? Infinity)) return
    this.#isCaughtUp = true
    this.#wake()
  }

  #dropBuffer(): void {
    if (this.#buffer.length > 0) this.#arrived = this.#position ?? 0
    this.#buffer = []
  }

  #news(): Promise<void> {
    return new Promise((resolve) => this.#wakers.push(resolve))
  }

  #taken(changes: WireChangeSet): WireChangeSet {
    const [revision, , , , , cost] = changes
    this.#position = revision
    this.#owedCredit += cost
    if (this.#channel && this.#owedCredit >= eventWindowBytes / 4) {
      const params = { channel: this.#channel.number, bytes: this.#owedCredit }
      this.#channel.line.notify('events.credit', params)
      this.#owedCredit = 0
    }
    return changes
  }

  #end(error: RepositoryError | undefined): void {
    if (this.#ending) return
    this.#ending = error ? { error } : {}
    this.#channel?.close()
    for (const unsubscribe of this.#unsubscribes) unsubscribe()
    this.#wake()
  }

  #wake(): void {
    if (this.#wakers.length === 0) return
    const wakers = this.#wakers
    this.#wakers = []
    for (const wake of wakers) wake()
  }
}
