import { encode } from '../../../shared/codec.ts'
import {
  JournalTruncatedError,
  StorageError,
  type RepositoryError,
} from '../../../shared/errors.ts'
import { eventWindowBytes, type Push } from '../../../shared/protocol/messages.ts'
import type { Actor } from '../../core/commit/author.ts'
import { revisionOf } from '../../core/commit/commit.ts'
import { StoreAway, type State } from '../../core/store/state.ts'
import type { CatchUp, Reader } from './catch-up.ts'
import type { Delivery, EncodedChanges } from './delivery.ts'
import type { EventMatcher } from './event-matcher.ts'
import { gapBarring, pastGaps } from './gaps.ts'
import { extentOf } from './journal.ts'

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
  /** The latest revision when it was asked for. The subscriber is told at once when it has got so far. */
  readonly latest: number
}

/** The error for a revision whose successors are no longer all in the journal. */
export function truncationProblem(state: State, after: number): RepositoryError | undefined {
  const { floor } = extentOf(state)
  const gap = gapBarring(state, Math.max(after, floor))
  if (after >= floor && !gap) return undefined
  const reason = gap ? 'were lost in a restore or a failover' : 'are past retention'
  const earliest = `the earliest revision to resume after is ${gap?.landing ?? floor}`
  return new JournalTruncatedError(`Events after revision ${after} ${reason}: ${earliest}`)
}

/**
 * A position in the journal and an allowance of bytes; it holds no events. While it keeps up, it
 * is handed each commit. Once its allowance is used up it falls behind, and reads the journal
 * when its subscriber gives credit again.
 */
export class Subscription implements Reader {
  readonly #state: State
  readonly #catchUp: CatchUp
  readonly #interest: Interest
  readonly #sink: EventSink
  /** Everything up to here has been sent or filtered out. */
  #position: number
  #reportedPosition: number
  #credit = eventWindowBytes
  #isClosed = false
  /** Whether it waits for a large entry to be filtered and encoded. */
  #isWaiting = false
  #retry: NodeJS.Timeout | undefined

  constructor(state: State, catchUp: CatchUp, interest: Interest, sink: EventSink) {
    this.#state = state
    this.#catchUp = catchUp
    this.#interest = interest
    this.#sink = sink
    this.#position = interest.after
    this.#reportedPosition = interest.after
    this.#catchUpSoon()
  }

  get position(): number {
    return this.#position
  }

  /** Takes the entry if it is the next one and there is credit for it. */
  offer(delivery: Delivery): void {
    try {
      this.#take(delivery)
    } catch (cause) {
      this.#readFailed(cause)
    }
  }

  read(last: number, deliveryOf: (revision: number) => Delivery): void {
    try {
      const latest = revisionOf(this.#state)
      const problem = truncationProblem(this.#state, this.#position)
      if (problem) return this.#sink.end(problem)
      this.#position = pastGaps(this.#state, this.#position)
      while (this.#position < Math.min(last, latest) && this.#credit > 0 && !this.#isWaiting) {
        this.#take(deliveryOf(this.#position + 1))
        this.#position = pastGaps(this.#state, this.#position)
      }
      this.#reportIfCaughtUp()
      if (this.#position < latest) this.#catchUpSoon()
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
    this.#isClosed = true
    this.#catchUp.remove(this)
    clearTimeout(this.#retry)
  }

  #take(delivery: Delivery): void {
    if (this.#isWaiting || delivery.revision !== this.#position + 1) return this.#catchUpSoon()
    const isIgnored = delivery.sessionId === this.#interest.ignoredSessionId
    const changes = isIgnored
      ? null
      : delivery.changesFor(this.#interest.matcher, this.#interest.actor)
    if (changes instanceof Promise) void this.#sendLater(delivery.revision, changes)
    else this.#send(delivery.revision, changes)
  }

  async #sendLater(revision: number, coming: Promise<EncodedChanges | null>): Promise<void> {
    this.#isWaiting = true
    const [outcome] = await Promise.allSettled([coming])
    this.#isWaiting = false
    if (this.#isClosed) return
    if (outcome.status === 'rejected') return this.#readFailed(outcome.reason)
    this.#send(revision, outcome.value)
    this.#catchUpSoon()
  }

  #send(revision: number, changes: EncodedChanges | null): void {
    if (changes && this.#credit <= 0) return

    this.#position = revision
    if (!changes) return this.#reportIfCaughtUp()
    this.#credit -= changes.cost
    this.#reportedPosition = revision
    this.#sink.send(changes.push)
  }

  #reportIfCaughtUp(): void {
    const { latest } = this.#interest
    if (this.#reportedPosition < latest && this.#position >= latest) this.reportPosition()
  }

  #catchUpSoon(): void {
    if (this.#credit > 0 && !this.#isClosed && !this.#isWaiting) this.#catchUp.add(this)
  }

  #readFailed(cause: unknown): void {
    if (!(cause instanceof StoreAway)) {
      return this.#sink.end(new StorageError('The journal could not be read', { cause }))
    }
    clearTimeout(this.#retry)
    this.#retry = setTimeout(() => this.#catchUpSoon(), StoreAway.retryMs)
  }
}
