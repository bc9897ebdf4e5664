import { createWriteStream } from 'node:fs'
import { rename, rm, stat } from 'node:fs/promises'
import { dirname } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { InvalidArgumentError, RepositoryError } from '../../shared/errors.ts'
import { fromWireError } from '../../shared/protocol/wire-error.ts'
import { syncFolder } from '../store/folders.ts'

/** Runs work on a file, and puts the file's name in front of whatever goes wrong. */
export async function concerning<T>(file: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work()
  } catch (error) {
    if (error instanceof RepositoryError) {
      throw fromWireError({ code: error.code, message: `${file}: ${error.message}` })
    }
    if (!(error instanceof Error && 'syscall' in error)) throw error
    // Node's message is "ENOENT: no such file or directory, open 'name'".
    const reason = /^\w+: ([^,]+)/.exec(error.message)?.[1] ?? error.message
    throw new InvalidArgumentError(`${file}: ${reason}`, { cause: error })
  }
}

/** Writes a file durably. If that fails, an earlier file stays as it was. */
export async function writeWhole(
  file: string,
  bytes: AsyncIterable<Uint8Array>,
  { mode }: { mode?: number } = {},
): Promise<void> {
  const existing = await stat(file).catch(() => undefined)
  // A device or a pipe must be written to, not replaced.
  if (existing && !existing.isFile()) return pipeline(bytes, createWriteStream(file))

  const partial = `${file}.${process.pid}.partial`
  try {
    await pipeline(bytes, createWriteStream(partial, { flush: true, mode }))
    await rename(partial, file)
    await syncFolder(dirname(file))
  } finally {
    await rm(partial, { force: true })
  }
}
