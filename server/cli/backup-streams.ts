// What `coppice backup` and `coppice restore` have in common.
import type { Readable } from 'node:stream'
import { ClosedError } from '../../shared/errors.ts'
import type { BackupInfo } from '../backup/parts.ts'

/** Makes SIGINT and SIGTERM fail a stream, so that its reader clears up. A second signal kills. */
export async function* interruptible(stream: Readable): AsyncGenerator<Uint8Array> {
  const interrupt = (): void => void stream.destroy(new ClosedError('It was interrupted'))
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt)
  try {
    yield* stream
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt)
  }
}

/** Says what a backup holds, on standard error. Binaries that it lacks make the exit code 2. */
export function report(deed: string, info: BackupInfo): void {
  const { repository, revision, createdAt, entries, binaries, lostBinaries } = info
  const moment = `revision ${revision} (${new Date(createdAt).toISOString()})`
  process.stderr.write(
    `${deed} ${repository} at ${moment}: ${entries} keys, ${binaries} binaries\n`,
  )
  if (lostBinaries === 0) return
  const losses = `it lacks binaries that the server had lost (${lostBinaries})`
  process.stderr.write(`coppice: ${losses}; coppice check names them\n`)
  process.exitCode = 2
}
