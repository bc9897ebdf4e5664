import { rename, rm } from 'node:fs/promises'
import { LRUCache } from 'lru-cache'
import { reasonOf } from '../../shared/error-at.ts'
import { StorageError } from '../../shared/errors.ts'
import { markFormat, newerFormatError, refuseNewerFormat } from './format-file.ts'
import { formatVersion } from './layout.ts'
import {
  checkRoomToReopen,
  encodings,
  openDatabase,
  SharedSnapshot,
  type Database,
  type LevelSnapshot,
} from './level.ts'
import type { Entry, RawWrite, Snapshot, State, Writes } from './state.ts'
import { partsOf, Table, type Key, type KeyRange } from './table.ts'

const formatKey = new Table<number>('meta').at('format')
const absent = Symbol('absent')

/** A repository's durable state: one LevelDB behind a cache of decoded values. */
export class Store implements State {
  readonly #folder: string
  readonly #cache: LRUCache<string, object | string | number | boolean | symbol>
  /** Undefined while it is being opened anew. */
  #openDatabase: Database | undefined
  /**
   * LevelDB shows a batch as soon as its thread has written it, which is before the cache hears
   * of it. Reads go to this snapshot meanwhile, so that nobody sees half of each.
   */
  #whileWriting: SharedSnapshot | undefined
  #writesDone = 0
  /** What takes back a write that has failed. Nothing else is written before it. */
  #undo: RawWrite[] | undefined

  private constructor(folder: string, database: Database, cacheBytes: number) {
    this.#folder = folder
    this.#openDatabase = database
    this.#cache = new LRUCache({ maxSize: cacheBytes })
  }

  /** Opens or creates the store in a folder that no other process may have open. */
  static async open(folder: string, cacheBytes: number): Promise<Store> {
    await refuseNewerFormat(folder)
    const store = new Store(folder, await openDatabase(folder), cacheBytes)
    try {
      await store.#checkFormat()
      await markFormat(folder)
    } catch (error) {
      await store.#database.close()
      throw error
    }
    return store
  }

  get<T>(key: Key<T>): T | undefined {
    const cached = key.table.cached ? this.#cache.get(key.text) : undefined
    if (cached !== undefined) return cached === absent ? undefined : key.table.own(cached)

    const bytes = this.#bytesAt(key.text)
    const value = bytes && key.table.decode(bytes)
    this.#remember(key, value, bytes?.length ?? 0)
    return value
  }

