// The `_xHHHH_` escapes of JCR 2.0, sections 7.4 and 7.5.
import type { ListReading } from '../raw-node.ts'

/** Stands for an empty value in a list, for which JCR has no notation. */
const emptyItem = '_xEMPTY_'

const escape = /_x([\da-fA-F]{4})_/g
const misleadingUnderscore = /_(?=x[\da-fA-F]{4}|xEMPTY)/.source
const forbidden = '\\0-\\x08\\x0b\\x0c\\x0e-\\x1f\\ufffe\\uffff'
const unsafeInValue = new RegExp(`${misleadingUnderscore}|[${forbidden}]`, 'g')
const unsafeInItem = new RegExp(`${misleadingUnderscore}|[${forbidden} \\t\\r\\n]`, 'g')

// Java's parsers know only the names of XML 1.0's fourth edition. These letters are safe in both.
const letters =
  'A-Za-z_\\xc0-\\xd6\\xd8-\\xf6\\xf8-\\u0131\\u0134-\\u013e\\u0141-\\u0148\\u014a-\\u017e' +
  '\\u0391-\\u03a1\\u03a3-\\u03ce\\u0401-\\u040c\\u040e-\\u044f\\u0451-\\u045c' +
  '\\u3041-\\u3094\\u30a1-\\u30fa\\u4e00-\\u9fa5\\uac00-\\ud7a3'
const unsafeInName = new RegExp(
  `${misleadingUnderscore}|^[^${letters}]|[^${letters}\\d.-]|^x(?=mlns$)`,
  'g',
)

/** A prefix or a local name as an XML name. */
export function encodeName(name: string): string {
  return name.replace(unsafeInName, encodeCharacter)
}

/** A single value for an attribute. Its spaces stay as they are. */
export function encodeValue(text: string): string {
  return text.replace(unsafeInValue, encodeCharacter)
}

/** A list for an attribute, with spaces between the values. */
export function encodeList(texts: string[]): string {
  const items = texts.map((text) => text.replace(unsafeInItem, encodeCharacter) || emptyItem)
  // Without a separator, the escaped spaces would pass for those of a single value.
  const needsSeparator = items.length === 1 && hasEscapedSpace(items.join(''))
  return items.join(' ') + (needsSeparator ? ' ' : '')
}

/** The escape for one UTF-16 code unit. */
export function encodeCharacter(character: string): string {
  return `_x${character.charCodeAt(0).toString(16).padStart(4, '0')}_`
}

/** Undoes the escapes in a name or a value. */
export function decode(text: string): string {
  if (!text.includes('_x')) return text
  return text.replace(escape, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)))
}

/** An attribute read as a list. That is the likely reading if it has both kinds of space. */
export function readList(text: string): ListReading {
  const items = (): string[] => text.split(' ').filter((item) => item !== '')
  const isLikely =
    text.includes('_x') &&
    (items().includes(emptyItem) || (text.includes(' ') && hasEscapedSpace(text)))
  return { isLikely, values: () => items().map((item) => (item === emptyItem ? '' : decode(item))) }
}

function hasEscapedSpace(text: string): boolean {
  return (text.match(escape) ?? []).some((found) => /^_x00(?:20|09|0a|0d)_$/i.test(found))
}
