import { orderedNamespaces } from '../write-pages.ts'
import { encodeName } from './iso-9075.ts'

/** The namespace of system view. */
export const svUri = 'http://www.jcp.org/jcr/sv/1.0'

/** The namespace of XML Schema's types. */
export const xsUri = 'http://www.w3.org/2001/XMLSchema'

/** The namespace of `xsi:type`. */
export const xsiUri = 'http://www.w3.org/2001/XMLSchema-instance'

/** The first line of every file that Coppice writes. */
export const xmlDeclaration = '<?xml version="1.0" encoding="UTF-8"?>'

// oxlint-disable-next-line no-control-regex
const forbiddenCharacter = /[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/

const entities: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' }

/** Whether XML 1.0 has a way to write every character of the text. */
export function fitsXml(text: string): boolean {
  return !forbiddenCharacter.test(text)
}

/** Whether the text is nothing but XML's white space. */
export function isBlank(text: string): boolean {
  return !/[^ \t\r\n]/.test(text)
}

/** Text as the content of an element. A parser would turn a literal CR into a line feed. */
export function escapeText(text: string): string {
  return text.replace(/[&<>\r]/g, reference)
}

/** Text as the value of an attribute, where a parser would turn tabs and line ends into spaces. */
export function escapeAttribute(text: string): string {
  return text.replace(/[&<>"\t\r\n]/g, reference)
}

/** The attributes that declare the namespaces, each after a space. */
export function declarations(namespaces: Record<string, string>): string {
  return orderedNamespaces(namespaces)
    .map(([prefix, uri]) => ` xmlns:${encodeName(prefix)}="${escapeAttribute(uri)}"`)
    .join('')
}

function reference(character: string): string {
  return entities[character] ?? `&#${character.charCodeAt(0)};`
}