  scan<T>(range: KeyRange<T>): AsyncIterable<Entry<T>> {
    return scan(this.#database, range)
  }

  /** What is stored now. Its reads add nothing to the cache, so that a long one pushes nothing out. */
  snapshot(): Snapshot {
    const database = this.#database
    const shared = this.#whileWriting ?? new SharedSnapshot(database)
    const { snapshot } = shared
    const options = { ...encodings, snapshot }
    const writesDone = this.#writesDone
    return {
      get: (key) => {
        const cached = writesDone === this.#writesDone ? this.#cache.peek(key.text) : undefined
        if (cached !== undefined) return cached === absent ? undefined : key.table.own(cached)
        const bytes = database.getSync<string, Uint8Array>(key.text, options)
        return bytes && key.table.decode(bytes)
      },
      scan: (range) => scan(database, range, { snapshot }),
      rawEntries: () => database.iterator<string, Uint8Array>(options),
      close: shared.hold(),
    }
  }

  /**
   * Stores the writes as one batch and resolves once it is fsynced, unless `sync` is off. Reads show
   * none of them before that, and all of them after. Only one write may be under way at a time.
   */
  async write(writes: Writes, { sync = true } = {}): Promise<void> {
    const raw = rawWrites(writes)
    let release: (() => Promise<void>) | undefined
    try {
      if (this.#undo) await this.#recover(this.#undo)
      this.#whileWriting = new SharedSnapshot(this.#database)
      release = this.#whileWriting.hold()
      await writeBatch(this.#database, raw, sync).catch((error: unknown) =>
        this.#takeBack(raw, error),
      )
    } catch (cause) {
      throw new StorageError(`The write could not be stored: ${reasonOf(cause)}`, { cause })
    } finally {
      this.#whileWriting = undefined
      this.#writesDone += 1
      void release?.()
    }

    let position = 0
    for (const { key, value } of writes.values()) {
      this.#remember(key, value, raw[position++]?.[1]?.length ?? 0)
    }
  }

  /** Stores entries of another store as they are. Nothing else may use the store meanwhile. */
  async load(entries: readonly RawWrite[], { sync = true } = {}): Promise<void> {
    await writeBatch(this.#database, entries, sync)
    this.#cache.clear()
  }

  /** Gives up what it holds for the closed store in another folder. Reads fail meanwhile. */
  replaceWith(folder: string): Promise<void> {
    return this.#reopen({
      before: async () => {
        await rm(this.#folder, { recursive: true, force: true })
        await rename(folder, this.#folder)
        this.#undo = undefined
      },
    })
  }

  async close(): Promise<void> {
    if (this.#undo) await Promise.allSettled([this.#recover(this.#undo)])
    await this.#openDatabase?.close()
  }

  get #database(): Database {
    if (this.#openDatabase) return this.#openDatabase
    throw new StorageError('The store is being opened anew: try again')
  }

  #bytesAt(text: string): Uint8Array | undefined {
    const snapshot = this.#whileWriting?.snapshot
    if (!snapshot) return this.#database.getSync(text)
    return this.#database.getSync<string, Uint8Array>(text, { ...encodings, snapshot })
  }

  /** If the disk does not let it do that now, the next write tries again. */
  async #takeBack(failed: RawWrite[], error: unknown): Promise<never> {
    this.#undo = failed.map(([text]) => [text, this.#bytesAt(text)])
    this.#whileWriting = undefined
    await Promise.allSettled([this.#recover(this.#undo)])
    throw error
  }

  /**
   * After a failed fsync LevelDB takes no more writes, and after a failed append it would put them
   * behind a torn record. Opening it anew mends both, but brings the write back if all of it is there.
   */
  async #recover(undo: RawWrite[]): Promise<void> {
    // Reads go on for as long as the disk is no better.
    await checkRoomToReopen(this.#folder)
    await this.#reopen({ after: (database) => writeBatch(database, undo, true) })
    this.#undo = undefined
  }

  async #reopen(steps: {
    before?: () => Promise<void>
    after?: (database: Database) => Promise<void>
  }): Promise<void> {
    const closing = this.#openDatabase?.close()
    this.#openDatabase = undefined
    await closing
    await steps.before?.()
    const database = await openDatabase(this.#folder)
    try {
      await steps.after?.(database)
    } catch (error) {
      await database.close()
      throw error
    }
    this.#cache.clear()
    this.#writesDone += 1
    this.#openDatabase = database
  }

  #remember<T>(key: Key<T>, value: T | undefined, encodedSize: number): void {
    if (!key.table.cached) return
    // Decoded values take about three times their encoded size, and each entry has a fixed cost.
    const size = 3 * encodedSize + key.text.length + 400
    this.#cache.set(key.text, value ?? absent, { size })
  }

  async #checkFormat(): Promise<void> {
    const found = this.get(formatKey)
    if (found === formatVersion) return
    if (found !== undefined) throw newerFormatError(this.#folder, found)
    const someKeys = await this.#database.keys({ limit: 1 }).all()
    if (someKeys.length > 0) {
      throw new StorageError(`${this.#folder} holds another program's database`)
    }
    await this.write(new Map([[formatKey.text, { key: formatKey, value: formatVersion }]]))
  }
}

/** Writes as they go to disk. */
export function rawWrites(writes: Writes): RawWrite[] {
  return Array.from(writes.values(), ({ key, value, bytes }) => [
    key.text,
    value === undefined ? undefined : (bytes ?? key.table.encode(value)),
  ])
}

function writeBatch(database: Database, writes: readonly RawWrite[], sync: boolean): Promise<void> {
  const batch = database.batch()
  for (const [text, bytes] of writes) {
    if (bytes) batch.put(text, bytes)
    else batch.del(text)
  }
  return batch.write({ sync })
}

async function* scan<T>(
  database: Database,
  { table, prefix, after, from = prefix, to, isReversed = false }: KeyRange<T>,
  options: { snapshot?: LevelSnapshot } = {},
): AsyncIterable<Entry<T>> {
  const start = after === undefined ? { gte: from } : { gt: after }
  const bounds = { ...start, lt: to ?? `${prefix.slice(0, -1)}\x01`, reverse: isReversed }
  for await (const [text, bytes] of database.iterator({ ...bounds, ...options })) {
    yield { parts: partsOf(text), value: table.decode(bytes) }
  }
}
