const charactersByEscape = new Map([
  ['\\n', '\n'],
  ['\\t', '\t'],
  ['\\b', '\b'],
  ['\\f', '\f'],
  ['\\r', '\r'],
  ['\\"', '"'],
  ["\\'", "'"],
  ['\\\\', '\\'],
])

/** A backspace has no short form here, because `\b` means something else in a constraint. */
const escapesByCharacter = new Map([
  ['\n', '\\n'],
  ['\t', '\\t'],
  ['\f', '\\f'],
  ['\r', '\\r'],
  ["'", "\\'"],
  ['\\', '\\\\'],
  [' ', ' '],
])

const escapeSequence = /\\(?:u[\da-fA-F]{4}|[ntbfr"'\\])/g
const needsEscape = /['\\\p{Cc}\p{Cf}\p{Cs}\p{Z}]/gu

/** Resolves Java's escape sequences. Any other backslash, such as that of `\d`, is kept. */
export function resolveEscapes(raw: string): string {
  return raw.replace(escapeSequence, resolveEscape)
}

/** Like `resolveEscapes`, but keeps `\b`: in a regular expression it is a word boundary. */
export function resolveConstraintEscapes(raw: string): string {
  return raw.replace(escapeSequence, (escape) =>
    escape === '\\b' ? escape : resolveEscape(escape),
  )
}

function resolveEscape(escape: string): string {
  return charactersByEscape.get(escape) ?? String.fromCharCode(parseInt(escape.slice(2), 16))
}

/** Whether a quoted string starts with this character. */
export function isQuote(character: string): boolean {
  return character === "'" || character === '"'
}

/** The offset of the quote that closes the one at `start`, or -1 if there is none. */
export function findClosingQuote(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at += 1) {
    if (text[at] === text[start]) return at
    if (text[at] === '\\') at += 1
  }
  return -1
}

/** Puts any text in single quotes, on one line and with its invisible characters spelled out. */
export function quote(text: string): string {
  const escaped = text.replace(
    needsEscape,
    (character) => escapesByCharacter.get(character) ?? unicodeEscape(character),
  )
  return `'${escaped}'`
}

/** Spells a character as `\uHHHH`, or as two of them if it is a surrogate pair. */
export function unicodeEscape(character: string): string {
  return character
    .split('')
    .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
    .join('')
}
