// A group as it travels between servers.
import { decode, decodeAllInPlace, encode } from '../../../shared/codec.ts'
import type { Notice } from '../../core/commit/commit.ts'
import type { Changes } from '../../core/commit/group-log.ts'
import { encodeWrite, type EncodedWrite, type RawWrite, type State } from '../../core/store/state.ts'
import { keyOfText, type Origin } from '../../core/store/table.ts'

type PackedWrite = [key: string, bytes: Uint8Array | null]
type Packed = [writes: PackedWrite[], notices: readonly Notice[]]

/** Encodes changes. It gives the writes back with their bytes, so that the store need not encode them again. */
export function packChanges({ writes, notices }: Changes): {
  packed: Uint8Array
  writes: EncodedWrite[]
} {
  const encoded = [...writes.values()].map(encodeWrite)
  const raw = encoded.map(({ key, bytes }): PackedWrite => [key.text, bytes ?? null])
  return { packed: encode([raw, notices] satisfies Packed), writes: encoded }
}

/** Decodes changes, with their values. `before` is the state that they were made in. */
export function unpackChanges(packed: Uint8Array, before: State): Changes<EncodedWrite> {
  const [raw, notices] = decode(packed) as Packed
  const written = new Map(raw)
  const after: Origin['state'] = {
    get(key) {
      if (!written.has(key.text)) return before.get(key)
      const bytes = written.get(key.text)
      return bytes ? key.table.decode(bytes, { keyText: key.text, state: after }) : undefined
    },
  }
  const writes = new Map<string, EncodedWrite>()
  for (const [text, bytes] of raw) {
    const key = keyOfText(text)
    writes.set(text, { key, value: after.get(key), bytes: bytes ?? undefined })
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
