import { encode } from '../../shared/codec.ts'
import { JournalTruncatedError, StorageError, type RepositoryError } from '../../shared/errors.ts'
import { eventWindowBytes, type Push } from '../../shared/protocol/messages.ts'
import { revisionOf, type Actor } from '../commit/commit.ts'
import { StoreAway, type State } from '../store/state.ts'
import { Delivery } from './delivery.ts'
import type { EventMatcher } from './event-matcher.ts'
import { entryKey, extentOf } from './journal.ts'

/** How many entries a subscriber reads from the journal before others get the event loop. */
const entriesPerSlice = 200

/** Where a subscription's messages go. */
export interface EventSink {
  /** Takes an encoded `Push`. */
  send(push: Uint8Array): void
  end(reason: RepositoryError): void
}

/** What a subscription delivers. */
export interface Interest {
  readonly matcher: EventMatcher
  readonly actor: Actor
  readonly after: number
  readonly ignoredSessionId: string | undefined
}

/** The error for a revision whose successors are no longer all in the journal. */
export function truncationProblem(state: State, after: number): RepositoryError | undefined {
  const { floor } = extentOf(state)
  if (after >= floor) return undefined
  const earliest = `the earliest revision to resume after is ${floor}`
  return new JournalTruncatedError(`Events after revision ${after} are past retention: ${earliest}`)
}

/**
 * A position in the journal and an allowance of bytes; it holds no events. While it keeps up, it
 * is handed each commit. Once its allowance is used up it falls behind, and reads the journal
 * when its subscriber gives credit again.
 */
export class Subscription {
  readonly #state: State
  readonly #interest: Interest
  readonly #sink: EventSink
  /** Everything up to here has been sent or filtered out. */
  #position: number
  #reportedPosition: number
  #credit = eventWindowBytes
  #nextSlice: NodeJS.Immediate | undefined
  #retry: NodeJS.Timeout | undefined

  constructor(state: State, interest: Interest, sink: EventSink) {
    this.#state = state
    this.#interest = interest
    this.#sink = sink
    this.#position = interest.after
    this.#reportedPosition = interest.after
    this.#catchUpSoon()
  }

  /** Takes the entry if it is the next one and there is credit for it. */
  offer(delivery: Delivery): void {
    try {
      this.#take(delivery)
    } catch (cause) {
      this.#readFailed(cause)
    }
  }

  addCredit(bytes: number): void {
    this.#credit = Math.min(this.#credit + bytes, eventWindowBytes)
    this.#catchUpSoon()
  }

  /** Says how far nothing has matched, so that a quiet subscriber resumes within retention. */
  reportPosition(): void {
    if (this.#reportedPosition === this.#position) return
    this.#reportedPosition = this.#position
    this.#sink.send(encode(['position', this.#position] satisfies Push))
  }

  close(): void {
    clearImmediate(this.#nextSlice)
    clearTimeout(this.#retry)
  }

  #take(delivery: Delivery): void {
    if (delivery.revision !== this.#position + 1) return this.#catchUpSoon()
    const isIgnored = delivery.sessionId === this.#interest.ignoredSessionId
    const changes = isIgnored
      ? null
      : delivery.changesFor(this.#interest.matcher, this.#interest.actor)
    if (changes && this.#credit <= 0) return

    this.#position = delivery.revision
    if (!changes) return
    this.#credit -= changes.cost
    this.#reportedPosition = delivery.revision
    this.#sink.send(changes.push)
  }

  #catchUpSoon(): void {
    if (this.#nextSlice || this.#credit <= 0) return
    this.#nextSlice = setImmediate(() => {
      this.#nextSlice = undefined
      try {
        this.#readSlice()
      } catch (cause) {
        this.#readFailed(cause)
      }
    })
  }

  #readFailed(cause: unknown): void {
    if (!(cause instanceof StoreAway)) {
      return this.#sink.end(new StorageError('The journal could not be read', { cause }))
    }
    clearTimeout(this.#retry)
    this.#retry = setTimeout(() => this.#catchUpSoon(), StoreAway.retryMs)
  }

  #readSlice(): void {
    if (this.#position >= revisionOf(this.#state)) return
    const problem = truncationProblem(this.#state, this.#position)
    if (problem) return this.#sink.end(problem)

    const last = Math.min(revisionOf(this.#state), this.#position + entriesPerSlice)
    while (this.#position < last && this.#credit > 0) {
      const revision = this.#position + 1
      const entry = this.#state.get(entryKey(revision))
      if (!entry) throw new StorageError(`The journal has no entry for revision ${revision}`)
      this.#take(new Delivery(revision, entry, this.#state))
    }
    this.#catchUpSoon()
  }
}
