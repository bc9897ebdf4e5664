// LevelDB verifies no checksum when it reads, so each of its answers is held back until the bytes that it
// came through have been verified. That is done after the read, so that it sees any damage that the read saw.
import { hasCode } from '../../../shared/error-at.ts'
import type { TableGuard } from './integrity/table-guard.ts'
import type { Span } from './integrity/table-outline.ts'
import type { Run } from './integrity/table-runs.ts'
import { verifiedValue } from './integrity/value-checksums.ts'
import { compareAsUtf8, encodings, type Database, type LevelSnapshot } from './level.ts'
import type { RawEntry } from './state.ts'

const entriesPerBatch = 1000
/** UTF-8 has no such byte. */
const beyondAllKeys = Buffer.of(0xff)

/** The keys that a scan reads, and its direction. */
export interface Bounds {
  readonly gt?: string
  readonly gte?: string
  readonly lt?: string
  readonly reverse?: boolean
}

interface Cursor {
  readonly iterator: {
    nextv(size: number): Promise<RawEntry[]>
    close(): Promise<void>
  }
  /** An iterator keeps to the tables that there were when it was made. */
  readonly runs: readonly Run[]
}

/** Reads a database, and throws rather than pass over an entry in a damaged table. Values keep their checksums. */
export class Reader {
  readonly #database: Database
  readonly #guard: TableGuard

  constructor(database: Database, guard: TableGuard) {
    this.#database = database
    this.#guard = guard
  }

  get(text: string, snapshot?: LevelSnapshot): Uint8Array | undefined {
    try {
      return snapshot
        ? this.#database.getSync<string, Uint8Array>(text, { ...encodings, snapshot })
        : this.#database.getSync(text)
    } finally {
      // If LevelDB has stumbled over damage itself, this names the file.
      this.#guard.verifyKey(Buffer.from(text))
    }
  }

  /** Without a snapshot, it reads the moment of its first step. */
  entries(bounds: Bounds, snapshot?: LevelSnapshot): AsyncIterable<RawEntry> {
    if (bounds.reverse) return this.#backwards(bounds, snapshot)
    return this.#walk(bounds, snapshot, bounds.gt ?? bounds.gte ?? '')
  }

  /** LevelDB first goes forwards to the entry after the range, past any number of deleted ones. */
  async *#backwards(bounds: Bounds, given: LevelSnapshot | undefined): AsyncIterable<RawEntry> {
    const snapshot = given ?? this.#database.snapshot()
    try {
      const start = bounds.lt === undefined ? undefined : await this.#keyFrom(bounds.lt, snapshot)
      yield* this.#walk(bounds, snapshot, start)
    } finally {
      if (!given) await snapshot.close()
    }
  }

  async #keyFrom(gte: string, snapshot: LevelSnapshot): Promise<string | undefined> {
    for await (const [text, stored] of this.entries({ gte }, snapshot)) {
      verifiedValue(text, stored)
      return text
    }
    return undefined
  }

  /** `start` is where LevelDB sets out. Undefined is beyond all keys. */
  async *#walk(
    bounds: Bounds,
    snapshot: LevelSnapshot | undefined,
    start: string | undefined,
  ): AsyncIterable<RawEntry> {
    const { gt, gte, lt, reverse = false } = bounds
    const end = reverse ? (gt ?? gte ?? '') : lt
    const { iterator, runs } = this.#open(bounds, snapshot)
    let reached = start
    const verifyUpTo = (text: string | undefined): void => {
      this.#guard.verifySpan(runs, spanOf(reached, text, reverse))
      reached = text
    }
    const nameDamage = (error: unknown): never => {
      if (hasCode(error, 'LEVEL_CORRUPTION', 'LEVEL_IO_ERROR')) verifyUpTo(end)
      throw error
    }

    try {
      // Many scans want one entry only.
      for (let size = 1; ; size = entriesPerBatch) {
        const batch = await iterator.nextv(size).catch(nameDamage)
        if (batch.length === 0) return verifyUpTo(end)
        verifyUpTo(furthestIn(batch, reverse))
        for (const entry of batch) yield entry
      }
    } finally {
      await iterator.close()
    }
  }

  #open(bounds: Bounds, snapshot: LevelSnapshot | undefined): Cursor {
    for (;;) {
      const runs = this.#guard.follow()
      const iterator = this.#database.iterator<string, Uint8Array>({
        ...encodings,
        ...bounds,
        snapshot,
      })
      if (this.#guard.isCurrent) return { iterator, runs }
      void iterator.close()
    }
  }
}

/** That is the last key, unless damage has put them out of order. */
function furthestIn(batch: readonly RawEntry[], isReversed: boolean): string {
  const direction = isReversed ? -1 : 1
  return batch
    .map(([text]) => text)
    .reduce((furthest, text) => (direction * compareAsUtf8(text, furthest) > 0 ? text : furthest))
}

function spanOf(start: string | undefined, end: string | undefined, isReversed: boolean): Span {
  const [from, to] = isReversed ? [end, start] : [start, end]
  return { from: bytesOf(from), to: bytesOf(to), isReversed }
}

function bytesOf(text: string | undefined): Buffer {
  return text === undefined ? beyondAllKeys : Buffer.from(text)
}
