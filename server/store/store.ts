import { mkdir } from 'node:fs/promises'
import { Level } from 'level'
import { LRUCache } from 'lru-cache'
import { StorageError } from '../../shared/errors.ts'
import { formatVersion } from './layout.ts'
import type { Entry, RawEntry, Snapshot, State, Writes } from './state.ts'
import { partsOf, Table, type Key, type KeyRange } from './table.ts'

type Database = Level<string, Uint8Array>
type LevelSnapshot = ReturnType<Database['snapshot']>

const formatKey = new Table<number>('meta').at('format')
const encodings = { keyEncoding: 'utf8', valueEncoding: 'buffer' }
const absent = Symbol('absent')

/** A repository's durable state: one LevelDB behind a cache of decoded values. */
export class Store implements State {
  readonly #database: Database
  readonly #cache: LRUCache<string, object | string | number | boolean | symbol>
  /**
   * LevelDB shows a batch as soon as its thread has written it, which is before the cache hears
   * of it. Reads go to this snapshot meanwhile, so that nobody sees half of each.
   */
  #whileWriting: SharedSnapshot | undefined
  #writesDone = 0

  private constructor(database: Database, cacheBytes: number) {
    this.#database = database
    this.#cache = new LRUCache({ maxSize: cacheBytes })
  }

  /** Opens or creates the store in a folder that no other process may have open. */
  static async open(folder: string, cacheBytes: number): Promise<Store> {
    const store = new Store(await openDatabase(folder), cacheBytes)
    try {
      await store.#checkFormat(folder)
    } catch (error) {
      await store.close()
      throw error
    }
    return store
  }

  get<T>(key: Key<T>): T | undefined {
    const cached = key.table.cached ? this.#cache.get(key.text) : undefined
    if (cached !== undefined) return cached === absent ? undefined : key.table.own(cached)

    const bytes = this.#whileWriting
      ? this.#database.getSync(key.text, { ...encodings, snapshot: this.#whileWriting.snapshot })
      : this.#database.getSync(key.text)
    const value = bytes && key.table.decode(bytes)
    this.#remember(key, value, bytes?.length ?? 0)
    return value
  }

  scan<T>(range: KeyRange<T>): AsyncIterable<Entry<T>> {
    return this.#scan(range)
  }

  /** What is stored now. Its reads add nothing to the cache, so that a long one pushes nothing out. */
  snapshot(): Snapshot {
    const shared = this.#whileWriting ?? new SharedSnapshot(this.#database)
    const { snapshot } = shared
    const options = { ...encodings, snapshot }
    const writesDone = this.#writesDone
    return {
      get: (key) => {
        const cached = writesDone === this.#writesDone ? this.#cache.peek(key.text) : undefined
        if (cached !== undefined) return cached === absent ? undefined : key.table.own(cached)
        const bytes = this.#database.getSync<string, Uint8Array>(key.text, options)
        return bytes && key.table.decode(bytes)
      },
      scan: (range) => this.#scan(range, { snapshot }),
      rawEntries: () => this.#database.iterator<string, Uint8Array>(options),
      close: shared.hold(),
    }
  }

  /**
   * Stores the writes as one batch and resolves once it is fsynced. Reads show none of them
   * before that, and all of them after. Only one write may be under way at a time.
   */
  async write(writes: Writes): Promise<void> {
    const sizes: number[] = []
    const batch = this.#database.batch()
    this.#whileWriting = new SharedSnapshot(this.#database)
    const release = this.#whileWriting.hold()
    try {
      for (const { key, value } of writes.values()) {
        const bytes = value === undefined ? undefined : key.table.encode(value)
        if (bytes) batch.put(key.text, bytes)
        else batch.del(key.text)
        sizes.push(bytes?.length ?? 0)
      }
      await batch.write({ sync: true })
    } catch (cause) {
      for (const text of writes.keys()) this.#cache.delete(text)
      await batch.close()
      throw new StorageError(`The write could not be stored: ${reasonOf(cause)}`, { cause })
    } finally {
      this.#whileWriting = undefined
      this.#writesDone += 1
      void release()
    }

    let position = 0
    for (const { key, value } of writes.values()) this.#remember(key, value, sizes[position++] ?? 0)
  }

  /** Stores entries of another store as they are, durably. Nothing else may use the store meanwhile. */
  async load(entries: readonly RawEntry[]): Promise<void> {
    const puts = entries.map(([key, value]) => ({ type: 'put' as const, key, value }))
    await this.#database.batch(puts, { sync: true })
    this.#cache.clear()
  }

  close(): Promise<void> {
    return this.#database.close()
  }

  async *#scan<T>(
    { table, prefix, after, from = prefix, to, isReversed = false }: KeyRange<T>,
    options: { snapshot?: LevelSnapshot } = {},
  ): AsyncIterable<Entry<T>> {
    const start = after === undefined ? { gte: from } : { gt: after }
    const bounds = { ...start, lt: to ?? `${prefix.slice(0, -1)}\x01`, reverse: isReversed }
    for await (const [text, bytes] of this.#database.iterator({ ...bounds, ...options })) {
      yield { parts: partsOf(text), value: table.decode(bytes) }
    }
  }

  #remember<T>(key: Key<T>, value: T | undefined, encodedSize: number): void {
    if (!key.table.cached) return
    // Decoded values take about three times their encoded size, and each entry has a fixed cost.
    const size = 3 * encodedSize + key.text.length + 400
    this.#cache.set(key.text, value ?? absent, { size })
  }

  async #checkFormat(folder: string): Promise<void> {
    const found = this.get(formatKey)
    if (found === formatVersion) return
    if (found !== undefined) {
      const versions = `format ${found}, and this release reads format ${formatVersion}`
      throw new StorageError(`The data in ${folder} has ${versions}. Use a newer release.`)
    }
    const someKeys = await this.#database.keys({ limit: 1 }).all()
    if (someKeys.length > 0) throw new StorageError(`${folder} holds another program's database`)
    await this.write(new Map([[formatKey.text, { key: formatKey, value: formatVersion }]]))
  }
}

/** A snapshot of LevelDB that is closed when its last holder lets go. */
class SharedSnapshot {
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

async function openDatabase(folder: string): Promise<Database> {
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 })
    const database: Database = new Level(folder, encodings)
    await database.open()
    return database
  } catch (error) {
    const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error
    const isLocked = cause instanceof Error && 'code' in cause && cause.code === 'LEVEL_LOCKED'
    const message = isLocked
      ? `The data folder ${folder} is already in use by another server`
      : `The data folder ${folder} cannot be opened: ${reasonOf(cause)}`
    throw new StorageError(message, { cause })
  }
}

function reasonOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
