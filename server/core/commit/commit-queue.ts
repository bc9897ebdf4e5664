import { setImmediate as nextLoopTurn } from 'node:timers/promises'
import type { Logger } from 'pino'
import { ClosedError } from '../../../shared/errors.ts'
import { Overlay } from '../store/overlay.ts'
import type { Snapshot, State } from '../store/state.ts'
import type { Store } from '../store/store.ts'
import { noHooks, revisionOf } from './commit.ts'
import { ownLog, type Changes, type GroupLog } from './group-log.ts'
import type { Attempt } from './guards.ts'
import type { ComingGroup, CommitRequest, Group, Hooks, Observer, Turn } from './hooks.ts'
import { OpenGroup } from './open-group.ts'

/** A group stops taking commits at this many keys, which bounds its memory and its latency. */
const mostWritesPerGroup = 20_000

/** For this long a group that has several commits looks for more, as a write costs as much as dozens. */
const gatheringMs = 5

/** When a turn is taken. The order of turns is always that in which they were asked for. */
export interface Timing {
  /** Whether it waits until every earlier commit is durable, and has been announced. */
  readonly startsGroup?: boolean
  /** How long it may wait for others to share its write, unless one comes that cannot wait. */
  readonly patienceMs?: number
}

interface Job<T = unknown> extends Required<Timing> {
  work(turn: Turn): Promise<T>
  resolve(result: T): void
  reject(error: unknown): void
}

/** What a queue has done since it started. */
export interface QueueTotals {
  commits: number
  writes: number
  failedWrites: number
}

/**
 * The one way into a repository. It runs everything that is waiting, one commit after another,
 * and writes those that succeed with one fsync. Nobody learns an outcome before that, not even a
 * refusal, since a refusal may rest on a commit that is not durable yet.
 */
