// Checks for callers without types. `what` starts the message, as in "A path".
import { InvalidArgumentError } from '../errors.ts'

/** Throws unless the value is a string. */
export function checkString(value: unknown, what: string): asserts value is string {
  if (typeof value !== 'string') throw new InvalidArgumentError(`${what} must be a string`)
}

/** Throws unless the value is an array of strings. */
export function checkStrings(value: unknown, what: string): void {
  if (Array.isArray(value) && value.every((item) => typeof item === 'string')) return
  throw new InvalidArgumentError(`${what} must be an array of strings`)
}

/** Throws unless the value is a string that would fit in a Java `char`. */
export function checkCharacter(value: unknown, what: string): void {
  if (typeof value === 'string' && value.length === 1 && value.isWellFormed()) return
  throw new InvalidArgumentError(`${what} must be one character`)
}
