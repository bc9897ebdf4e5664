import { RepositoryError, StorageError } from '../../shared/errors.ts'

/** Whether an error says that an edit is not allowed, rather than that the server failed. */
export function isRefusal(error: unknown): error is RepositoryError {
  return error instanceof RepositoryError && !(error instanceof StorageError)
}
