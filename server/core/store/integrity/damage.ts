import { readSync } from 'node:fs'
import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { hasCode } from '../../../../shared/error-at.ts'
import { StoreAway } from '../state.ts'

const noteName = 'DAMAGED'

/** Stored data is not as it was written. The store is then away for good, or until a replica is filled anew. */
export class DamagedData extends StoreAway {
  /** What is wrong, and in which file. It shows nothing of the content, since any client may hear of it. */
  readonly fault: string

  constructor(fault: string, { folder, cause }: { folder?: string; cause?: unknown } = {}) {
    super({ cause })
    const subject = folder === undefined ? 'The stored data' : `The data in ${folder}`
    this.message = `${subject} is damaged: ${fault}. Keep the folder, and restore a backup.`
    this.fault = fault
  }
}

/** The damage that an error stands for, if it does. */
export function damageBehind(error: unknown): DamagedData | undefined {
  if (error instanceof DamagedData) return error
  if (!(error instanceof Error)) return undefined
  if (!hasCode(error, 'LEVEL_CORRUPTION')) return damageBehind(error.cause)
  return new DamagedData(`LevelDB reports "${error.message}"`, { cause: error })
}

/** Tells later starts, for which a compaction may have hidden the damage. The disk may take no more. */
export async function noteDamage(folder: string, { fault }: DamagedData): Promise<void> {
  await Promise.allSettled([writeFile(join(folder, noteName), `${fault}\n`, { flush: true })])
}

/** Throws the damage that a running server has found. */
export async function refuseNotedDamage(folder: string, names: readonly string[]): Promise<void> {
  if (!names.includes(noteName)) return
  const fault = await readFile(join(folder, noteName), 'utf8')
  throw new DamagedData(`${fault.trim()}, as the file ${noteName} records`)
}

/** Reads one of LevelDB's files. */
export async function readStoreFile(folder: string, name: string): Promise<Buffer> {
  try {
    return await readFile(join(folder, name))
  } catch (cause) {
    throw failureToRead(name, cause)
  }
}

/** Fills a buffer from a place in an open file, and gives it back. */
export function readPart(file: number, name: string, start: number, buffer: Buffer): Buffer {
  try {
    for (let filled = 0; filled < buffer.length;) {
      const count = readSync(file, buffer, filled, buffer.length - filled, start + filled)
      if (count === 0) throw new DamagedData(`${name} is cut short`)
      filled += count
    }
    return buffer
  } catch (cause) {
    throw failureToRead(name, cause)
  }
}

/** A sector that the disk cannot read is damage. */
function failureToRead(name: string, cause: unknown): unknown {
  return hasCode(cause, 'EIO') ? new DamagedData(`${name} cannot be read`, { cause }) : cause
}
