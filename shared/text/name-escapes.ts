// Reversible escapes that make a name of any text.
import { escapeName } from '../names.ts'
import { checkString } from './check-text.ts'

/** Two digits, or four for the few characters above U+00FF that a name cannot hold. */
const escapeSequence = /%([\da-fA-F]{2})|%u(D[89A-F][\dA-F]{2}|FEFF|FFF[EF])/g

/** Makes a name without a prefix out of any text that is not empty. `unescapeIllegalJcrChars` reverses it. */
export function escapeIllegalJcrChars(name: string): string {
  checkString(name, 'A name')
  const escaped = escapeName(name).replace(/[\t\n\r]|^ | $/g, escapeAscii)
  // Only `.` and `..` need it, but Jackrabbit escapes the dots of every name this short.
  return name.length < 3 ? escaped.replaceAll('.', escapeAscii) : escaped
}

/** Like `escapeIllegalJcrChars`, and escapes the quotes that JCR 1.0 forbids too. */
export function escapeIllegalJcr10Chars(name: string): string {
  return escapeIllegalJcrChars(name).replace(/['"]/g, escapeAscii)
}

/** Reverses either escape. Each `%XX` is a character, not a byte; any other percent sign stays. */
export function unescapeIllegalJcrChars(name: string): string {
  checkString(name, 'A name')
  return name.replace(escapeSequence, (_, short: string | undefined, long: string) =>
    String.fromCharCode(Number.parseInt(short ?? long, 16)),
  )
}

function escapeAscii(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`
}
