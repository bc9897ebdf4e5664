import { Duty, type TaskContext } from '../../../core/coordination/duty.ts'
import { netWrites } from '../log-entry.ts'
import type { Replica } from '../replica.ts'
import type { Connection, Statement } from './connection.ts'
import type { Database } from './database.ts'
import { foldedMark, writeKeys } from './key-table.ts'
import { hasEntry, readLog, type LogPage, type LogPosition } from './log-table.ts'
import { lockPurposes } from './schema.ts'

const intervalMs = 1000
/** A statement is built without a pause. */
const keysPerStatement = 20_000

type Stretch = Pick<LogPage, 'entries' | 'head'>

/**
 * Folds the log into the keys, and trims it. That is done apart from the appends so that the
 * repository's lock is held for one row, and a key that changes often is written seldom.
 */
export class Folding {
  readonly #database: Database
  readonly #replica: Replica
  readonly #duty: Duty
  #connection: Connection | undefined

  constructor(database: Database, replica: Replica, context: TaskContext) {
    this.#replica = replica
    this.#database = database
    this.#duty = new Duty('Folding the log', context, async () => {
      let hasMore = context.cluster.isReady
      while (hasMore && !this.#duty.isOver) hasMore = await this.#foldSome()
      this.#duty.runWithin(intervalMs)
    })
  }

  start(): void {
    this.#duty.runWithin(intervalMs)
  }

  stop(): Promise<void> {
    return this.#duty.stop()
  }

  /** Returns whether the log has more. */
  async #foldSome(): Promise<boolean> {
    const { repositoryId } = this.#database
    if (!this.#connection?.isOpen) this.#connection = await this.#database.connect()
    const connection = this.#connection
    const locked = await connection.run('BEGIN', {
      text: 'SELECT WHERE pg_try_advisory_xact_lock($1, $2)',
      values: [repositoryId, lockPurposes.folding],
    })
    if (locked.length === 0) {
      await connection.run('ROLLBACK')
      return false
    }

    const folded = await foldedMark(connection, repositoryId)
    const { entries, head } = await this.#entriesAfter(folded, connection)
    const { position } = entries.at(-1) ?? folded
    const writes = await netWrites(entries.map(({ changes }) => changes))
    while (writes.length > keysPerStatement) {
      await connection.run(...writeKeys(repositoryId, writes.splice(-keysPerStatement)))
    }
    const folding = [
      ...writeKeys(repositoryId, writes),
      {
        text: 'UPDATE coppice_repositories SET folded = $2 WHERE id = $1',
        values: [repositoryId, position],
      },
    ]
    await connection.run(
      // If a crash undoes this, it undoes all of it.
      'SET LOCAL synchronous_commit = off',
      ...(position > folded.position ? folding : []),
      this.#trim(position),
      'COMMIT',
    )
    return position < head
  }

  /** The replica has the latest entries at hand. The log is read after a start, a failure or a huge write. */
  async #entriesAfter(folded: LogPosition, connection: Connection): Promise<Stretch> {
    const { repositoryId } = this.#database
    const entries = this.#replica.takeRecent().filter(({ position }) => position > folded.position)
    const last = entries.at(-1)
    const goesOn = last && entries[0]?.position === folded.position + 1
    if (goesOn && (await hasEntry(connection, repositoryId, last))) {
      return { entries, head: last.position }
    }
    return readLog(connection, repositoryId, folded)
  }

  /** The entry before the oldest young one stays, since a replica must find its own last entry. */
  #trim(folded: number): Statement {
    const { repositoryId, settings } = this.#database
    return {
      text: `DELETE FROM coppice_log WHERE repository = $1 AND position < least($2, (
               SELECT position - 1 FROM coppice_log
               WHERE repository = $1 AND stored_at > now() - make_interval(secs => $3)
               ORDER BY position LIMIT 1
             ))`,
      values: [repositoryId, folded, settings.logSeconds],
    }
  }
}
