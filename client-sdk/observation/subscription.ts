import { UnsupportedOperationError } from '../../shared/errors.ts'
import type { ChangeSet, Event } from '../../shared/events.ts'
import type { WireChangeSet, WireEvent } from '../../shared/protocol/messages.ts'
import type { SessionLink } from '../connection/session-link.ts'
import type { EventStream } from './event-stream.ts'

/** A quiet named subscriber moves its cursor on no more often than this. */
const quietAckMs = 10_000

/** Change sets in commit order. Leaving a loop over it loses nothing: the next loop goes on from there. */
export class Subscription implements AsyncIterable<ChangeSet> {
  readonly #link: SessionLink
  readonly #stream: EventStream
  readonly #name: string | undefined
  #delivered = 0
  #acknowledged = 0
  #quietAckAt = 0

  /** @internal */
  constructor(link: SessionLink, stream: EventStream, name: string | undefined) {
    this.#link = link
    this.#stream = stream
    this.#name = name
    stream.onQuiet = (revision) => this.#skipQuietStretch(revision)
  }

  [Symbol.asyncIterator](): AsyncIterator<ChangeSet, undefined> {
    const next = async (): Promise<IteratorResult<ChangeSet, undefined>> => {
      const changes = await this.#stream.next()
      if (!changes) return { done: true, value: undefined }
      this.#delivered = changes[0]
      return { done: false, value: toChangeSet(changes) }
    }
    return { next, return: () => Promise.resolve({ done: true, value: undefined }) }
  }

  /** Stores that a named subscriber has dealt with everything up to this revision. */
  async ack(revision: number): Promise<void> {
    if (this.#name === undefined) {
      throw new UnsupportedOperationError('Only a subscription with a name has a cursor to move')
    }
    await this.#link.call('events.ack', { name: this.#name, revision })
    this.#acknowledged = Math.max(this.#acknowledged, revision)
  }

  /** Ends the subscription and any loop over it. A named one keeps its cursor. */
  async close(): Promise<void> {
    this.#stream.close()
  }

  /** Otherwise the cursor of a subscriber that has missed nothing could fall out of retention. */
  #skipQuietStretch(revision: number): void {
    const isDue = Date.now() >= this.#quietAckAt && this.#acknowledged >= this.#delivered
    if (this.#name === undefined || !isDue) return
    this.#quietAckAt = Date.now() + quietAckMs
    this.#link.line?.notify('events.ack', { name: this.#name, revision })
  }
}

function toChangeSet([revision, userId, time, userData, events]: WireChangeSet): ChangeSet {
  const changeSet: ChangeSet = {
    revision,
    userId,
    date: new Date(time),
    events: events.map(toEvent),
  }
  if (userData !== null) changeSet.userData = userData
  return changeSet
}

function toEvent([type, path, identifier, info]: WireEvent): Event {
  return info ? { type, path, identifier, info } : { type, path, identifier }
}
