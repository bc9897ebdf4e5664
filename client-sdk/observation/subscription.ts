import { UnsupportedOperationError } from '../../shared/errors.ts'
import type { EventFilter } from '../../shared/events.ts'
import { asyncDispose } from '../disposal.ts'
import type { SessionNames } from '../session/session-names.ts'
import type { SessionState } from '../session/session-state.ts'
import { toChangeSet } from './change-set.ts'
import { EventStream } from './event-stream.ts'
import type { ChangeSet } from './event.ts'

/** A quiet named subscriber moves its cursor on no more often than this. */
const quietAckMs = 10_000

/** Change sets in commit order. Leaving a loop over it loses nothing: the next loop goes on from there. */
export class Subscription implements AsyncIterable<ChangeSet> {
  readonly #state: SessionState
  readonly #stream: EventStream
  readonly #name: string | undefined
  #delivered = 0
  #acknowledged = 0
  #quietAckAt = 0

  private constructor(state: SessionState, stream: EventStream, name: string | undefined) {
    this.#state = state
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
      return { done: false, value: toChangeSet(changes, this.#state) }
    }
    return { next, return: () => Promise.resolve({ done: true, value: undefined }) }
  }

  /** Resolves once a loop over it has dealt with all that had been committed when it was opened. */
  caughtUp(): Promise<void> {
    return this.#stream.caughtUp()
  }

  /** Stores that a named subscriber has dealt with everything up to this revision. */
  async ack(revision: number): Promise<void> {
    if (this.#name === undefined) {
      throw new UnsupportedOperationError('Only a subscription with a name has a cursor to move')
    }
    await this.#state.remote.call('events.ack', { name: this.#name, revision })
    this.#acknowledged = Math.max(this.#acknowledged, revision)
  }

  /** Ends the subscription and any loop over it. A named one keeps its cursor. */
  async close(): Promise<void> {
    this.#stream.close()
  }

  /** `await using` calls `close`. */
  [asyncDispose](): Promise<void> {
    return this.close()
  }

  /** Otherwise the cursor of a subscriber that has missed nothing could fall out of retention. */
  #skipQuietStretch(revision: number): void {
    const isDue = Date.now() >= this.#quietAckAt && this.#acknowledged >= this.#delivered
    if (this.#name === undefined || !isDue) return
    this.#quietAckAt = Date.now() + quietAckMs
    this.#state.remote.line?.notify('events.ack', { name: this.#name, revision })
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
