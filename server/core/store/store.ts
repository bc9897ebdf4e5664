// Point reads are synchronous, so a handler sees one state without locking. While a batch is being
// written, they use a snapshot from just before it.
import { EventEmitter } from 'node:events'
import { LRUCache } from 'lru-cache'
import { reasonOf } from '../../../shared/error-at.ts'
import { StorageError } from '../../../shared/errors.ts'
import { eachPaced, tinySteps } from '../../support/pace.ts'
import { Backlog } from './backlog.ts'
import { Disk } from './disk.ts'
import { refuseNewerFormat } from './format-file.ts'
import type { DamagedData } from './integrity/damage.ts'
import { verifiedValue, withChecksum } from './integrity/value-checksums.ts'
import { formatKeyText } from './layout.ts'
import { SharedSnapshot, type LevelSnapshot } from './level.ts'
import type { Reader } from './reader.ts'
import { rawEntries, scan } from './scans.ts'
import { settleFormat } from './settle-format.ts'
import {
  encodeWrite,
  type EncodedWrite,
  type Entry,
  type RawWrite,
  type Snapshot,
  type State,
  type Write,
  type Writes,
} from './state.ts'
import type { Key, KeyRange } from './table.ts'

const absent = Symbol('absent')
const lastCharacter = '\u{10ffff}'

/** The cache must change all at once. A write of more keys, which would push most of it out anyway, empties it. */
const mostKeysRemembered = 50_000

