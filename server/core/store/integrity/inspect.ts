// Opening a LevelDB passes over damaged log records and then deletes the log. Without the file CURRENT it
// even starts afresh, and deletes the tables. So the files are read here first, and none is changed.
import { readdir } from 'node:fs/promises'
import { fileNameOf } from './coding.ts'
import { DamagedData, readStoreFile, refuseNotedDamage } from './damage.ts'
import { readRecords, recordStartsBeyond, type Records } from './log-file.ts'
import { Manifest, type ListedTable } from './manifest.ts'
import { syncedSequenceIn } from './synced-mark.ts'

/** A log's record is a batch, which starts with its first sequence number and its number of writes. */
const batchHeaderBytes = 12

/** What a closed database holds. */
export interface Inspection {
  readonly tables: ReadonlyMap<string, ListedTable>
  /** The sequence number of its latest write. */
  readonly sequence: number
  /** Whether the mark of its latest fsynced write is there. */
  readonly hasMark: boolean
}

/** Throws unless a closed database has all its files, and its logs every write that was fsynced. */
export async function inspect(folder: string): Promise<Inspection> {
  const names = await readdir(folder)
  await refuseNotedDamage(folder, names)
  const synced = await syncedSequenceIn(folder)
  if (!names.includes('CURRENT')) {
    const isNew = !names.some((name) => /^(\d+\.(ldb|log)|FORMAT|SYNCED)$/.test(name))
    if (isNew) return { tables: new Map(), sequence: 0, hasMark: false }
    throw new DamagedData('the file CURRENT is missing')
  }

  const manifest = await currentManifest(folder)
  const rest = readAndClose(manifest)
  const { tables, logNumber } = manifest
  const badManifest = new DamagedData(`${manifest.name} has a record that is bad or cut short`)
  if (rest === 'bad' || logNumber === undefined) throw badManifest
  // A database that has never been opened to the end has no log yet.
  const needed = [...tables.keys(), ...(logNumber > 0 ? [fileNameOf(logNumber, 'log')] : [])]
  const present = new Set(names)
  const missing = needed.find((name) => !present.has(name))
  if (missing !== undefined) {
    throw rest === 'torn' ? badManifest : new DamagedData(`${missing} is missing`)
  }

  const logs = names
    .filter((name) => /^\d+\.log$/.test(name) && Number.parseInt(name, 10) >= logNumber)
    .toSorted((left, right) => Number.parseInt(left, 10) - Number.parseInt(right, 10))
  const reached = await verifyLogs(folder, logs, manifest.flushedSequence, synced)
  return {
    tables,
    sequence: Math.max(reached, manifest.lastSequence),
    hasMark: synced !== undefined,
  }
}

/** The manifest that the file CURRENT names, open and with nothing read of it yet. */
export async function currentManifest(folder: string): Promise<Manifest> {
  const text = String(await readStoreFile(folder, 'CURRENT'))
  const [, name] = /^(MANIFEST-\d+)\n$/.exec(text) ?? []
  if (name === undefined) throw new DamagedData('the file CURRENT names no manifest')
  if (!(await readdir(folder)).includes(name)) {
    throw new DamagedData(`${name}, which the file CURRENT names, is missing`)
  }
  return new Manifest(folder, name)
}

function readAndClose(manifest: Manifest): Records['rest'] {
  try {
    return manifest.readOn()
  } finally {
    manifest.close()
  }
}

/** Gives the sequence number of the latest write. */
async function verifyLogs(
  folder: string,
  logs: readonly string[],
  flushed: number,
  synced: number | undefined,
): Promise<number> {
  let latest: number | undefined
  let lastPlace = 'the logs'
  for (const name of logs) {
    const bytes = await readStoreFile(folder, name)
    const { records, end, rest } = readRecords(bytes)
    for (const batch of records) {
      const first = firstSequenceOf(batch)
      if (first > (latest ?? flushed) + 1) {
        throw new DamagedData(`writes are missing between ${lastPlace} and a record of ${name}`)
      }
      latest = first + batch.readUInt32LE(8) - 1
    }
    lastPlace = `byte ${end} of ${name}`
    // Only the mark can tell that a record which does not look torn was never acknowledged.
    const isUnexplained = rest === 'bad' && synced === undefined
    if (isUnexplained || (rest !== 'none' && goesOnBeyond(bytes, end, latest ?? 0))) {
      throw new DamagedData(`the record at ${lastPlace} is bad`)
    }
  }

  const reached = latest ?? flushed
  if (reached >= (synced ?? 0)) return reached
  throw new DamagedData(`the writes from ${lastPlace} on are bad or missing`)
}

/** A write begins only when the one before is fsynced, so a crash tears none that has another behind it. */
function goesOnBeyond(bytes: Buffer, brokenAt: number, latest: number): boolean {
  for (const start of recordStartsBeyond(bytes, brokenAt)) {
    if (start.length < batchHeaderBytes || firstSequenceOf(start) > latest) return true
  }
  return false
}

function firstSequenceOf(batch: Buffer): number {
  return Number(batch.readBigUInt64LE())
}
