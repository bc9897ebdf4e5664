// A property as HTML, Markdown, JSON or text, for the operations on items.
import * as z from 'zod'
import type { Session } from '../../../../client-sdk/session/session.ts'
import { errorAt } from '../../../../shared/error-at.ts'
import { InvalidItemStateError, ValueFormatError } from '../../../../shared/errors.ts'
import { allowedIn } from '../../../../shared/rich-text/allowed-names.ts'
import { decodeText } from '../../../../shared/text/decode.ts'
import { textOf } from '../../../../shared/values/typed-value.ts'
import { htmlDeclaration } from '../../../features/parsing/formats/html-declaration.ts'
import type { Conversion } from '../../../features/parsing/rich-text.ts'
import type { Reply } from '../reply.ts'
import { readBody } from '../request-body.ts'
import {
  checkConditions,
  isConditional,
  isUnchanged,
  sessionWithLocks,
  write,
} from './conditions.ts'
import { splitPropertyPath, type Item } from './item.ts'
import type { RestRequest } from './operation.ts'
import { propertyOf } from './read-session.ts'
import { labelsOfUpload } from './resources/file-headers.ts'
import { digestOf, represent } from './write-item.ts'

/** The formats in which a property can be read. */
export const richTextFormat = z.enum(['html', 'markdown', 'json', 'text'])

/** One of those formats. */
export type Format = z.infer<typeof richTextFormat>
type Convert = (conversion: Conversion) => Promise<string>

/** The media types of the formats that are not JSON. */
export const textTypes = { html: 'text/html', markdown: 'text/markdown', text: 'text/plain' }

/** A browser that opens the URL itself gives the page an origin of its own, and loads nothing for it. */
const policy = "sandbox; default-src 'none'; style-src 'unsafe-inline'"

/** How often a write starts again because someone has typed in the very words that it changes. */
const mostAttempts = 10

/** The reply to a GET of a property, or of one of its blocks, in a format. */
export async function showRichText(
  call: RestRequest,
  item: Item,
  format: Format,
  block: number | undefined,
): Promise<Reply> {
  const { path, exchange } = call
  const convert = converterFor(call)
  const whole = stringIn(item, path)
  const value =
    block === undefined ? whole : await convert({ kind: 'block', path, value: whole, block })
  // Its first part is the tag that a write compares.
  const ownTag = block === undefined ? represent(item, exchange.address).etag : tagOfBlock(value)
  const etag = ownTag.replace(/"$/, `.${format}"`)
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

/** Saves a body of HTML or Markdown in the place of a property's text, or of one of its blocks. */
export async function saveRichText(
  call: RestRequest,
  { block, allow: alsoKnown = [] }: { block?: number | 'end'; allow?: string[] },
): Promise<void> {
  const { path, exchange } = call
  const { mimeType, encoding } = labelsOfUpload(exchange.request)
  const format = mimeType === textTypes.html ? 'html' : 'markdown'
  const source = decodeText(await readBody(exchange.request, exchange.maxBodyBytes), {
    stated: encoding,
    statedIn: 'the charset of Content-Type',
    ...(format === 'html' && { declaration: htmlDeclaration }),
  })
  const convert = converterFor(call)

  const replace = async (session: Session): Promise<void> => {
    const property = splitPropertyPath(path)
    if (!property || (await session.nodeExists(path))) throw noString(path)
    const { parentPath, name } = property
    const node = await session.getNode(parentPath)
    // The save would refuse too, but only after a reader has had the server parse their text.
    await session.checkPermission(path, 'set_property')
    const current = propertyOf(node, name)
    const value = current ? stringIn(current, path) : ''
    if (typeof block === 'number' && isConditional(call)) {
      checkConditions(call, tagOfBlock(await convert({ kind: 'block', path, value, block })))
    }
    const allow = allowedIn(node.effectiveType, name)
    node.setProperty(
      name,
      await convert({ kind: 'replace', path, value, format, source, block, allow, alsoKnown }),
    )
  }
  const needsWholeUnchanged = isConditional(call) && typeof block !== 'number'
  return needsWholeUnchanged ? write(call, replace) : writeAmongTypists(call, replace)
}

/** A transaction would start again for any typing. A plain save is merged with it. */
async function writeAmongTypists(
  call: RestRequest,
  work: (session: Session) => Promise<void>,
): Promise<void> {
  const session = await sessionWithLocks(call)
  for (let attempt = 1; ; attempt += 1) {
    await work(session)
    try {
      await session.save()
      return
    } catch (error) {
      if (!(error instanceof InvalidItemStateError) || attempt === mostAttempts) throw error
    }
    await session.refresh(false)
  }
}

/** Converts for one request, and gives up when that is over. */
export function converterFor({ exchange }: RestRequest): Convert {
  const signal = exchange.whenOver()
  return (conversion) => exchange.converter.convert(conversion, signal)
}

function tagOfBlock(xml: string): string {
  return `"${digestOf(xml)}"`
}

function stringIn(item: Item, path: string): string {
  const text = 'type' in item ? textOf(item) : undefined
  if (text === undefined) throw noString(path)
  return text
}

function noString(path: string): Error {
  return errorAt(ValueFormatError, path, 'Only a property with a single String can be rich text')
}
