/**
 * What an unquoted word is read as. CND needs no space between tokens, so where a word ends depends
 * on its place: `m-p` is a keyword and a property, but `first-name` is one name, and
 * `image/svg+xml` is one value.
 */
export type WordKind = 'keyword' | 'name' | 'value' | 'uri'

const punctuation = '[]<>(){},='

const delimiters: Record<WordKind, string> = {
  keyword: `${punctuation}*?!+-`,
  name: `${punctuation}*?!+`,
  value: punctuation,
  uri: '<>{}',
}

/** Typographic quotes are here so that they are reported, and do not become part of a value. */
const neverInWord = /[\s\p{Cc}\u200b'"‘’“”„]/u

/** The unquoted word that starts at `start`, or an empty string if none does. */
export function wordAt(text: string, start: number, kind: WordKind): string {
  if (startsItem(text, start)) return ''

  let isPath = false
  let end = start
  for (; end < text.length; end += 1) {
    const character = text.charAt(end)
    if (neverInWord.test(character) || delimiters[kind].includes(character)) break
    if (character !== '/' || isPath) continue

    // The slashes of `http://host` and `/a/*` start no comment.
    const followsScheme = text[end - 1] === ':'
    if (startsComment(text, end) && !followsScheme) break
    isPath = kind === 'value' || kind === 'uri'
  }
  return text.slice(start, end)
}

/** A sign starts a property or a child, unless it belongs to a number. */
function startsItem(text: string, at: number): boolean {
  return /^[+-](?![\d.])/.test(text.slice(at, at + 2))
}

function startsComment(text: string, at: number): boolean {
  return text.startsWith('//', at) || text.startsWith('/*', at)
}
