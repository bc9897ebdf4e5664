import { InvalidSerializedDataError } from '../errors.ts'

/** A place in a file. Both numbers count from 1. */
export interface Position {
  readonly line: number
  readonly column: number
}

/** A position as messages give it. */
export function formatPosition({ line, column }: Position): string {
  return `line ${line}, column ${column}`
}

/** The error for a file that breaks the rules of its format. */
export function malformed(format: 'XML' | 'JSON', position: Position, cause: string): Error {
  const message = `Invalid ${format} at ${formatPosition(position)}: ${cause}`
  return new InvalidSerializedDataError(message)
}
