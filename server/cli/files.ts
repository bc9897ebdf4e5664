import { InvalidArgumentError, RepositoryError } from '../../shared/errors.ts'
import { fromWireError } from '../../shared/protocol/wire-error.ts'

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
