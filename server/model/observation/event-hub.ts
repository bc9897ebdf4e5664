import type { Logger } from 'pino'
import type { EventFilter } from '../../../shared/events.ts'
import { BackgroundTask } from '../../core/commit/background-task.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import { revisionOf } from '../../core/commit/commit.ts'
import { writesTo, type Observer } from '../../core/commit/hooks.ts'
import type { State } from '../../core/store/state.ts'
import { schemaOf } from '../node-types/stored-schema.ts'
import { startOf } from '../node-types/workspaces.ts'
import type { Session } from '../sessions/session.ts'
import { CatchUp } from './catch-up.ts'
import { checkReached, cursorKey, firstPosition } from './cursors.ts'
import { Delivery } from './delivery.ts'
import { EventMatcher } from './event-matcher.ts'
import { journal } from './journal.ts'
import { Subscription, truncationProblem, type EventSink, type Interest } from './subscription.ts'

const positionReportMs = 1000
const pausePerSubscriptionMs = 0.1
const longestPauseMs = 100

/** Hands each durable commit to the subscriptions that are up to date. */
export class EventHub {
  readonly #queue: CommitQueue
  readonly #catchUp: CatchUp
  readonly #subscriptions = new Set<Subscription>()
  readonly #positionReports: BackgroundTask
  readonly #undelivered: Delivery[] = []
  #pause: NodeJS.Timeout | undefined

  constructor(queue: CommitQueue, log: Logger) {
    this.#queue = queue
    this.#catchUp = new CatchUp(queue.state)
    this.#positionReports = new BackgroundTask('Reporting positions', log, () => {
      for (const subscription of this.#subscriptions) subscription.reportPosition()
    })
  }

  readonly observe: Observer = (group) => {
    if (this.#subscriptions.size === 0) return
    for (const { parts, value: entry } of writesTo(group, journal)) {
      if (!entry) continue
      const revision = Number.parseInt(parts[0] ?? '', 36)
      this.#undelivered.push(new Delivery(revision, entry, this.#queue.state))
    }
    if (this.#undelivered.length > 0 && !this.#pause) this.#fanOut()
  }

  /** Checks a filter and settles where it starts. A new name gets its cursor here. */
  async prepare(session: Session, filter: EventFilter): Promise<Interest> {
    const { state } = this.#queue
    const matcher = new EventMatcher(session.workspace, filter, schemaOf(state))
    const ignoredSessionId = filter.noLocal ? session.sessionId : undefined
    const interest = { matcher, actor: session, ignoredSessionId, latest: revisionOf(state) }
    if (filter.name === undefined) {
      return { ...interest, after: checkedStart(state, session.workspace, filter.after) }
    }

    const key = cursorKey(session, filter.name)
    const after = await this.#queue.submit({
      author: session,
      run(commit) {
        const cursor = commit.state.get(key)
        // `after` may skip ahead of the cursor, but what was acknowledged never comes again.
        const wanted =
          cursor === undefined
            ? (filter.after ?? firstPosition(commit.state, key))
            : Math.max(cursor, filter.after ?? 0)
        const start = checkedStart(commit.state, session.workspace, wanted)
        if (cursor === undefined) commit.state.put(key, start)
        return start
      },
    })
    return { ...interest, after }
  }

  subscribe(interest: Interest, sink: EventSink): Subscription {
    const subscription = new Subscription(this.#queue.state, this.#catchUp, interest, sink)
    this.#subscriptions.add(subscription)
    this.#positionReports.runWithin(positionReportMs)
    return subscription
  }

  unsubscribe(subscription: Subscription): void {
    subscription.close()
    this.#subscriptions.delete(subscription)
  }

  stop(): Promise<void> {
    clearTimeout(this.#pause)
    return this.#positionReports.stop()
  }

  /**
   * A round costs a socket write for each subscriber, whatever it carries. So with many of them
   * a pause follows, in which commits go on and gather for the next round.
   */
  #fanOut(): void {
    this.#pause = undefined
    const deliveries = this.#undelivered.splice(0)
    if (deliveries.length === 0) return
    for (const subscription of this.#subscriptions) {
      for (const delivery of deliveries) subscription.offer(delivery)
    }
    this.#positionReports.runWithin(positionReportMs)
    const pauseMs = Math.min(this.#subscriptions.size * pausePerSubscriptionMs, longestPauseMs)
    if (pauseMs >= 1) this.#pause = setTimeout(() => this.#fanOut(), pauseMs)
  }
}

/** The revision to start after, by default the latest. Throws unless the journal has all that follows it. */
export function checkedStart(state: State, workspace: string, wanted = revisionOf(state)): number {
  checkReached(state, wanted)
  const after = Math.max(wanted, startOf(state, workspace))
  const problem = truncationProblem(state, after)
  if (problem) throw problem
  return after
}
