import { reservedNames } from './names.ts'

// The productions NameStartChar, NameChar and Char of XML 1.0, fifth edition.
const nameStart =
  String.raw`:A-Z_a-z\xC0-\xD6\xD8-\xF6\xF8-\u02FF\u0370-\u037D\u037F-\u1FFF\u200C-\u200D` +
  String.raw`\u2070-\u218F\u2C00-\u2FEF\u3001-\uD7FF\uF900-\uFDCF\uFDF0-\uFFFD\u{10000}-\u{EFFFF}`
const nameRest = String.raw`\u0300-\u036F\u203F-\u2040\xB7.0-9\-${nameStart}`
const forbiddenCharacter = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu

const emptyName = '_x_'
const needsNameEscape = new RegExp(
  `^[^${nameStart}]|[^${nameRest}]|_(?=x[0-9A-Fa-f]{4})|^_(?=x_$)`,
  'gu',
)

const references = new Map([
  ['&', '&amp;'],
  ['<', '&lt;'],
  ['>', '&gt;'],
  ['"', '&quot;'],
])

function toReference(character: string): string {
  return references.get(character) ?? `&#${character.charCodeAt(0)};`
}

function escapeCodeUnits(text: string): string {
  return text.replace(/[^]/g, (unit) => {
    const hex = unit.charCodeAt(0).toString(16).toUpperCase()
    return `_x${hex.padStart(4, '0')}_`
  })
}

/** Puts U+FFFD for each character that XML cannot hold. Offsets stay the same. */
export function replaceForbidden(text: string): string {
  return text.replace(forbiddenCharacter, '\uFFFD')
}

/** JSON in which what XML cannot hold is escaped. `JSON.stringify` leaves only these two. */
export function escapeJson(json: string): string {
  return json.replaceAll('\ufffe', '\\ufffe').replaceAll('\uffff', '\\uffff')
}

/** Escapes character data. A parser would turn a literal CR into LF. */
export function escapeText(text: string): string {
  return text.replace(/[&<>\r]/g, toReference)
}

/** Escapes a value for double quotes. A parser would turn literal tabs and breaks into spaces. */
export function escapeAttributeValue(text: string): string {
  return text.replace(/[&<>"\t\n\r]/g, toReference)
}

/** Makes any string a legal XML name that is not reserved. The empty name becomes `_x_`. */
export function escapeName(name: string): string {
  if (name === '') return emptyName
  if (reservedNames.has(name)) return name.replace(':', escapeCodeUnits)
  return name.replace(needsNameEscape, escapeCodeUnits)
}

/** Undoes `escapeName`. */
export function unescapeName(name: string): string {
  if (!name.includes('_x')) return name
  if (name === emptyName) return ''
  return name
    .replace(/_x([0-9A-Fa-f]{4})_/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)))
    .toWellFormed()
}
