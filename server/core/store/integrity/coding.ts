// The numbers and checksums that all of LevelDB's files are made of.
import crc32c from 'crc-32/crc32c.js'

const maskDelta = 0xa282ead8

/** In a table, each key ends with its sequence number and whether it is a delete. */
export const tagBytes = 8

/** The checksum as LevelDB stores it: a CRC-32C, rotated and offset. */
export function checksumOf(bytes: Uint8Array): number {
  const crc = crc32c.buf(bytes)
  return (((crc >>> 15) | (crc << 17)) + maskDelta) >>> 0
}

/** The name of a log or a table. */
export function fileNameOf(number: number, extension: 'log' | 'ldb'): string {
  return `${String(number).padStart(6, '0')}.${extension}`
}

/** Reads fields one after another. Throws a RangeError beyond the end. */
export class FieldReader {
  position: number
  readonly #bytes: Buffer

  constructor(bytes: Buffer, position = 0) {
    this.#bytes = bytes
    this.position = position
  }

  get hasMore(): boolean {
    return this.position < this.#bytes.length
  }

  varint(): number {
    let value = 0
    for (let weight = 1; ; weight *= 128) {
      const byte = this.#bytes.readUInt8(this.position++)
      value += (byte % 128) * weight
      if (byte < 128) return value
    }
  }

  /** Passes over bytes that follow their length. */
  skipSlice(): void {
    const length = this.varint()
    this.position += length
  }

  /** A copy of a key that follows its length, without its tag. */
  key(): Buffer {
    const length = this.varint()
    const start = this.position
    this.position += length
    return Buffer.from(this.#bytes.subarray(start, this.position - tagBytes))
  }
}

/** Compares the key that lies in some bytes with another. For keys this is quicker than `Buffer.compare`. */
export function compareKeys(
  bytes: Buffer,
  other: Buffer,
  start = 0,
  length = bytes.length,
): number {
  const shorter = Math.min(length, other.length)
  for (let at = 0; at < shorter; at += 1) {
    const difference = (bytes[start + at] ?? 0) - (other[at] ?? 0)
    if (difference !== 0) return difference
  }
  return length - other.length
}

/** The first position at which a test holds that also holds at all later ones, or else `count`. */
export function firstWhere(count: number, holdsAt: (position: number) => boolean): number {
  let low = 0
  let high = count
  while (low < high) {
    const middle = (low + high) >>> 1
    if (holdsAt(middle)) high = middle
    else low = middle + 1
  }
  return low
}
