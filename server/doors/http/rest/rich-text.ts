// A property as HTML, Markdown, JSON or text, for the operations on items.
import * as z from 'zod'
import { errorAt } from '../../../../shared/error-at.ts'
import { ValueFormatError } from '../../../../shared/errors.ts'
import { textOf } from '../../../../shared/values/typed-value.ts'
import type { Conversion } from '../../../features/parsing/rich-text.ts'
import type { Reply } from '../reply.ts'
import { isUnchanged } from './conditions.ts'
import type { Item } from './item.ts'
import type { RestRequest } from './operation.ts'
import { digestOf } from './write-item.ts'

/** The formats in which a property can be read. */
export const richTextFormat = z.enum(['html', 'markdown', 'json', 'text'])

/** One of those formats. */
export type Format = z.infer<typeof richTextFormat>

/** Does one conversion. */
export type Convert = (conversion: Conversion) => Promise<string>

/** The media types of the formats that are not JSON. */
export const textTypes = { html: 'text/html', markdown: 'text/markdown', text: 'text/plain' }

/** A browser that opens the URL itself gives the page an origin of its own, and loads nothing for it. */
const policy = "sandbox; default-src 'none'; style-src 'unsafe-inline'"

/** The reply to a GET of a property, or of one of its blocks, in a format. */
export async function showRichText(
  call: RestRequest,
  item: Item,
  format: Format,
  block: number | undefined,
): Promise<Reply> {
  const { path } = call
  const convert = converterFor(call)
  const whole = stringIn(item, path)
  const value =
    block === undefined ? whole : await convert({ kind: 'block', path, value: whole, block })
  // A write compares its first part, and finds the value that was read by its last.
  const revision =
    'revision' in item && typeof item.revision === 'number' ? `.${item.revision}` : ''
  const etag = tagOfText(value).replace(/"$/, `.${format}${revision}"`)
  if (isUnchanged(call, etag)) return { status: 304, headers: { etag } }

  const text = await convert({ kind: 'render', path, value, format })
  if (format === 'json') return { status: 200, headers: { etag }, json: text }
  const headers = {
    etag,
    'content-type': `${textTypes[format]}; charset=utf-8`,
    'content-security-policy': policy,
  }
  return { status: 200, headers, text }
}

/** Converts for one request, and gives up when that is over. */
export function converterFor({ exchange }: RestRequest): Convert {
  const signal = exchange.whenOver()
  return (conversion) => exchange.converter.convert(conversion, signal)
}

/** The tag of a string or of one block. A string has the same in a GET without a format. */
export function tagOfText(value: string): string {
  return `"${digestOf(JSON.stringify(value))}"`
}

/** The revision in the ETag of a text that was read in a format. */
export function revisionIn(etag: string | undefined): number | undefined {
  const [, digits] = /^"[\w-]+\.[a-z]+\.(\d{1,16})"$/.exec(etag ?? '') ?? []
  return digits === undefined ? undefined : Number(digits)
}

/** Throws unless an item is a single String. */
export function stringIn(item: Item, path: string): string {
  const text = 'type' in item ? textOf(item) : undefined
  if (text === undefined) throw noString(path)
  return text
}

/** The error for an item that cannot be rich text. */
export function noString(path: string): Error {
  return errorAt(ValueFormatError, path, 'Only a property with a single String can be rich text')
}
