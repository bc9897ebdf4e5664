import { RepositoryError, StorageError } from './errors.ts'

/** Gives an item's path. Working one out takes reads, so it is left until an error needs it. */
export type Where = () => string

/** An error about one item, which its message and its `path` both name. */
export function errorAt(
  ErrorClass: typeof RepositoryError,
  where: Where | string,
  message: string,
): RepositoryError {
  const path = typeof where === 'string' ? where : where()
  return new ErrorClass(`${path}: ${message}`, { path })
}

/** Whatever was thrown, as an error with a code. */
export function asRepositoryError(cause: unknown): RepositoryError {
  return cause instanceof RepositoryError ? cause : new RepositoryError(String(cause), { cause })
}

/** Whether an error says that something is not allowed, rather than that the server failed. */
export function isRefusal(error: unknown): error is RepositoryError {
  return error instanceof RepositoryError && !(error instanceof StorageError)
}

/** What went wrong, in the words of whatever was thrown. */
export function reasonOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

/** Whether the operating system or a library failed with one of these codes. */
export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof Error && 'code' in error && codes.includes(String(error.code))
}
