import type { Logger } from 'pino'
import { RepositoryError } from '../../shared/errors.ts'

/** The error to give a client. An unforeseen one is logged, and its details stay on the server. */
export function publicError(error: unknown, log: Logger): RepositoryError {
  if (error instanceof RepositoryError) return error
  log.error({ err: error }, 'A request failed unexpectedly')
  return new RepositoryError('The server failed unexpectedly; its log has the details')
}