/** A repository's durable state: one LevelDB behind a cache of decoded values. */
export class Store extends EventEmitter<{ damaged: [DamagedData] }> implements State {
  readonly #cache: LRUCache<string, object | string | number | boolean | symbol>
  readonly #disk: Disk
  readonly #backlog = new Backlog((raw) =>
    this.#store(() => this.#disk.write(raw.map(withChecksum), false)),
  )
  /**
   * LevelDB shows a batch as soon as its thread has written it, which is before the cache hears
   * of it. Reads go to this snapshot meanwhile, so that nobody sees half of each.
   */
  #whileWriting: SharedSnapshot | undefined
  #writesDone = 0

  private constructor(folder: string, cacheBytes: number) {
    super()
    this.#cache = new LRUCache({ maxSize: cacheBytes })
    this.#disk = new Disk(folder, {
      onReopened: () => this.#forget(),
      onDamage: (damage) => {
        this.#forget()
        // The read that has found it may be in the middle of anything.
        queueMicrotask(() => this.emit('damaged', damage))
      },
    })
  }

  /** Opens or creates the store in a folder that no other process may have open. Throws if it is damaged. */
  static async open(folder: string, cacheBytes: number): Promise<Store> {
    await refuseNewerFormat(folder)
    const store = new Store(folder, cacheBytes)
    await store.#disk.open()
    try {
      await settleFormat(store.#disk, folder)
    } catch (error) {
      await store.close()
      if (error instanceof StorageError) throw error
      const message = `The data folder ${folder} cannot be written: ${reasonOf(error)}`
      throw new StorageError(message, { cause: error })
    }
    return store
  }

  /** Whether damage has been found, after which every read and write fails. */
  get isDamaged(): boolean {
    return this.#disk.damage !== undefined
  }

  get<T>(key: Key<T>): T | undefined {
    const cached = key.table.cached ? this.#cache.get(key.text) : undefined
    if (cached !== undefined) return cached === absent ? undefined : key.table.own(cached)

    const bytes = this.#bytesAt(key.text)
    const value = bytes && key.table.decode(bytes, { keyText: key.text, state: this })
    this.#remember(key, value, bytes?.length ?? 0)
    return value
  }

  scan<T>(range: KeyRange<T>): AsyncIterable<Entry<T>> {
    if (range.table.isLinked) return this.#scanSnapshot(range)
    const { reader, failureOf } = this.#disk
    return scan({ reader, held: this.#backlog.held, failureOf }, range, this)
  }

  /** What is stored now. Its reads add nothing to the cache, so that a long one pushes nothing out. */
  snapshot(): Snapshot {
    const disk = this.#disk
    const { database, reader } = disk
    const shared = this.#whileWriting ?? new SharedSnapshot(database)
    const { snapshot } = shared
    const held = new Map(this.#backlog.held)
    const source = { reader, held, snapshot, failureOf: disk.failureOf }
    const writesDone = this.#writesDone
    const state: Snapshot = {
      get: (key) => {
        const cached = writesDone === this.#writesDone ? this.#cache.peek(key.text) : undefined
        if (cached !== undefined) return cached === absent ? undefined : key.table.own(cached)
        const bytes = held.has(key.text)
          ? held.get(key.text)
          : this.#read(reader, key.text, snapshot)
        return bytes && key.table.decode(bytes, { keyText: key.text, state })
      },
      scan: (range) => scan(source, range, state),
      rawEntries: () => thenVerify(rawEntries(source), disk),
      close: shared.hold(),
    }
    return state
  }

  /**
   * Stores the writes as one batch and resolves once it is fsynced. Reads show
   * none of them before that, and all of them after. Only one write may be under way at a time.
   * One that fails has no effect, and a later one succeeds once the disk is well again.
   */
  async write(writes: Writes): Promise<void> {
    if (writes.size > mostKeysRemembered) return this.#writeLarge(writes.values(), true)
    const encoded: EncodedWrite[] = []
    const raw: RawWrite[] = []
    const encode = (write: Write): void => {
      const withBytes = encodeWrite(write)
      encoded.push(withBytes)
      raw.push(rawOf(withBytes))
    }
    const encoding = eachPaced(writes.values(), encode, tinySteps)
    if (encoding) await encoding
    await this.#store(() => this.#writeUnseen(raw, true, () => this.#rememberAll(encoded)))
  }

  /**
   * Like `write`, for a store that only copies another, and never beside it. Reads show the writes
   * before the disk has them, so a crash may take the store back to the end of an earlier call.
   */
  async writeBehind(writes: readonly EncodedWrite[]): Promise<void> {
    const isLarge = writes.length > mostKeysRemembered
    if (isLarge || this.#backlog.isFull) await this.#backlog.flush()
    if (isLarge) return this.#writeLarge(writes, false)
    this.#backlog.add(writes)
    this.#rememberAll(writes)
    this.#writesDone += 1
  }

  /** Stores entries of another store as they are, but for its format. Nothing else may use the store meanwhile. */
  load(entries: readonly RawWrite[], { sync = true } = {}): Promise<void> {
    const content = entries.filter(([text]) => text !== formatKeyText).map(withChecksum)
    return this.#store(() => this.#writeUnseen(content, sync, () => this.#cache.clear()))
  }

  /** Rewrites the files that hold the keys with a prefix, without what has been deleted and is in no snapshot. */
  async compact(prefix: string): Promise<void> {
    await this.#backlog.flush()
    await this.#disk.database.compactRange(prefix, prefix + lastCharacter)
  }

  /** About how many bytes its tables take. */
  size(): Promise<number> {
    return this.#disk.database.approximateSize('', lastCharacter)
  }

  /** Gives up what it holds for the closed store in another folder. Reads fail meanwhile. */
  async replaceWith(folder: string): Promise<void> {
    await this.#backlog.empty()
    await this.#disk.replaceWith(folder)
  }

  async close(): Promise<void> {
    await this.#backlog.empty()
    await this.#disk.close()
  }

  /** The parts that a value has under other keys must be those of its own moment. */
  async *#scanSnapshot<T>(range: KeyRange<T>): AsyncIterable<Entry<T>> {
    const snapshot = this.snapshot()
    try {
      yield* snapshot.scan(range)
    } finally {
      await snapshot.close()
    }
  }

  #bytesAt(text: string): Uint8Array | undefined {
    const { held } = this.#backlog
    if (held.has(text)) return held.get(text)
    return this.#read(this.#disk.reader, text, this.#whileWriting?.snapshot)
  }

  #read(reader: Reader, text: string, snapshot?: LevelSnapshot): Uint8Array | undefined {
    try {
      const stored = reader.get(text, snapshot)
      return stored && verifiedValue(text, stored)
    } catch (error) {
      throw this.#disk.failureOf(error)
    }
  }

  #forget(): void {
    this.#cache.clear()
    this.#writesDone += 1
  }

  async #store(write: () => Promise<void>): Promise<void> {
    try {
      if (this.#disk.isFaulty) await this.#disk.mend()
      await write()
    } catch (cause) {
      // If the disk is no better yet, the next write tries again.
      await Promise.allSettled([this.#disk.mend()])
      throw new StorageError(`The write could not be stored: ${reasonOf(cause)}`, { cause })
    }
  }

  async #writeLarge(writes: Iterable<Write>, sync: boolean): Promise<void> {
    const raw: RawWrite[] = []
    await eachPaced(writes, (write) => void raw.push(rawOf(encodeWrite(write))), tinySteps)
    await this.#store(() => this.#writeUnseen(raw, sync, () => this.#cache.clear()))
  }

  /** The values have their checksums. */
  async #writeUnseen(
    raw: readonly RawWrite[],
    sync: boolean,
    updateCache: () => void,
  ): Promise<void> {
    this.#whileWriting = new SharedSnapshot(this.#disk.database)
    const release = this.#whileWriting.hold()
    try {
      await this.#disk.write(raw, sync)
      updateCache()
    } finally {
      this.#whileWriting = undefined
      this.#writesDone += 1
      void release()
    }
  }

  #rememberAll(writes: readonly EncodedWrite[]): void {
    for (const { key, value, bytes } of writes) this.#remember(key, value, bytes?.length ?? 0)
  }

  #remember<T>(key: Key<T>, value: T | undefined, encodedSize: number): void {
    if (!key.table.cached) return
    // Decoded values take about three times their encoded size, and each entry has a fixed cost.
    const linked = value === undefined ? 0 : key.table.linkedSize(value)
    const size = 3 * encodedSize + linked + key.text.length + 400
    this.#cache.set(key.text, value ?? absent, { size })
  }
}

async function* thenVerify<T>(entries: AsyncIterable<T>, disk: Disk): AsyncGenerator<T> {
  yield* entries
  await disk.verify()
}

function rawOf({ key, bytes }: EncodedWrite): RawWrite {
  return withChecksum([key.text, bytes])
}
