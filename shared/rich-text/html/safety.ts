// Rich text is written by users, so all that goes into a tag passes through here, whichever rule it comes from.
import { InvalidArgumentError } from '../../errors.ts'
import type { HtmlTag } from '../rules.ts'

const safeSchemes = new Set(['http', 'https', 'mailto', 'tel', 'sms', 'ftp', 'ftps'])
const rasterData = /^data:image\/(?:png|jpeg|gif|webp|avif|bmp)[;,]/i
const urlAttributes = new Set(
  'action background cite data formaction href longdesc ping poster src'.split(' '),
)

/** They run code, change the whole page, or make a browser parse what follows by other rules. */
const unsafeTags = new Set(
  (
    'applet base body embed frame frameset head html link math meta noembed noframes noscript ' +
    'object plaintext script style svg template title xmp'
  ).split(' '),
)
const plainName = /^[a-z][a-z\d-]*$/

const references = new Map([
  ['&', '&amp;'],
  ['<', '&lt;'],
  ['>', '&gt;'],
  ['"', '&quot;'],
  ['\u00a0', '&nbsp;'],
])

/** The character reference for one that must not stand as it is. */
export function referenceTo(character: string): string {
  return references.get(character) ?? `&#${character.codePointAt(0)};`
}

/** Makes text safe as the content of an element. */
export function escapeHtml(text: string): string {
  return text.replace(/[&<>\u00a0\r]/g, referenceTo)
}

/** A URL, if following or loading it cannot run code. An image may also be raster data. */
export function safeUrl(url: unknown, { isImage = false } = {}): string | undefined {
  if (typeof url !== 'string') return undefined
  // Browsers pass over some of these, even within a scheme.
  const visible = url.replace(/[\s\p{C}]/gu, '')
  const scheme = /^([a-z][a-z\d+.-]*):/i.exec(visible)?.[1]?.toLowerCase()
  const isSafe =
    scheme === undefined || safeSchemes.has(scheme) || (isImage && rasterData.test(url))
  return isSafe ? url : undefined
}

/** A value for one property of a style, if it is only words, numbers or a colour. */
export function safeStyleValue(value: unknown): string | undefined {
  const plain =
    /^(?:(?:[\p{L}\d #%.,-]|"[\p{L}\d -]*"|'[\p{L}\d -]*'){1,200}|(?:rgba?|hsla?|oklch|var)\([\w %.,/-]+\))$/u
  return typeof value === 'string' && plain.test(value) ? value : undefined
}

/** A start tag without handlers and unsafe URLs. Throws InvalidArgumentError for an element that cannot be made safe. */
export function startTag({ tag, attributes = {} }: HtmlTag): string {
  if (!plainName.test(tag) || unsafeTags.has(tag)) {
    throw new InvalidArgumentError(
      `Rich text cannot be written as the element ${JSON.stringify(tag)}`,
    )
  }
  let written = `<${tag}`
  for (const [anyCase, value] of Object.entries(attributes)) {
    const name = anyCase.toLowerCase()
    const text = value === true ? '' : typeof value === 'number' ? String(value) : value
    if (typeof text !== 'string' || !isSafeAttribute(tag, name, text)) continue
    written += ` ${name}="${text.replace(/[&<>"\u00a0\r\n]/g, referenceTo)}"`
  }
  return `${written}>`
}

function isSafeAttribute(tag: string, name: string, text: string): boolean {
  if (!plainName.test(name) || name === 'srcdoc') return false
  if (name.startsWith('on')) return false
  if (name === 'style') return !/url|expression|image|[\\@]/i.test(text)
  return !urlAttributes.has(name) || safeUrl(text, { isImage: tag === 'img' }) !== undefined
}
