// A group as it travels between servers.
import { decode, decodeAllInPlace, encode } from '../../../shared/codec.ts'
import type { Notice } from '../../core/commit/commit.ts'
import type { Changes } from '../../core/commit/group-log.ts'
import {
  encodeWrite,
  type EncodedWrite,
  type RawWrite,
  type State,
} from '../../core/store/state.ts'
import { keyOfText, type Origin } from '../../core/store/table.ts'
import { decodePaced } from '../../model/limits/decode-paced.ts'
import { journal } from '../../model/observation/journal.ts'
import { encodePaced } from '../../support/encode-paced.ts'
import { eachPaced, tinySteps } from '../../support/pace.ts'

type PackedWrite = [key: string, bytes: Uint8Array | null]
type Packed = [writes: PackedWrite[], notices: readonly Notice[]]

/** A larger group is encoded or decoded with pauses. */
const mostWritesAtOnce = 20_000
const mostBytesAtOnce = 2 * 2 ** 20

/** Encodes changes. It gives the writes back with their bytes, so that the store need not encode them again. */
export async function packChanges({ writes, notices }: Changes): Promise<{
  packed: Uint8Array
  writes: EncodedWrite[]
}> {
  const encoded: EncodedWrite[] = []
  await eachPaced(writes.values(), (write) => void encoded.push(encodeWrite(write)), tinySteps)
  const raw = encoded.map(({ key, bytes }): PackedWrite => [key.text, bytes ?? null])
  const whole: Packed = [raw, notices]
  const packed = raw.length > mostWritesAtOnce ? await encodePaced(whole) : encode(whole)
  return { packed, writes: encoded }
}

/** Decodes changes, with their values. `before` is the state that they were made in. */
export async function unpackChanges(
  packed: Uint8Array,
  before: State,
): Promise<Changes<EncodedWrite>> {
  const [raw, notices] = await decodeGroup(packed, decode)
  const written = new Map<string, Uint8Array | null>()
  await eachPaced(raw, ([text, bytes]) => void written.set(text, bytes), tinySteps)
  const after: Origin['state'] = {
    get(key) {
      if (!written.has(key.text)) return before.get(key)
      const bytes = written.get(key.text)
      return bytes ? key.table.decode(bytes, { keyText: key.text, state: after }) : undefined
    },
  }
  const writes = new Map<string, EncodedWrite>()
  const add = ([text, bytes]: PackedWrite): Promise<void> | void => {
    const key = keyOfText(text)
    const keep = (value: unknown): void =>
      void writes.set(text, { key, value, bytes: bytes ?? undefined })
    const hasManyEvents = key.table === journal && bytes && bytes.length > mostBytesAtOnce
    return hasManyEvents ? decodePaced(bytes).then(keep) : keep(after.get(key))
  }
  await eachPaced(raw, add, tinySteps)
  return { writes, notices }
}

/** What several groups leave of each key that they write, as it is on disk. */
export async function netWrites(groups: readonly Uint8Array[]): Promise<RawWrite[]> {
  const net = new Map<string, Uint8Array | undefined>()
  for (const packed of groups) {
    const [raw] = await decodeGroup(packed, (bytes) => decodeAllInPlace(bytes)[0])
    await eachPaced(raw, ([text, bytes]) => void net.set(text, bytes ?? undefined), tinySteps)
  }
  return [...net]
}

async function decodeGroup(
  packed: Uint8Array,
  decodeAtOnce: (bytes: Uint8Array) => unknown,
): Promise<Packed> {
  const isLarge = packed.length > mostBytesAtOnce
  return (isLarge ? await decodePaced(packed) : decodeAtOnce(packed)) as Packed
}
