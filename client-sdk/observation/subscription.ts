import { UnsupportedOperationError } from '../../shared/errors.ts'
import type { ChangeSet, Event, EventFilter } from '../../shared/events.ts'
import type { WireChangeSet } from '../../shared/protocol/messages.ts'
import { toEvent } from '../../shared/protocol/wire-event.ts'
import type { RemoteSession } from '../connection/remote-session.ts'
import type { SessionNames } from '../session/session-names.ts'
import type { SessionState } from '../session/session-state.ts'
import { EventStream } from './event-stream.ts'

/** A quiet named subscriber moves its cursor on no more often than this. */
const quietAckMs = 10_000

/** Change sets in commit order. Leaving a loop over it loses nothing: the next loop goes on from there. */
export class Subscription implements AsyncIterable<ChangeSet> {
  readonly #remote: RemoteSession
  readonly #names: SessionNames
  readonly #stream: EventStream
  readonly #name: string | undefined
  #delivered = 0
  #acknowledged = 0
  #quietAckAt = 0

  private constructor(
    { remote, names }: SessionState,
    stream: EventStream,
    name: string | undefined,
  ) {
    this.#remote = remote
    this.#names = names
    this.#stream = stream
    this.#name = name
    stream.onQuiet = (revision) => this.#skipQuietStretch(revision)
  }

  /** @internal */
  static async open(state: SessionState, filter: EventFilter): Promise<Subscription> {
    const { remote, names } = state
    const stored = inStoredPrefixes(filter, names)
    return new Subscription(state, await EventStream.open(remote, stored), filter.name)
  }

  [Symbol.asyncIterator](): AsyncIterator<ChangeSet, undefined> {
    const next = async (): Promise<IteratorResult<ChangeSet, undefined>> => {
      const changes = await this.#stream.next()
      if (!changes) return { done: true, value: undefined }
      this.#delivered = changes[0]
      const changeSet = toChangeSet(changes)
      if (this.#names.isRemapped)
        changeSet.events = changeSet.events.map((event) => inOwnPrefixes(event, this.#names))
      return { done: false, value: changeSet }
    }
    return { next, return: () => Promise.resolve({ done: true, value: undefined }) }
  }

  /** Stores that a named subscriber has dealt with everything up to this revision. */
  async ack(revision: number): Promise<void> {
    if (this.#name === undefined) {
      throw new UnsupportedOperationError('Only a subscription with a name has a cursor to move')
    }
    await this.#remote.call('events.ack', { name: this.#name, revision })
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
    this.#remote.line?.notify('events.ack', { name: this.#name, revision })
  }
}

/** @internal A filter with its names as the server knows them. */
export function inStoredPrefixes(filter: EventFilter, names: SessionNames): EventFilter {
  const { path, nodeTypes } = filter
  return {
    ...filter,
    path: path && names.storedPath(path),
    nodeTypes: Array.isArray(nodeTypes) ? nodeTypes.map(names.stored) : nodeTypes,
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

function inOwnPrefixes(event: Event, names: SessionNames): Event {
  const path = names.shownPath(event.path)
  const source = event.info?.srcAbsPath
  if (typeof source !== 'string') return { ...event, path }
  return {
    ...event,
    path,
    info: { ...event.info, srcAbsPath: names.shownPath(source), destAbsPath: path },
  }
}
