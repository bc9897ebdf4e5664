// A repository's keys. They are what its log has left up to the position `folded`.
import { hash } from 'node:crypto'
import { StorageError } from '../../../../shared/errors.ts'
import type { RawWrite } from '../../../core/store/state.ts'
import { netWrites } from '../log-entry.ts'
import { byteaArray } from './bytea-array.ts'
import type { Connection, Statement } from './connection.ts'
import type { Database } from './database.ts'
import { pageBytes, readLog, type LogPosition } from './log-table.ts'
import { lockPurposes } from './schema.ts'

/** An index takes short keys only. A longer one is filed under its start and its digest. */
const longestSlotBytes = 512

interface Row {
  readonly slot: Buffer
  readonly long_key: Buffer | null
  readonly value: Buffer
}

/** The statements that store writes, no two of which are to one key. */
export function writeKeys(repositoryId: number, writes: Iterable<RawWrite>): Statement[] {
  const deleted: Buffer[] = []
  const slots: Buffer[] = []
  const longKeys: (Buffer | null)[] = []
  const values: Uint8Array[] = []
  for (const [text, bytes] of writes) {
    const key = Buffer.from(text)
    const isLong = key.length > longestSlotBytes
    const slot = isLong
      ? Buffer.concat([key.subarray(0, longestSlotBytes), hash('sha256', key, 'buffer')])
      : key
    if (bytes) {
      slots.push(slot)
      longKeys.push(isLong ? key : null)
      values.push(bytes)
    } else {
      deleted.push(slot)
    }
  }
  return [
    {
      text: 'DELETE FROM coppice_keys WHERE repository = $1 AND slot = ANY ($2::bytea[])',
      values: [repositoryId, byteaArray(deleted)],
    },
    {
      text: `INSERT INTO coppice_keys (repository, slot, long_key, value)
             SELECT $1, * FROM unnest($2::bytea[], $3::bytea[], $4::bytea[])
             ON CONFLICT (repository, slot) DO UPDATE SET value = excluded.value`,
      values: [repositoryId, ...[slots, longKeys, values].map(byteaArray)],
    },
  ]
}

/** The entry up to which the log has been folded into the keys. */
export async function foldedMark(
  connection: Connection,
  repositoryId: number,
): Promise<LogPosition> {
  const [row] = await connection.run<{ position: string; id: string }>({
    text: `SELECT position, log.id FROM coppice_repositories repositories
           JOIN coppice_log log ON repository = repositories.id AND position = folded
           WHERE repositories.id = $1`,
    values: [repositoryId],
  })
  if (!row) throw new StorageError("The repository is no longer in the cluster's database")
  return { position: Number(row.position), id: row.id }
}

/** Passes on all the keys, then what the log adds to them, and gives the entry that this leads to. */
export async function readRepository(
  database: Database,
  take: (writes: RawWrite[]) => Promise<void>,
): Promise<LogPosition> {
  const { repositoryId } = database
  const connection = await database.connect()
  try {
    // Nothing is folded or trimmed meanwhile, however long it takes. Appends go on.
    await connection.run('BEGIN', {
      text: 'SELECT pg_advisory_xact_lock_shared($1, $2)',
      values: [repositoryId, lockPurposes.folding],
    })
    let mark = await foldedMark(connection, repositoryId)
    let rows = await readKeys(connection, repositoryId, Buffer.alloc(0))
    for (let last = rows.at(-1); last; last = rows.at(-1)) {
      await take(rows.map(({ slot, long_key: key, value }) => [(key ?? slot).toString(), value]))
      rows = await readKeys(connection, repositoryId, last.slot)
    }

    for (;;) {
      const { entries, head } = await readLog(connection, repositoryId, mark)
      await take(await netWrites(entries.map(({ changes }) => changes)))
      const { position, id } = entries.at(-1) ?? mark
      mark = { position, id }
      if (position >= head) return mark
    }
  } finally {
    connection.close()
  }
}

function readKeys(connection: Connection, repositoryId: number, after: Buffer): Promise<Row[]> {
  return connection.run<Row>({
    name: 'read-keys',
    text: `SELECT slot, long_key, value FROM (
             SELECT *, sum(octet_length(value)) OVER (ORDER BY slot) - octet_length(value) AS bytes_before
             FROM (
               SELECT * FROM coppice_keys WHERE repository = $1 AND slot > $2 ORDER BY slot LIMIT 5000
             ) following
           ) counted
           WHERE bytes_before < ${pageBytes} ORDER BY slot`,
    values: [repositoryId, after],
  })
}
