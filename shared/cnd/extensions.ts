import { findClosingQuote, isQuote, quote, resolveEscapes, unicodeEscape } from './quoting.ts'

/** A vendor extension, `{name value}`. */
export type Extension = [name: string, value: string]

const plainText = /^[\w:./-]+$/

/** Reads what stands between an extension's braces. Empty braces hold no extension. */
export function parseExtension(body: string): Extension | undefined {
  const text = body.trim()
  if (text === '') return undefined

  const gap = text.search(/\s/)
  if (gap === -1) return [unquote(text), '']
  return [unquote(text.slice(0, gap)), unquote(text.slice(gap).trim())]
}

/** The body is free text, so quotes count only where one pair surrounds all of it. */
function unquote(text: string): string {
  const isQuoted = isQuote(text.charAt(0)) && findClosingQuote(text, 0) === text.length - 1
  return isQuoted ? resolveEscapes(text.slice(1, -1)) : text
}

/** Writes an extension with its braces. */
export function writeExtension([name, value]: Extension): string {
  const writtenName = writePart(name).replaceAll(' ', unicodeEscape)
  return value === '' ? `{${writtenName}}` : `{${writtenName} ${writePart(value)}}`
}

/** The first closing brace ends an extension, even inside quotes. */
function writePart(text: string): string {
  return plainText.test(text) ? text : quote(text).replaceAll('}', unicodeEscape)
}
