import { rename, rm } from 'node:fs/promises'
import { reasonOf } from '../../../shared/error-at.ts'
import { StorageError } from '../../../shared/errors.ts'
import { damageBehind, DamagedData, noteDamage } from './integrity/damage.ts'
import { HeldTables } from './integrity/held-tables.ts'
import { currentManifest, inspect, type Inspection } from './integrity/inspect.ts'
import type { ListedTable } from './integrity/manifest.ts'
import { Scrubber } from './integrity/scrubber.ts'
import { SyncedMark } from './integrity/synced-mark.ts'
import { TableGuard } from './integrity/table-guard.ts'
import { verifyAtStart } from './integrity/verify-at-start.ts'
import {
  checkNotInUse,
  checkRoomToReopen,
  openDatabase,
  readFailure,
  writeBatch,
  type Database,
} from './level.ts'
import { Reader } from './reader.ts'
import { RefusedWrite } from './refused-write.ts'
import { StoreAway, type RawWrite } from './state.ts'

/** Trying the disk writes megabytes, so writes that follow a failed try this closely fail with it. */
const restMs = 250

interface Fault {
  readonly writes: readonly RawWrite[]
  refused?: RefusedWrite
  lastTry?: { error: unknown; at: number }
}

interface Opened {
  readonly database: Database
  readonly reader: Reader
  readonly scrubber: Scrubber
}

interface Listener {
  onReopened(): void
  onDamage(damage: DamagedData): void
}

/**
 * A LevelDB that outlives failed writes. After a failed fsync or compaction LevelDB takes no more
 * writes, and after a failed append it would put them behind a torn record, where the next start
 * loses them. So after any failure nothing is written until it has been opened anew.
 * Once it is found damaged it is closed, so that nothing is served and no compaction changes the files.
 */
export class Disk {
  readonly #folder: string
  readonly #listener: Listener
  readonly #mark: SyncedMark
  /** Undefined while it is being opened anew. */
  #opened: Opened | undefined
  /** LevelDB's number for the latest put or delete. */
  #sequence = 0
  #damage: DamagedData | undefined
  #closingDamaged: Promise<unknown> | undefined
  #fault: Fault | undefined
  #mending: Promise<void> | undefined
  #nextTry: NodeJS.Timeout | undefined

  constructor(folder: string, listener: Listener) {
    this.#folder = folder
    this.#listener = listener
    this.#mark = new SyncedMark(folder)
  }

  /** Throws while it is being opened anew, and once it is damaged. */
  get database(): Database {
    return this.#inUse.database
  }

  /** The way to read that database. It throws in the same cases. */
  get reader(): Reader {
    return this.#inUse.reader
  }

  get damage(): DamagedData | undefined {
    return this.#damage
  }

  /** Whether `mend` must succeed before the next write. */
  get isFaulty(): boolean {
    return this.#fault !== undefined
  }

