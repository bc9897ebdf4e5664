import { mayHold } from './bloom-filter.ts'
import { compareKeys, FieldReader, firstWhere, tagBytes } from './coding.ts'

/** Where a block lies in its table, without the trailer. */
export interface Block {
  readonly start: number
  readonly end: number
}

/** The keys that an iterator has gone over, both ends included. */
export interface Span {
  readonly from: Buffer
  readonly to: Buffer
  readonly isReversed: boolean
}

/** Blocks of data that follow one another, by their numbers. It is empty if `last` is before `first`. */
export interface BlockRange {
  readonly first: number
  readonly last: number
}

/**
 * A verified copy of a table's index and filter, which say what blocks a read goes through.
 * The index has an entry for each block: three lengths, a key that is not before any of that block's and
 * not after any of the next one's, and a pointer. The entries' offsets and their number follow them.
 */
export class TableOutline {
  readonly blockCount: number
  readonly #index: Buffer
  readonly #filters: Buffer | undefined

  constructor(index: Buffer, filters: Buffer | undefined) {
    this.blockCount = index.readUInt32LE(index.length - 4)
    this.#index = index
    this.#filters = filters
  }

  blockAt(number: number): Block {
    return firstBlockIn(this.#entryAt(number))
  }

  /** The blocks that have a key's versions. Undefined if the table has none. */
  blocksWith(key: Buffer): BlockRange | undefined {
    const first = this.#firstFrom(key)
    if (first === this.blockCount) return undefined
    const beyond = this.#compare(first, key) > 0 ? first : this.#firstBeyond(key)
    const last = Math.min(beyond, this.blockCount - 1)
    for (let number = first; number <= last; number += 1) {
      const { start } = this.blockAt(number)
      if (!this.#filters || mayHold(this.#filters, start, key)) return { first, last }
    }
    return undefined
  }

  /** The blocks of a span, and of the entry next to it, at which an iterator has had to look as well. */
  blocksOf({ from, to, isReversed }: Span): BlockRange {
    return {
      first: Math.max(this.#firstFrom(from) - (isReversed ? 1 : 0), 0),
      last: Math.min(this.#firstBeyond(to) + 1, this.blockCount - 1),
    }
  }

  #firstFrom(key: Buffer): number {
    return firstWhere(this.blockCount, (number) => this.#compare(number, key) >= 0)
  }

  #firstBeyond(key: Buffer): number {
    return firstWhere(this.blockCount, (number) => this.#compare(number, key) > 0)
  }

  #compare(number: number, key: Buffer): number {
    const fields = this.#entryAt(number)
    const length = keyLengthIn(fields) - tagBytes
    return compareKeys(this.#index, key, fields.position, length)
  }

  #entryAt(number: number): FieldReader {
    const offsetAt = this.#index.length - 4 * (1 + this.blockCount - number)
    return new FieldReader(this.#index, this.#index.readUInt32LE(offsetAt))
  }
}

/** The block that the next entry of an index points to. */
export function firstBlockIn(entries: FieldReader): Block {
  const keyLength = keyLengthIn(entries)
  entries.position += keyLength
  return pointerIn(entries)
}

/** Reads a pointer to a block. */
export function pointerIn(fields: FieldReader): Block {
  const start = fields.varint()
  return { start, end: start + fields.varint() }
}

/** No key of an index shares its start with the one before, so the first length is 0. The third is the pointer's. */
function keyLengthIn(entry: FieldReader): number {
  entry.varint()
  const length = entry.varint()
  entry.varint()
  return length
}
