import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { StorageError } from '../../../shared/errors.ts'
import { UnknownOutcomeError, type Changes, type GroupLog } from '../../core/commit/group-log.ts'
import { packChanges } from './log-entry.ts'
import type { Connection } from './postgres/connection.ts'
import type { Database } from './postgres/database.ts'
import {
  appendAndUnlock,
  isLockTimeout,
  lockAndReadLog,
  readLog,
  type LogEntry,
  type LogPage,
} from './postgres/log-table.ts'
import type { Replica } from './replica.ts'
import { rosterOf } from './roster.ts'

const retryMs = 100
/** A frozen holder loses the lock within one timeout. A live one may need minutes for a very large commit. */
const longestBusyMs = 300_000

/** The log in PostgreSQL, as a commit queue writes to it: under the repository's lock, in a transaction. */
export class SharedLog implements GroupLog {
  readonly #database: Database
  readonly #replica: Replica
  #connection: Connection | undefined
  /** The connection whose transaction has the lock, with what tells the database that it is in use. */
  #lock: { connection: Connection; keepAlive: NodeJS.Timeout } | undefined
  #endTurn: (() => void) | undefined
  #awaySince: number | undefined
  #hasStandby = false

  constructor(database: Database, replica: Replica) {
    this.#database = database
    this.#replica = replica
  }

  async acquire(): Promise<void> {
    const replica = this.#replica
    replica.checkUsable()
    const { connection, page: first } = await this.#takeLock()
    this.#endTurn = await replica.takeTurn()
    try {
      let page = first
      while (!(await replica.apply(page))) {
        page = await readLog(connection, this.#database.repositoryId, replica.mark)
      }
    } catch (error) {
      this.release()
      throw error
    }
  }

  async append(changes: Changes): Promise<void> {
    const { packed, writes } = await packChanges(changes)
    const entry = { position: this.#replica.mark.position + 1, id: randomUUID(), changes: packed }
    try {
      await this.#send(entry)
    } catch {
      if (!(await this.#isInLog(entry))) await this.#sendAgain(entry)
    }
    await this.#replica.store(entry, writes).catch((cause: unknown) => {
      throw new UnknownOutcomeError('The write is stored, but this server cannot read it', {
        cause,
      })
    })
  }

  release(): void {
    void Promise.allSettled([this.#giveUpLock()?.run('ROLLBACK')])
    this.#endTurn?.()
    this.#endTurn = undefined
  }

  async #send(entry: LogEntry): Promise<void> {
    const connection = this.#giveUpLock()
    if (!connection) throw new StorageError("The repository's lock is not held")
    const { servers } = rosterOf(this.#replica.state)
    const hasOthers = servers.some(({ serverId }) => serverId !== this.#database.serverId)
    await appendAndUnlock(connection, this.#database, entry, {
      hasOthers,
      hasStandby: this.#hasStandby,
    })
  }

  async #sendAgain(entry: LogEntry): Promise<void> {
    try {
      await this.#send(entry)
    } catch (error) {
      if (!(await this.#isInLog(entry))) throw error
    }
  }

  /**
   * Finds out what became of an append whose answer was lost. The lock waits for its transaction to end.
   * If the entry is not there, its place is still free and the lock is held; or else this throws.
   */
  async #isInLog(entry: LogEntry): Promise<boolean> {
    const unknown = (cause?: unknown): never => {
      const message = "The cluster's database was lost during a write, which may have been stored"
      throw new UnknownOutcomeError(message, { cause })
    }
    const { page } = await this.#takeLock().catch(unknown)
    if (page.gap) unknown()
    const [next] = page.entries
    if (!next) return false
    if (next.id === entry.id) {
      await this.#replica.replication.confirmPage(page).catch(unknown)
      return true
    }
    throw new StorageError("The server lost the repository's lock, and stored nothing: try again")
  }

  /** Waits out a short absence of the database. Once that has lasted, each call makes one attempt. */
  async #takeLock(): Promise<{ connection: Connection; page: LogPage }> {
    const { repositoryId, timeoutMs } = this.#database
    const givesUpAt = performance.now() + 2 * timeoutMs + longestBusyMs
    for (;;) {
      try {
        if (!this.#connection?.isOpen) this.#connection = await this.#database.connect()
        const connection = this.#connection
        const page = await lockAndReadLog(connection, repositoryId, this.#replica.mark)
        const ping = (): void => void Promise.allSettled([connection.run('SELECT 1')])
        this.#lock = { connection, keepAlive: setInterval(ping, timeoutMs / 4) }
        this.#awaySince = undefined
        this.#hasStandby = page.hasStandby
        return { connection, page }
      } catch (cause) {
        if (!isLockTimeout(cause)) {
          this.#awaySince ??= performance.now()
          if (performance.now() - this.#awaySince > timeoutMs) throw cause
          await sleep(retryMs)
        } else if (performance.now() > givesUpAt) {
          throw new StorageError("Another server keeps the repository's lock: try again", { cause })
        }
      }
    }
  }

  #giveUpLock(): Connection | undefined {
    const lock = this.#lock
    this.#lock = undefined
    clearInterval(lock?.keepAlive)
    return lock?.connection
  }
}