  /** Opens or creates the database, without a write that the last process refused. */
  async open(): Promise<void> {
    try {
      await checkNotInUse(this.#folder)
      const inspection = await inspect(this.#folder)
      const unverified = await verifyAtStart(this.#folder, inspection)
      await this.#openWithout(() => RefusedWrite.notedIn(this.#folder), inspection, unverified)
    } catch (cause) {
      const damage = damageBehind(cause)
      if (damage) throw new DamagedData(damage.fault, { folder: this.#folder, cause })
      if (cause instanceof StorageError) throw cause
      const message = `The data folder ${this.#folder} cannot be written: ${reasonOf(cause)}`
      throw new StorageError(message, { cause })
    }
  }

  /** Stores one batch, or leaves the disk faulty. */
  async write(writes: readonly RawWrite[], sync: boolean): Promise<void> {
    const { database } = this
    try {
      await writeBatch(database, writes, sync)
    } catch (error) {
      this.#fault = { writes }
      throw this.#heed(error) ?? error
    }
    this.#sequence += writes.length
    if (sync) this.#mark.set(this.#sequence)
  }

  /** What to throw for a read that has failed. */
  readonly failureOf = (error: unknown): unknown => this.#heed(error) ?? readFailure(error)

  /** Throws unless all the tables are whole. */
  async verify(): Promise<void> {
    await this.#inUse.scrubber.verifyAll().catch((error: unknown) => {
      throw this.failureOf(error)
    })
    if (this.#damage) throw this.#damage
  }

  /** Gets over a failed write, or throws why that cannot be done yet. */
  mend(): Promise<void> {
    const fault = this.#fault
    if (this.#damage) return Promise.reject(this.#damage)
    if (!fault) return Promise.resolve()
    const { lastTry } = fault
    if (lastTry && performance.now() - lastTry.at < restMs) return Promise.reject(lastTry.error)
    return this.#mendNow(fault)
  }

  /** Gives up what it holds for the closed database in another folder. */
  async replaceWith(folder: string): Promise<void> {
    await this.#stopMending()
    await this.#closeDatabase()
    await this.#closingDamaged
    await rm(this.#folder, { recursive: true, force: true })
    await rename(folder, this.#folder)
    this.#fault = undefined
    this.#damage = undefined
    await this.open()
  }

  async close(): Promise<void> {
    if (this.#fault && !this.#damage) await Promise.allSettled([this.#mendNow(this.#fault)])
    await this.#stopMending()
    await this.#closeDatabase()
    await this.#closingDamaged
  }

  get #inUse(): Opened {
    if (this.#opened) return this.#opened
    throw this.#damage ?? new StoreAway()
  }

  /** Stops all use of the database if the error shows damage. Gives the damage that is known by then. */
  #heed(error: unknown): DamagedData | undefined {
    const damage = damageBehind(error)
    if (this.#damage || !damage) return this.#damage
    this.#damage = damage
    clearTimeout(this.#nextTry)
    this.#closingDamaged = Promise.allSettled([
      noteDamage(this.#folder, damage),
      this.#closeDatabase(),
    ])
    this.#listener.onDamage(damage)
    return damage
  }

  #mendNow(fault: Fault): Promise<void> {
    clearTimeout(this.#nextTry)
    this.#mending ??= this.#recoverFrom(fault)
      .catch((error: unknown) => {
        fault.lastTry = { error, at: performance.now() }
        // With nothing to read no commit gets as far as a write, which would try again.
        if (!this.#heed(error) && !this.#opened) {
          const tryAgain = (): void => void Promise.allSettled([this.#mendNow(fault)])
          this.#nextTry = setTimeout(tryAgain, 4 * restMs).unref()
        }
        throw error
      })
      .finally(() => (this.#mending = undefined))
    return this.#mending
  }

  async #stopMending(): Promise<void> {
    await Promise.allSettled([this.#mending])
    clearTimeout(this.#nextTry)
  }

  async #recoverFrom(fault: Fault): Promise<void> {
    if (!fault.refused) {
      fault.refused = RefusedWrite.of(this.#folder, this.database, fault.writes)
      await fault.refused.leaveNote()
    }
    // Reads go on for as long as the disk is no better.
    await checkRoomToReopen(this.#folder)
    await this.#closeDatabase()
    if (this.#damage) throw this.#damage
    await this.#openWithout(() => fault.refused, await inspect(this.#folder))
    this.#fault = undefined
  }

  async #closeDatabase(): Promise<void> {
    const opened = this.#opened
    this.#opened = undefined
    await opened?.database.close()
    await opened?.scrubber.stop()
    this.#mark.close()
  }

  /** The write is looked for only once LevelDB's lock has shown that the folder is nobody else's. */
  async #openWithout(
    findRefused: () => RefusedWrite | undefined | Promise<RefusedWrite | undefined>,
    { tables, sequence }: Inspection,
    unverified: readonly ListedTable[] = [],
  ): Promise<void> {
    // LevelDB may begin a compaction as it opens.
    const held = new HeldTables(this.#folder)
    let database: Database | undefined
    try {
      held.follow(tables)
      database = await openDatabase(this.#folder)
      const refused = await findRefused()
      this.#sequence = sequence + ((await refused?.takeBack(database)) ?? 0)
      const guard = new TableGuard(this.#folder, await currentManifest(this.#folder), held)
      const scrubber = new Scrubber(this.#folder, guard, unverified, (damage) => this.#heed(damage))
      this.#opened = { database, reader: new Reader(database, guard), scrubber }
    } catch (error) {
      await database?.close()
      held.close()
      throw error
    }
    this.#listener.onReopened()
  }
}
