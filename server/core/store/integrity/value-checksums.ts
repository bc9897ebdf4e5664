// On disk a value is followed by the CRC-32 of its key and itself. No compaction renews that, and every
// read verifies it, so a value that has changed or has come under another key is never given out.
// The tables' own checksums would not do: a scan can pass any number of deleted entries beyond its range, and
// come back with a damaged key from there, which does not tell what block to verify.
import { crc32 } from 'node:zlib'
import { formatKeyText } from '../layout.ts'
import type { RawWrite } from '../state.ts'
import { DamagedData } from './damage.ts'

const checksumBytes = 4

/** A write as it goes to disk. */
export function withChecksum(write: RawWrite): RawWrite {
  const [text, bytes] = write
  if (!bytes || text === formatKeyText) return write
  const stored = Buffer.allocUnsafe(bytes.length + checksumBytes)
  stored.set(bytes)
  stored.writeUInt32LE(crc32(bytes, crc32(text)), bytes.length)
  return [text, stored]
}

/** The value that has been read from disk under a key. Throws unless it is what was written there. */
export function verifiedValue(text: string, stored: Uint8Array): Uint8Array {
  if (text === formatKeyText) return stored
  const length = stored.length - checksumBytes
  const bytes = stored.subarray(0, length)
  if (length > 0 && crc32(bytes, crc32(text)) === checksumAt(stored, length)) return bytes
  throw new DamagedData(`a value of the kind ${JSON.stringify(text.charAt(0))} fails its checksum`)
}

function checksumAt(stored: Uint8Array, at: number): number {
  let checksum = 0
  for (let byte = checksumBytes - 1; byte >= 0; byte -= 1) {
    checksum = checksum * 256 + (stored[at + byte] ?? 0)
  }
  return checksum
}
