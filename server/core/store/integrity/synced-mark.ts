// A log that has lost its end looks like one that a crash has torn. So the number of the latest fsynced
// write is kept beside it. That is never fsynced itself: a power cut can only leave an earlier number.
import { closeSync, constants, openSync, writeSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'

const fileName = 'SYNCED'
const numberBytes = 8
const markBytes = 2 * numberBytes

/** The sequence number that a folder's files must reach. Undefined if the mark is missing or torn. */
export async function syncedSequenceIn(folder: string): Promise<number | undefined> {
  const mark = await readFile(join(folder, fileName)).catch(() => undefined)
  if (!mark || mark.length < numberBytes) return undefined
  const sequence = mark.readDoubleLE()
  return mark.equals(markOf(sequence, Buffer.alloc(markBytes))) ? sequence : undefined
}

/** Keeps a folder's mark. */
export class SyncedMark {
  readonly #path: string
  readonly #buffer = Buffer.alloc(markBytes)
  #file: number | undefined

  constructor(folder: string) {
    this.#path = join(folder, fileName)
  }

  /** It only reaches the page cache, which takes less time than handing it to a thread would. */
  set(sequence: number): void {
    try {
      this.#file ??= openSync(this.#path, constants.O_WRONLY | constants.O_CREAT)
      writeSync(this.#file, markOf(sequence, this.#buffer), 0, markBytes, 0)
    } catch {
      // The write that it tells of is stored, and must not be reported as failed.
    }
  }

  close(): void {
    if (this.#file !== undefined) closeSync(this.#file)
    this.#file = undefined
  }
}

/** The number is followed by its negation, which neither a flipped bit nor a zeroed sector leaves so. */
function markOf(sequence: number, buffer: Buffer): Buffer {
  buffer.writeDoubleLE(sequence)
  buffer.writeDoubleLE(-sequence, numberBytes)
  return buffer
}
