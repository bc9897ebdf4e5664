import { EventEmitter } from 'node:events'
import type { Logger } from 'pino'
import { StorageError } from '../../../shared/errors.ts'
import { BackgroundTask } from '../../core/commit/background-task.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import { revisionOf } from '../../core/commit/commit.ts'
import { encodeWrite, type EncodedWrite, type State } from '../../core/store/state.ts'
import type { Store } from '../../core/store/store.ts'
import { epochKey } from '../backup/epoch.ts'
import { unpackChanges } from './log-entry.ts'
import type { Bus } from './postgres/bus.ts'
import type { Database } from './postgres/database.ts'
import { readLog, type LogEntry, type LogPage, type LogPosition } from './postgres/log-table.ts'
import { Replication } from './postgres/replication.ts'
import { RecentEntries } from './recent-entries.ts'
import { markKey, markOf, refill } from './replica-folder.ts'

/** What a replica is made of. */
export interface ReplicaParts {
  readonly store: Store
  readonly folder: string
  readonly database: Database
  readonly bus: Bus
  readonly log: Logger
}

/** Keeps a server's store at the head of the log, and fills it anew when the log cannot lead there. */
export class Replica extends EventEmitter<{ fellBehind: [reason: StorageError] }> {
  /** Where this replica was when the database was found to have lost groups that it had. */
  loss: { epoch: string; revision: number } | undefined
  readonly replication: Replication
  readonly #parts: ReplicaParts
  readonly #refilling: BackgroundTask
  readonly #recent = new RecentEntries()
  #follower: { queue: CommitQueue; reload(): Promise<void> } | undefined
  #mark: LogPosition
  #fault: StorageError | undefined
  #lastTurn: Promise<void> = Promise.resolve()
  #lastRead: Promise<unknown> = Promise.resolve()
  #nextRead: Promise<void> | undefined

  constructor(parts: ReplicaParts) {
    super()
    this.#parts = parts
    this.replication = new Replication(parts.database, parts.bus)
    this.#mark = markOf(parts.store)
    this.#refilling = new BackgroundTask('Filling the replica', parts.log, () => this.#refill())
    parts.store.on('damaged', ({ fault }) => {
      parts.log.error({ fault }, 'The replica is damaged')
      this.#startAnew()
    })
  }

  get state(): State {
    return this.#parts.store
  }

  /** The last entry that the store has. */
  get mark(): LogPosition {
    return this.#mark
  }

  /** Brings the store up to date before anything uses it. */
  async prepare(): Promise<void> {
    try {
      await this.catchUp()
    } catch (error) {
      if (!this.#fault) throw error
      await this.#refill()
    }
  }

  /** From now on the queue hears of other servers' groups, and `reload` of each new filling. */
  follow(queue: CommitQueue, reload: () => Promise<void>): void {
    this.#follower = { queue, reload }
    if (this.#fault) this.#refilling.runWithin(0)
    // A failure shows at the next poll.
    this.#parts.bus.on('appended', () => void Promise.allSettled([this.catchUp()]))
  }

  /** Resolves once the store has all that the log had at the call. Calls share reads. */
  catchUp(): Promise<void> {
    if (!this.#nextRead) {
      this.#nextRead = this.#lastRead.then(() => {
        this.#nextRead = undefined
        return this.#readToHead()
      })
      this.#lastRead = Promise.allSettled([this.#nextRead])
    }
    return this.#nextRead
  }

  /** Throws while the store is too far behind to be used. */
  checkUsable(): void {
    if (this.#fault) throw this.#fault
  }

  /** Waits for the sole use of the store. Returns what ends it. */
  async takeTurn(): Promise<() => void> {
    const earlier = this.#lastTurn
    let end = (): void => undefined
    this.#lastTurn = new Promise((resolve) => (end = resolve))
    await earlier
    return end
  }

  /** Applies what is new in a page, within a turn. Returns whether the store is then at the page's head. */
  async apply(page: LogPage): Promise<boolean> {
    this.checkUsable()
    if (page.gap && page.after === this.#mark) throw this.#fallBehind(page.gap)
    if (page.hasStandby && page.head > this.#mark.position) await this.replication.confirmPage(page)
    for (const entry of page.entries) {
      if (entry.position !== this.#mark.position + 1) continue
      const changes = await unpackChanges(entry.changes, this.#parts.store)
      const store = (): Promise<void> => this.store(entry, [...changes.writes.values()])
      await (this.#follower ? this.#follower.queue.adopt(changes, store) : store())
    }
    return !page.gap && this.#mark.position >= page.head
  }

  /** Writes the next entry, within a turn. The database has it, so the disk can wait. */
  async store(entry: LogEntry, writes: readonly EncodedWrite[]): Promise<void> {
    const mark = { position: entry.position, id: entry.id }
    await this.#parts.store.writeBehind([...writes, encodeWrite({ key: markKey, value: mark })])
    this.#mark = mark
    this.#recent.add(entry)
  }

  /** The entries that have been stored since the last call, if they were small enough to keep. */
  takeRecent(): LogEntry[] {
    return this.#recent.take()
  }

  async stop(): Promise<void> {
    await this.#refilling.stop()
    await this.#lastRead
  }

  async #readToHead(): Promise<void> {
    const { database, bus } = this.#parts
    for (let isAtHead = false; !isAtHead;) {
      this.checkUsable()
      const page = await readLog(bus.connection, database.repositoryId, this.#mark)
      if (!page.gap && page.head <= this.#mark.position) return
      const endTurn = await this.takeTurn()
      isAtHead = await this.apply(page).finally(endTurn)
    }
  }

  #fallBehind(gap: NonNullable<LogPage['gap']>): StorageError {
    const { store, log } = this.#parts
    const isLoss = gap === 'diverged' && this.#mark.position >= 0
    if (isLoss) {
      this.loss = { epoch: store.get(epochKey) ?? '', revision: revisionOf(store) }
      log.error('The database lacks writes that it had confirmed, so every session will end')
    }
    return this.#startAnew()
  }

  #startAnew(): StorageError {
    this.#fault = new StorageError('The server is filling its replica: try again')
    this.emit('fellBehind', this.#fault)
    if (this.#follower) this.#refilling.runWithin(0)
    return this.#fault
  }

  async #refill(): Promise<void> {
    const { store, folder, database, log } = this.#parts
    const endTurn = await this.takeTurn()
    try {
      log.info('The replica is being filled')
      await refill(store, folder, database, this.replication)
      this.#mark = markOf(store)
      this.#recent.forget()
      await this.#follower?.reload()
      this.#fault = undefined
      log.info({ position: this.#mark.position }, 'The replica has been filled')
    } finally {
      endTurn()
    }
  }
}
