// A group as it travels between servers.
import { decode, decodeAllInPlace, encode } from '../../shared/codec.ts'
import type { Notice } from '../commit/commit.ts'
import type { Changes } from '../commit/group-log.ts'
import type { RawWrite, Write } from '../store/state.ts'
import { keyOfText } from '../store/table.ts'

type Packed = [writes: [key: string, bytes: Uint8Array | null][], notices: readonly Notice[]]

/** Encodes changes. The writes that it gives back have their bytes, so that the store need not encode them again. */
export function packChanges({ writes, notices }: Changes): {
  packed: Uint8Array
  writes: Map<string, Write>
} {
  const encoded = new Map<string, Write>()
  const raw: Packed[0] = []
  for (const [text, { key, value }] of writes) {
    const bytes = value === undefined ? undefined : key.table.encode(value)
    encoded.set(text, { key, value, bytes })
    raw.push([text, bytes ?? null])
  }
  return { packed: encode([raw, notices] satisfies Packed), writes: encoded }
}

/** Decodes changes, with their values. */
export function unpackChanges(packed: Uint8Array): Changes & { writes: Map<string, Write> } {
  const [raw, notices] = decode(packed) as Packed
  const writes = new Map<string, Write>()
  for (const [text, bytes] of raw) {
    const key = keyOfText(text)
    const value = bytes ? key.table.decode(bytes) : undefined
    writes.set(text, { key, value, bytes: bytes ?? undefined })
  }
  return { writes, notices }
}

/** What several groups leave of each key that they write, as it is on disk. */
export function netWrites(groups: readonly Uint8Array[]): RawWrite[] {
  const net = new Map<string, Uint8Array | undefined>()
  for (const packed of groups) {
    const [[raw]] = decodeAllInPlace(packed) as [Packed]
    for (const [text, bytes] of raw) net.set(text, bytes ?? undefined)
  }
  return [...net]
}
