// The format of a store that has just been opened. What features store is migrated later, by commits.
import { decode, encode } from '../../../shared/codec.ts'
import { StorageError } from '../../../shared/errors.ts'
import type { Disk } from './disk.ts'
import { markFormat, newerFormatError } from './format-file.ts'
import { withChecksum } from './integrity/value-checksums.ts'
import { formatKeyText, formatVersion, keySpaces, separator } from './layout.ts'
import type { RawWrite } from './state.ts'

/** While the values of format 1 are given their checksums, it holds the last key that has one. */
const progressKeyText = [keySpaces.meta, 'checksummed'].join(separator)
const batchBytes = 4 * 2 ** 20

/** Gives a new or an earlier store this release's format. Throws for a later one. */
export async function settleFormat(disk: Disk, folder: string): Promise<void> {
  const found = storedAt(disk, formatKeyText)
  if (typeof found !== 'number') {
    const someKeys = await disk.database.keys({ limit: 1 }).all()
    if (someKeys.length > 0) throw new StorageError(`${folder} holds another program's database`)
  } else if (found > formatVersion) {
    throw newerFormatError(`The data in ${folder}`, found)
  }

  await markFormat(folder)
  if (found !== formatVersion) {
    const begin: RawWrite[] = found === 1 ? [[progressKeyText, encode('')]] : []
    await disk.write([[formatKeyText, encode(formatVersion)], ...begin], true)
  }
  let reached = storedAt(disk, progressKeyText)
  while (typeof reached === 'string') {
    await disk.write(await nextChecksums(disk, reached), true)
    reached = storedAt(disk, progressKeyText)
  }
}

/** The next values with their checksums, and the progress that they make. */
async function nextChecksums(disk: Disk, after: string): Promise<RawWrite[]> {
  const writes: RawWrite[] = []
  let bytes = 0
  for await (const entry of disk.reader.entries({ gt: after })) {
    const [text, value] = entry
    if (text === progressKeyText) continue
    writes.push(withChecksum(entry))
    bytes += text.length + value.length
    if (bytes >= batchBytes) return [...writes, [progressKeyText, encode(text)]]
  }
  return [...writes, [progressKeyText, undefined]]
}

function storedAt(disk: Disk, text: string): unknown {
  const bytes = disk.reader.get(text)
  return bytes && decode(bytes)
}
