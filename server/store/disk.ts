import { rename, rm } from 'node:fs/promises'
import { reasonOf } from '../../shared/error-at.ts'
import { StorageError } from '../../shared/errors.ts'
import { checkRoomToReopen, openDatabase, writeBatch, type Database } from './level.ts'
import { RefusedWrite } from './refused-write.ts'
import { StoreAway, type RawWrite } from './state.ts'

/** Trying the disk writes megabytes, so writes that follow a failed try this closely fail with it. */
const restMs = 250

interface Fault {
  readonly writes: readonly RawWrite[]
  refused?: RefusedWrite
  lastTry?: { error: unknown; at: number }
}

/**
 * A LevelDB that outlives failed writes. After a failed fsync or compaction LevelDB takes no more
 * writes, and after a failed append it would put them behind a torn record, where the next start
 * loses them. So after any failure nothing is written until it has been opened anew.
 */
export class Disk {
  readonly #folder: string
  readonly #onReopened: () => void
  /** Undefined while it is being opened anew. */
  #database: Database | undefined
  #fault: Fault | undefined
  #mending: Promise<void> | undefined
  #nextTry: NodeJS.Timeout | undefined

  constructor(folder: string, onReopened: () => void) {
    this.#folder = folder
    this.#onReopened = onReopened
  }

  /** For reading. Throws while it is being opened anew. */
  get database(): Database {
    if (this.#database) return this.#database
    throw new StoreAway()
  }

  /** Whether `mend` must succeed before the next write. */
  get isFaulty(): boolean {
    return this.#fault !== undefined
  }

  /** Opens or creates the database, without a write that the last process refused. */
  async open(): Promise<void> {
    try {
      await this.#openWithout(() => RefusedWrite.notedIn(this.#folder))
    } catch (cause) {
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
      throw error
    }
  }

  /** Gets over a failed write, or throws why that cannot be done yet. */
  mend(): Promise<void> {
    const fault = this.#fault
    if (!fault) return Promise.resolve()
    const { lastTry } = fault
    if (lastTry && performance.now() - lastTry.at < restMs) return Promise.reject(lastTry.error)
    return this.#mendNow(fault)
  }

  /** Gives up what it holds for the closed database in another folder. */
  async replaceWith(folder: string): Promise<void> {
    await this.#stopMending()
    await this.#closeDatabase()
    await rm(this.#folder, { recursive: true, force: true })
    await rename(folder, this.#folder)
    this.#fault = undefined
    await this.open()
  }

  async close(): Promise<void> {
    if (this.#fault) await Promise.allSettled([this.#mendNow(this.#fault)])
    await this.#stopMending()
    await this.#database?.close()
  }

  #mendNow(fault: Fault): Promise<void> {
    clearTimeout(this.#nextTry)
    this.#mending ??= this.#recoverFrom(fault)
      .catch((error: unknown) => {
        fault.lastTry = { error, at: performance.now() }
        // With nothing to read no commit gets as far as a write, which would try again.
        if (!this.#database) {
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
    await this.#openWithout(() => fault.refused)
    this.#fault = undefined
  }

  async #closeDatabase(): Promise<void> {
    const database = this.#database
    this.#database = undefined
    await database?.close()
  }

  /** The write is looked for only once LevelDB's lock has shown that the folder is nobody else's. */
  async #openWithout(
    findRefused: () => RefusedWrite | undefined | Promise<RefusedWrite | undefined>,
  ): Promise<void> {
    const database = await openDatabase(this.#folder)
    try {
      const refused = await findRefused()
      await refused?.takeBack(database)
    } catch (error) {
      await database.close()
      throw error
    }
    this.#database = database
    this.#onReopened()
  }
}
