// LevelDB's own ways, which the store hides from everyone else.
import { randomBytes } from 'node:crypto'
import { mkdir, open, readdir, rm, stat, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { Level } from 'level'
import { hasCode, reasonOf } from '../../../shared/error-at.ts'
import { StorageError } from '../../../shared/errors.ts'
import { eachPaced, tinySteps } from '../../support/pace.ts'
import { StoreAway, type RawWrite } from './state.ts'

/** An open LevelDB. The package's types leave out the methods that it has only in Node. */
export type Database = Level<string, Uint8Array> & {
  compactRange(start: string, end: string): Promise<void>
  approximateSize(start: string, end: string): Promise<number>
}

/** One of its snapshots. */
export type LevelSnapshot = ReturnType<Database['snapshot']>

/** A read that passes options must repeat these. */
export const encodings = { keyEncoding: 'utf8', valueEncoding: 'buffer' }

const beyondSameOrder = /[\ud800-\uffff]/

const mebibyte = 2 ** 20

/**
 * With LevelDB's own 4 MiB, a third of a large import's time goes into compaction. Two buffers may
 * be held at once, so a larger size would bring that import close to 500 MB of memory.
 */
const writeBufferSize = 48 * mebibyte

/**
 * Most kinds of key grow at their end, and LevelDB rewrites up to ten old files wherever a new file
 * spans two kinds. Files of half its usual size spare a bulk write a quarter of its compaction.
 * Twice as many stay open, which covers the same 2 GB.
 */
export const tableFiles = { maxFileSize: mebibyte, maxOpenFiles: 2000 }

/** Room for one more log, so that a disk that is nearly full is not taken for mended. */
const spareBytes = 4 * mebibyte

/** Opens or creates a database in a folder that no other process may have open. */
export async function openDatabase(folder: string): Promise<Database> {
  const database = new Level(folder, { ...encodings, ...tableFiles, writeBufferSize }) as Database
  await database.open().catch((error: unknown) => {
    throw openFailure(folder, error)
  })
  return database
}

/** Makes the folder, and throws if a process has a database open in it. It changes no data. */
export async function checkNotInUse(folder: string): Promise<void> {
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 })
  } catch (error) {
    throw openFailure(folder, error)
  }
  // No database meets both options, and LevelDB looks at them right after it has taken its lock.
  const probe = new Level(folder, { createIfMissing: false, errorIfExists: true })
  await probe.open().catch((error: unknown) => {
    const failure = openFailure(folder, error)
    if (hasCode(failure.cause, 'LEVEL_LOCKED')) throw failure
  })
}

function openFailure(folder: string, error: unknown): StorageError {
  const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error
  const message = hasCode(cause, 'LEVEL_LOCKED')
    ? `The data folder ${folder} is already in use by another server`
    : `The data folder ${folder} cannot be opened: ${reasonOf(cause)}`
  return new StorageError(message, { cause })
}

/** Stores writes, all or none. */
export function writeBatch(
  database: Database,
  writes: readonly RawWrite[],
  sync: boolean,
): Promise<void> {
  const batch = database.batch()
  const add = ([text, bytes]: RawWrite): void => {
    if (bytes) batch.put(text, bytes)
    else batch.del(text)
  }
  const filling = eachPaced(writes, add, tinySteps)
  return filling ? filling.then(() => batch.write({ sync })) : batch.write({ sync })
}

/** LevelDB sorts by UTF-8, which differs from the order of strings beyond U+D7FF. */
export function compareAsUtf8(left: string, right: string): number {
  if (beyondSameOrder.test(left) && beyondSameOrder.test(right)) {
    return Buffer.compare(Buffer.from(left), Buffer.from(right))
  }
  return Number(left > right) - Number(left < right)
}

/** What to throw for a read that has failed. Opening a database anew ends its snapshots and scans. */
export function readFailure(cause: unknown): unknown {
  const wasClosed = hasCode(
    cause,
    'LEVEL_DATABASE_NOT_OPEN',
    'LEVEL_ITERATOR_NOT_OPEN',
    'LEVEL_SNAPSHOT_NOT_OPEN',
  )
  return wasClosed ? new StoreAway({ cause }) : cause
}

/** Throws unless the disk would take what opening the database writes: its logs, as tables. */
export async function checkRoomToReopen(folder: string): Promise<void> {
  const logs = (await readdir(folder)).filter((name) => name.endsWith('.log'))
  const files = await Promise.all(logs.map((name) => stat(join(folder, name))))
  const bytes = files.reduce((sum, { size }) => sum + size, spareBytes)
  // Zeros would take no room on a file system that compresses.
  const chunk = randomBytes(mebibyte)
  const chunks = Array.from({ length: Math.ceil(bytes / mebibyte) }, () => chunk)
  const path = join(folder, 'PROBE')
  const file = await open(path, 'w')
  try {
    await writeFile(file, chunks)
    await file.sync()
  } finally {
    await Promise.allSettled([file.close()])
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
