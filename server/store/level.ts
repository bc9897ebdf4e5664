// LevelDB's own ways, which the store hides from everyone else.
import { mkdir, open, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { Level } from 'level'
import { hasCode, reasonOf } from '../../shared/error-at.ts'
import { StorageError } from '../../shared/errors.ts'

/** An open LevelDB. */
export type Database = Level<string, Uint8Array>

/** One of its snapshots. */
export type LevelSnapshot = ReturnType<Database['snapshot']>

/** A read that passes options must repeat these. */
export const encodings = { keyEncoding: 'utf8', valueEncoding: 'buffer' }

/** Opening writes out up to two logs of 4 MiB. */
const reopeningBytes = 8 * 2 ** 20

/** Opens or creates a database in a folder that no other process may have open. */
export async function openDatabase(folder: string): Promise<Database> {
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 })
    const database: Database = new Level(folder, encodings)
    await database.open()
    return database
  } catch (error) {
    const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error
    const message = hasCode(cause, 'LEVEL_LOCKED')
      ? `The data folder ${folder} is already in use by another server`
      : `The data folder ${folder} cannot be opened: ${reasonOf(cause)}`
    throw new StorageError(message, { cause })
  }
}

/** Throws unless the disk would take what opening the database writes. */
export async function checkRoomToReopen(folder: string): Promise<void> {
  const path = join(folder, 'probe')
  const file = await open(path, 'w')
  try {
    await file.writeFile(new Uint8Array(reopeningBytes))
    await file.sync()
  } finally {
    await file.close()
    await rm(path)
  }
}

/** A snapshot that is closed when its last holder lets go. */
export class SharedSnapshot {
  readonly snapshot: LevelSnapshot
  readonly #holders = new Set<symbol>()

  constructor(database: Database) {
    this.snapshot = database.snapshot()
  }

  /** Returns what lets go. */
  hold(): () => Promise<void> {
    const holder = Symbol('holder')
    this.#holders.add(holder)
    return async () => {
      if (this.#holders.delete(holder) && this.#holders.size === 0) await this.snapshot.close()
    }
  }
}
