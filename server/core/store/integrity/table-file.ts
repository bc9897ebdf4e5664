// A table is blocks of data, a filter block, an index of each kind, and a footer that points to the two.
// After each block come a byte that says whether it is compressed, and a checksum.
import { closeSync, fstatSync, openSync } from 'node:fs'
import { join } from 'node:path'
import { setImmediate as nextLoopTurn } from 'node:timers/promises'
import snappy from 'snappyjs'
import { checksumOf, FieldReader } from './coding.ts'
import { DamagedData, readPart } from './damage.ts'
import {
  firstBlockIn,
  pointerIn,
  TableOutline,
  type Block,
  type BlockRange,
} from './table-outline.ts'

const footerBytes = 48
const magicNumber = 0xdb4775248b80fb57n
const trailerBytes = 5
/** An index with no entry has one offset, and the number of offsets. */
const emptyIndexBytes = 8
/** Under a millisecond's work. */
const blocksPerStep = 128

/** What is read only to be verified goes here, if it fits. */
const scratch = Buffer.allocUnsafeSlow(2 ** 20)

/** An open table. Whatever it reads it verifies, and throws if that is damaged. */
export class TableFile {
  readonly #name: string
  readonly #file: number

  /** `name` is for messages. */
  constructor(path: string, name: string) {
    this.#name = name
    this.#file = openSync(path, 'r')
  }

  /** `size` is what the manifest says, if it lists the table. */
  readOutline(size?: number): TableOutline {
    const { index, filters } = this.#outlineBlocks(size)
    return new TableOutline(this.#contentOf(index), filters && this.#contentOf(filters))
  }

  /** Verifies all but the blocks of data. */
  verifyOutline(size: number): void {
    const { index, filters } = this.#outlineBlocks(size)
    this.#verify(filters ? [filters, index] : [index])
  }

  verifyBlocks(outline: TableOutline, { first, last }: BlockRange): void {
    for (let from = first; from <= last; from += blocksPerStep) {
      const length = Math.min(blocksPerStep, last + 1 - from)
      this.#verify(Array.from({ length }, (_, at) => outline.blockAt(from + at)))
    }
  }

  verifyAll(): void {
    const outline = this.readOutline()
    this.verifyBlocks(outline, { first: 0, last: outline.blockCount - 1 })
  }

  close(): void {
    closeSync(this.#file)
  }

  #outlineBlocks(listedSize: number | undefined): { index: Block; filters: Block | undefined } {
    const { size } = fstatSync(this.#file)
    if (listedSize !== undefined) checkSize(this.#name, size, listedSize)
    const footerStart = size - footerBytes
    const pointers = footerStart >= 0 && pointersIn(this.#read(footerStart, size), footerStart)
    if (!pointers) throw new DamagedData(`the footer of ${this.#name} is bad`)

    const filterIndex = this.#contentOf(pointers.filterIndex)
    const hasFilters = filterIndex.length > emptyIndexBytes
    const filters = hasFilters ? firstBlockIn(new FieldReader(filterIndex)) : undefined
    return { index: pointers.index, filters }
  }

  #contentOf(block: Block): Buffer {
    const bytes = this.#verify([block])
    const stored = bytes.subarray(0, -trailerBytes)
    const isCompressed = bytes.readUInt8(stored.length) !== 0
    return isCompressed ? snappy.uncompress(stored) : Buffer.from(stored)
  }

  /** The blocks are in the order of the file. Gives their bytes, which last until the next read. */
  #verify(blocks: readonly Block[]): Buffer {
    const offset = blocks[0]?.start ?? 0
    const bytes = this.#read(offset, (blocks.at(-1)?.end ?? 0) + trailerBytes)
    for (const { start, end } of blocks) {
      const checksumAt = end + 1 - offset
      if (
        checksumOf(bytes.subarray(start - offset, checksumAt)) !== bytes.readUInt32LE(checksumAt)
      ) {
        throw new DamagedData(`the block at byte ${start} of ${this.#name} fails its checksum`)
      }
    }
    return bytes
  }

  #read(start: number, end: number): Buffer {
    const length = end - start
    const buffer =
      length > scratch.length ? Buffer.allocUnsafe(length) : scratch.subarray(0, length)
    return readPart(this.#file, this.#name, start, buffer)
  }
}

/** Throws unless every block of a table matches its checksum. Other work goes on meanwhile. */
export async function verifyTable(folder: string, name: string, size?: number): Promise<void> {
  const file = new TableFile(join(folder, name), name)
  try {
    const outline = file.readOutline(size)
    for (let first = 0; first < outline.blockCount; first += blocksPerStep) {
      const last = Math.min(first + blocksPerStep, outline.blockCount) - 1
      file.verifyBlocks(outline, { first, last })
      await nextLoopTurn()
    }
  } finally {
    file.close()
  }
}

/** Throws unless a table has the size that the manifest says. */
export function checkSize(name: string, size: number, listedSize: number): void {
  if (size !== listedSize)
    throw new DamagedData(`${name} has ${size} bytes instead of ${listedSize}`)
}

/** The footer has no checksum, but a wrong pointer leads to no block that passes its own. */
function pointersIn(
  footer: Buffer,
  footerStart: number,
): { filterIndex: Block; index: Block } | undefined {
  if (footer.readBigUInt64LE(footerBytes - 8) !== magicNumber) return undefined
  const fields = new FieldReader(footer)
  try {
    const [filterIndex, index] = [pointerIn(fields), pointerIn(fields)]
    const isInOrder =
      filterIndex.end + trailerBytes === index.start && index.end + trailerBytes === footerStart
    return isInOrder ? { filterIndex, index } : undefined
  } catch {
    return undefined
  }
}
