// Splitting, joining and replacing.
import { InvalidArgumentError } from '../errors.ts'
import { checkString, checkStrings } from './check-text.ts'

/** The values of variables, by name. */
export type Variables = ReadonlyMap<string, string> | Readonly<Record<string, string>>

/** Splits at a character, or at the one with that code. Empty parts stay only with `respectEmpty`. */
export function explode(
  text: string | null,
  character: string | number,
  respectEmpty = false,
): string[] {
  const separator = toSeparator(character)
  if (text === null || text === '') return []
  checkString(text, 'The text to split')
  return text.split(separator).filter((part) => respectEmpty || part !== '')
}

/** Joins strings with a delimiter between them. */
export function implode(parts: readonly string[], delimiter: string): string {
  checkStrings(parts, 'The parts to join')
  checkString(delimiter, 'A delimiter')
  return parts.join(delimiter)
}

/** Replaces every occurrence of a string. Nothing in either string has a special meaning. */
export function replace(text: string, oldString: string, newString: string): string {
  checkString(text, 'The text to search')
  checkString(oldString, 'The text to replace')
  checkString(newString, 'A replacement')
  if (oldString === '') throw new InvalidArgumentError('The text to replace must not be empty')
  return text.replaceAll(oldString, () => newString)
}

/** Puts each variable's value for its `${name}`. A missing one throws, or with `ignoreMissing` is empty. */
export function replaceVariables(
  variables: Variables,
  value: string,
  ignoreMissing = false,
): string {
  if (typeof variables !== 'object' || variables === null) {
    throw new InvalidArgumentError('The variables must be a Map or an object')
  }
  checkString(value, 'The text with variables')
  const values = variables instanceof Map ? variables : new Map(Object.entries(variables))
  return value.replace(/\$\{([^}]*)\}/g, (reference: string, name: string) => {
    const replacement: unknown = values.get(name) ?? (ignoreMissing ? '' : undefined)
    if (replacement === undefined) {
      throw new InvalidArgumentError(`There is no value for the variable ${reference}`)
    }
    checkString(replacement, `The value of ${reference}`)
    return replacement
  })
}

function toSeparator(character: string | number): string {
  if (typeof character === 'string' && Array.from(character).length === 1) return character
  const isCode = typeof character === 'number' && Number.isInteger(character)
  if (isCode && character >= 0 && character <= 0x10ffff) return String.fromCodePoint(character)
  throw new InvalidArgumentError('A separator must be one character, or the code of one')
}
