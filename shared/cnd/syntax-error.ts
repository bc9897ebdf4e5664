import { InvalidSerializedDataError } from '../errors.ts'
import { formatPosition } from '../text/position.ts'
import { unicodeEscape } from './quoting.ts'

const excerptLength = 40

/** The error for a fault at `offset`, with its line and column counted from 1. */
export function syntaxError(
  text: string,
  offset: number,
  expected: string,
  found: string,
): InvalidSerializedDataError {
  let line = 1
  let lineStart = 0
  for (let at = 0; at < offset; at += 1) {
    if (text[at] === '\n') {
      line += 1
      lineStart = at + 1
    }
  }
  const position = formatPosition({ line, column: offset - lineStart + 1 })
  return new InvalidSerializedDataError(
    `Invalid CND at ${position}: expected ${expected}, but found ${found}.`,
  )
}

/** A piece of the file as a message shows it: in quotes, short, and with nothing invisible. */
export function excerpt(text: string): string {
  const shown = text.slice(0, excerptLength).replace(/[\p{Cc}\p{Cf}\p{Cs}]/gu, unicodeEscape)
  return text.length > excerptLength ? `"${shown}..."` : `"${shown}"`
}
