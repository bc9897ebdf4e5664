import { referenceTo } from '../html/safety.ts'

/** An underscore within a word means nothing, and nor does an ampersand that starts no reference. */
const syntax = /[\\`*[\]<~|]|&(?=[#\w]|$)|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|!$/gu
/** GitHub's flavour makes links of these. */
const address = /:(?=\/\/)|(?<=www)\.|(?<=\S)@/gi

/** Makes text stand for itself within a line. */
export function escapeInline(text: string): string {
  return text
    .replace(syntax, '\\$&')
    .replace(address, '\\$&')
    .replace(/[^\S ]/g, referenceTo)
}

/** Keeps a line that has been written from being read as the start of another block. */
export function escapeLineStart(line: string): string {
  return line.replace(/^[-+=#>:]/, '\\$&').replace(/^(\d+)([.)])(?= |$)/, '$1\\$2')
}

/** The part of a link or an image that stands in parentheses. */
export function writeTarget(url: string, title: unknown): string {
  const destination = url.replace(/[\s<>\\]/g, encodeURIComponent).replace(/[()|]/g, '\\$&')
  const quoted = typeof title === 'string' && title !== '' ? ` "${title}"` : ''
  return `(${destination}${quoted})`
}

/** Whether a link's title or an image's description needs no escapes, on which readers of Markdown differ. */
export function isPlainLabel(text: unknown): boolean {
  return typeof text !== 'string' || !/[\\`*[\]<>~|"]|&[#\w]+;|[^\S ]|\b_|_\b/.test(text)
}

/** A row of backticks that is longer than any in some code. */
export function fenceFor(code: string, least: number): string {
  const rows = code.match(/`+/g) ?? []
  return '`'.repeat(
    rows.reduce((most: number, row: string) => Math.max(most, row.length + 1), least),
  )
}