export class CommitQueue {
  readonly totals: QueueTotals = { commits: 0, writes: 0, failedWrites: 0 }
  /** Whether the latest write failed. */
  isFailing = false
  /** Hears how long each successful write took. */
  onWrite: ((seconds: number) => void) | undefined
  readonly #store: Store
  readonly #log: Logger
  readonly #groupLog: GroupLog
  readonly #addedObservers = new Set<Observer>()
  #hooks: Hooks = {
    ...noHooks,
    preparers: [],
    editors: [],
    rules: [],
    indexers: [],
    recorders: [],
    forecasters: [],
    observers: [],
    topics: [],
  }
  #waiting: Job[] = []
  #draining: Promise<void> | undefined
  /** Set while all that is waiting has patience. */
  #hurry: (() => void) | undefined
  #isClosed = false

  constructor(store: Store, log: Logger, groupLog = ownLog(store)) {
    this.#groupLog = groupLog
    this.#store = store
    this.#log = log
  }

  /** The durable state, which moves on with each group. */
  get state(): State {
    return this.#store
  }

  /** Whether the store has been found damaged. */
  get isDamaged(): boolean {
    return this.#store.isDamaged
  }

  /** How many turns are waiting or under way. */
  get length(): number {
    return this.#waiting.length
  }

  /** The durable state as it is now. The caller closes it. */
  snapshot(): Snapshot {
    return this.#store.snapshot()
  }

  /** Has the store give back the space of deleted values: see `Store.compact`. */
  compactStore(prefix: string): Promise<void> {
    return this.#store.compact(prefix)
  }

  /** About how many bytes the store's tables take. */
  storeSize(): Promise<number> {
    return this.#store.size()
  }

  /** Throws if every guard together would forbid an attempt now. It spares work that is sure to be refused. */
  checkAhead(attempt: Attempt): void {
    this.#hooks.guards.edit(attempt)
  }

  /** Sets the hooks. They come after the queue because features need the queue to be built. */
  plugIn(hooks: Hooks): void {
    this.#hooks = hooks
  }

  /** Adds an observer, which comes after those of the hooks. Returns what takes it away. */
  observe(observer: Observer): () => void {
    this.#addedObservers.add(observer)
    return () => void this.#addedObservers.delete(observer)
  }

  /** Resolves once the durable state meets a condition. Rejects with the reason of a signal that comes first. */
  async when(condition: (state: State) => boolean, signal: AbortSignal): Promise<void> {
    if (condition(this.#store)) return
    signal.throwIfAborted()
    await new Promise<void>((resolve) => {
      const end = (): void => {
        stopObserving()
        signal.removeEventListener('abort', end)
        resolve()
      }
      const stopObserving = this.observe(() => condition(this.#store) && end())
      signal.addEventListener('abort', end)
    })
    signal.throwIfAborted()
  }

  /** Makes one commit, and resolves once it is durable. */
  submit<T>(request: CommitRequest<T>, timing?: Timing): Promise<T> {
    return this.takeTurn((turn) => turn.commit(request), timing)
  }

  /** Runs work that may make several commits with none between them; resolves once they are durable. */
  takeTurn<T>(
    work: (turn: Turn) => Promise<T>,
    { startsGroup = false, patienceMs = 0 }: Timing = {},
  ): Promise<T> {
    if (this.#isClosed) return Promise.reject(new ClosedError('The repository is closed'))
    return new Promise((resolve, reject) => {
      this.#waiting.push({ startsGroup, patienceMs, work, resolve, reject })
      if (patienceMs === 0) this.#hurry?.()
      this.#draining ??= this.#drain()
    })
  }

  /** Takes another server's group, between its own. `store` puts the writes into the store. */
  async adopt({ writes, notices }: Changes, store: () => Promise<void>): Promise<void> {
    const after = new Overlay(this.#store, writes)
    const reactions = this.#forecast({ before: this.#store, after, writes })
    await store()
    const hearings = notices.map(([name, news]) => () => {
      this.#hooks.topics.find((topic) => topic.name === name)?.receive(news)
    })
    this.#callEach(hearings, undefined)
    this.#announce({ revision: revisionOf(this.#store), writes, isForeign: true })
    this.#callEach(reactions, undefined)
  }

  /** Fails the turns that are waiting. None may be under way. */
  failWaiting(error: unknown): void {
    for (const job of this.#waiting.splice(0)) job.reject(error)
  }

  /** Finishes what is waiting, and refuses anything more. */
  async close(): Promise<void> {
    this.#isClosed = true
    await this.#draining
  }

  async #drain(): Promise<void> {
    do {
      await this.#gather()
      try {
        const acquiring = this.#groupLog.acquire()
        if (acquiring) await acquiring
      } catch (error) {
        this.failWaiting(error)
        continue
      }
      await this.#commitGroup()
      this.#groupLog.release()
    } while (this.#waiting.length > 0)
    this.#draining = undefined
  }

  /** At the least, lets the rest of a frame's messages join, and the last group's replies leave. */
  #gather(): Promise<void> {
    return new Promise((resolve) => {
      const [first] = this.#waiting
      const mayWait = first && this.#waiting.every(({ patienceMs }) => patienceMs > 0)
      if (!mayWait) return process.nextTick(resolve)
      const timer = setTimeout(() => this.#hurry?.(), first.patienceMs)
      this.#hurry = () => {
        this.#hurry = undefined
        clearTimeout(timer)
        resolve()
      }
    })
  }

  async #commitGroup(): Promise<void> {
    const group = new OpenGroup(this.#store, this.#hooks)
    const outcomes = await this.#fill(group)
    const jobs = this.#waiting.splice(0, outcomes.length)

    const { writes } = group.state
    const reactions: (() => void)[] = []
    try {
      if (writes.size > 0) {
        const writing = this.#write(group)
        reactions.push(...this.#forecast({ before: this.#store, after: group.state, writes }))
        await writing
      }
    } catch (error) {
      this.#log.error({ err: error }, 'A group of commits could not be written')
      for (const commit of group.commits.toReversed()) this.#callEach(commit.onAbort, undefined)
      for (const job of jobs) job.reject(error)
      return
    }

    for (const commit of group.commits) this.#callEach(commit.onDurable, undefined)
    if (writes.size > 0) {
      this.#announce({ revision: revisionOf(this.#store), writes, isForeign: false })
    }
    this.#callEach(reactions, undefined)
    for (const deliver of outcomes) deliver()
  }

  /** Runs the waiting jobs, and under load those that the sockets have brought meanwhile. It waits for none. */
  async #fill(group: OpenGroup): Promise<(() => void)[]> {
    const gathersUntil = performance.now() + gatheringMs
    const outcomes: (() => void)[] = []
    for (const job of this.#waiting) {
      if (job.startsGroup && group.state.writes.size > 0) break
      try {
        const result = await job.work(group)
        outcomes.push(() => job.resolve(result))
      } catch (error) {
        outcomes.push(() => job.reject(error))
      }
      if (group.state.writes.size >= mostWritesPerGroup) break
      const isLastOfSeveral = outcomes.length > 1 && outcomes.length === this.#waiting.length
      if (isLastOfSeveral && performance.now() < gathersUntil) await nextLoopTurn()
    }
    return outcomes
  }

  async #write({ state: { writes }, commits }: OpenGroup): Promise<void> {
    const startedAt = performance.now()
    try {
      await this.#groupLog.append({ writes, notices: commits.flatMap(({ notices }) => notices) })
    } catch (error) {
      this.isFailing = true
      this.totals.failedWrites += 1
      throw error
    }
    this.isFailing = false
    this.totals.writes += 1
    this.totals.commits += commits.length
    this.onWrite?.((performance.now() - startedAt) / 1000)
  }

  #announce(group: Group): void {
    this.#callEach(this.#hooks.observers, group)
    this.#callEach([...this.#addedObservers], group)
  }

  #forecast(group: ComingGroup): (() => void)[] {
    return this.#hooks.forecasters.flatMap((forecast) => {
      try {
        return forecast(group) ?? []
      } catch (error) {
        this.#log.error({ err: error }, 'A commit listener failed')
        return []
      }
    })
  }

  /** The outcome is settled by now, so a listener that throws must not keep it from the others. */
  #callEach<T>(listeners: readonly ((argument: T) => void)[], argument: T): void {
    for (const listener of listeners) {
      try {
        listener(argument)
      } catch (error) {
        this.#log.error({ err: error }, 'A commit listener failed')
      }
    }
  }
}
