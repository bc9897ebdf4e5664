// Reading LevelDB in the order of its keys, with the writes that are held back from it.
import type { Held } from './backlog.ts'
import { verifiedValue, withChecksum } from './integrity/value-checksums.ts'
import { compareAsUtf8, type LevelSnapshot } from './level.ts'
import type { Bounds, Reader } from './reader.ts'
import type { Entry, RawEntry, RawWrite, State } from './state.ts'
import { partsOf, type KeyRange } from './table.ts'

/** What a scan reads. Without a snapshot, that is the moment of its first step. */
export interface Source {
  readonly reader: Reader
  readonly held: Held
  readonly snapshot?: LevelSnapshot
  /** Gives what to throw for a read that has failed. */
  readonly failureOf: (error: unknown) => unknown
}

/** The entries of a range. `state` has the parts that they keep under other keys. */
export async function* scan<T>(
  source: Source,
  { table, prefix, after, from = prefix, to, isReversed = false }: KeyRange<T>,
  state: State,
): AsyncIterable<Entry<T>> {
  const start = after === undefined ? { gte: from } : { gt: after }
  const bounds = { ...start, lt: to ?? `${prefix.slice(0, -1)}\x01`, reverse: isReversed }
  try {
    for await (const [text, bytes] of entriesWithin(source, prefix, bounds)) {
      const value = table.decode(verifiedValue(text, bytes), { keyText: text, state })
      yield { parts: partsOf(text), value }
    }
  } catch (error) {
    throw source.failureOf(error)
  }
}

/** Every key of every table. */
export async function* rawEntries(source: Source): AsyncIterable<RawEntry> {
  try {
    for await (const [text, bytes] of entriesWithin(source, '', {})) {
      yield [text, verifiedValue(text, bytes)]
    }
  } catch (error) {
    throw source.failureOf(error)
  }
}

/** The values have their checksums. */
function entriesWithin(
  { reader, held, snapshot }: Source,
  prefix: string,
  bounds: Bounds,
): AsyncIterable<RawEntry> {
  const stored = reader.entries(bounds, snapshot)
  const newer: RawWrite[] = []
  for (const text of held.keys()) {
    if (text.startsWith(prefix) && isWithin(text, bounds))
      newer.push(withChecksum([text, held.get(text)]))
  }
  return newer.length === 0 ? stored : merge(stored, newer, bounds.reverse ? -1 : 1)
}

async function* merge(
  stored: AsyncIterable<RawEntry>,
  newer: RawWrite[],
  direction: 1 | -1,
): AsyncIterable<RawEntry> {
  // The next one is last.
  newer.sort(([left], [right]) => direction * compareAsUtf8(right, left))
  for await (const entry of stored) {
    let isReplaced = false
    for (let next = newer.at(-1); next; next = newer.at(-1)) {
      const [text, bytes] = next
      const order = direction * compareAsUtf8(text, entry[0])
      if (order > 0) break
      newer.pop()
      isReplaced = order === 0
      if (bytes) yield [text, bytes]
    }
    if (!isReplaced) yield entry
  }
  for (const [text, bytes] of newer.toReversed()) {
    if (bytes) yield [text, bytes]
  }
}

function isWithin(text: string, { gt, gte, lt }: Bounds): boolean {
  if (gt !== undefined && compareAsUtf8(text, gt) <= 0) return false
  if (gte !== undefined && compareAsUtf8(text, gte) < 0) return false
  return lt === undefined || compareAsUtf8(text, lt) < 0
}
