import * as errors from '../errors.ts'

/** An error as it crosses the socket. */
export interface WireError {
  code: string
  message: string
  path?: string
  position?: { line: number; column: number }
}

const classesByCode = new Map<string, typeof errors.RepositoryError>(
  Object.values(errors).map((ErrorClass) => [new ErrorClass('').code, ErrorClass]),
)

/** The parts of an error that the other side needs. */
export function toWireError(error: errors.RepositoryError): WireError {
  const { code, message, path } = error
  if (error instanceof errors.InvalidQueryError && error.line && error.column) {
    return { code, message, position: { line: error.line, column: error.column } }
  }
  return path === undefined ? { code, message } : { code, message, path }
}

/** Rebuilds an error in its class. A code from a later release is kept on the base class. */
export function fromWireError({
  code,
  message,
  path,
  position,
}: WireError): errors.RepositoryError {
  const ErrorClass = classesByCode.get(code)
  if (ErrorClass) return new ErrorClass(message, { path, position })
  return Object.assign(new errors.RepositoryError(message, { path }), { code })
}
