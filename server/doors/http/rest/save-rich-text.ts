// A PUT of HTML or Markdown. It is a plain save, which the server merges with what has been typed since its base.
// A transaction would start again for any typing.
import type { Node } from '../../../../client-sdk/nodes/node.ts'
import type { Session } from '../../../../client-sdk/session/session.ts'
import { errorAt } from '../../../../shared/error-at.ts'
import { InvalidItemStateError, ItemNotFoundError } from '../../../../shared/errors.ts'
import { allowedIn } from '../../../../shared/rich-text/allowed-names.ts'
import { decodeText } from '../../../../shared/text/decode.ts'
import { textOf, type PropertyState } from '../../../../shared/values/typed-value.ts'
import { presumedTyping } from '../../../features/history/text-past.ts'
import { htmlDeclaration } from '../../../features/parsing/formats/html-declaration.ts'
import { HttpError } from '../problem.ts'
import { readBody } from '../request-body.ts'
import { checkConditions, isConditional, meetsIfMatch, sessionWithLocks } from './conditions.ts'
import { splitPropertyPath } from './item.ts'
import type { RestRequest } from './operation.ts'
import { labelsOfUpload } from './resources/file-headers.ts'
import {
  converterFor,
  noString,
  revisionIn,
  stringIn,
  tagOfText,
  textTypes,
  type Convert,
} from './rich-text.ts'

/** How often a write starts again because someone has typed in the very words that it changes. */
const mostAttempts = 10

/** What the URL of such a PUT says. */
interface Query {
  readonly block?: number | 'end' | undefined
  readonly allow?: string[] | undefined
}

/** Saves a body of HTML or Markdown in the place of a property's text, or of one of its blocks. */
export async function saveRichText(call: RestRequest<Query>): Promise<void> {
  const { request, maxBodyBytes } = call.exchange
  const { mimeType, encoding } = labelsOfUpload(request)
  const format = mimeType === textTypes.html ? 'html' : 'markdown'
  const source = decodeText(await readBody(request, maxBodyBytes), {
    stated: encoding,
    statedIn: 'the charset of Content-Type',
    ...(format === 'html' && { declaration: htmlDeclaration }),
  })
  const session = await sessionWithLocks(call)
  const replacement = new Replacement(call, session, format, source)
  for (let attempt = 1; ; attempt += 1) {
    const { isOfPast } = await replacement.make()
    try {
      await session.save()
      return
    } catch (error) {
      if (!(error instanceof InvalidItemStateError)) throw error
      const message =
        'It has changed since the ETag in If-Match, by a save or by typing at the same place'
      if (isOfPast) throw new HttpError(412, errorAt(InvalidItemStateError, call.path, message))
      if (attempt === mostAttempts) throw error
    }
    await session.refresh(false)
  }
}

class Replacement {
  readonly #call: RestRequest<Query>
  readonly #session: Session
  readonly #format: 'html' | 'markdown'
  readonly #source: string
  readonly #convert: Convert

  constructor(
    call: RestRequest<Query>,
    session: Session,
    format: 'html' | 'markdown',
    source: string,
  ) {
    this.#call = call
    this.#session = session
    this.#format = format
    this.#source = source
    this.#convert = converterFor(call)
  }

  /** Makes the pending change, and says whether that rests on a value which the property no longer has. */
  async make(): Promise<{ isOfPast: boolean }> {
    const { path, query, exchange } = this.#call
    const { node, name } = await this.#find()
    const [, entry] = node.internals
    const current = entry.see(name)
    const base = isConditional(this.#call) ? await this.#baseFor(node, name, current) : current
    const value = base ? stringIn(base, path) : ''
    const replaced = await this.#convert({
      kind: 'replace',
      path,
      value,
      format: this.#format,
      source: this.#source,
      block: query.block,
      allow: allowedIn(node.effectiveType, name),
      alsoKnown: query.allow ?? [],
    })
    const isBlind = exchange.request.headers['if-match'] === undefined && query.block !== 'end'
    if (isBlind && current) await this.#refuseToUndoTyping(node, name, current, replaced)
    entry.seen?.set(name, base)
    node.setProperty(name, replaced)
    return { isOfPast: base !== current }
  }

  async #find(): Promise<{ node: Node; name: string }> {
    const { path } = this.#call
    const property = splitPropertyPath(path)
    if (!property || (await this.#session.nodeExists(path))) throw noString(path)
    const node = await this.#session.getNode(property.parentPath)
    // The save would refuse too, but only after a reader has had the server parse their text.
    await this.#session.checkPermission(path, 'set_property')
    return { node, name: property.name }
  }

  /** The value that the client has read. Throws if the conditions hold neither for the present one nor for that. */
  async #baseFor(
    node: Node,
    name: string,
    current: PropertyState | undefined,
  ): Promise<PropertyState | undefined> {
    const call = this.#call
    const tag = await this.#tagOf(current)
    const revision = revisionIn(call.exchange.request.headers['if-match'])
    if (
      current &&
      revision !== undefined &&
      revision < current.revision &&
      !meetsIfMatch(call, tag)
    ) {
      const former = call.access.pastOf?.(node.identifier, name).at(revision)
      const formerTag = textOf(former) === undefined ? undefined : await this.#tagOf(former)
      if (meetsIfMatch(call, formerTag)) return former
    }
    checkConditions(call, tag)
    return current
  }

  /** Undefined if there is no such property or block. */
  async #tagOf(property: PropertyState | undefined): Promise<string | undefined> {
    if (!property) return undefined
    const {
      path,
      query: { block },
    } = this.#call
    const value = stringIn(property, path)
    if (typeof block !== 'number') return tagOfText(value)
    try {
      return tagOfText(await this.#convert({ kind: 'block', path, value, block }))
    } catch (error) {
      if (error instanceof ItemNotFoundError) return undefined
      throw error
    }
  }

  async #refuseToUndoTyping(
    node: Node,
    name: string,
    current: PropertyState,
    replaced: string,
  ): Promise<void> {
    const { path, access } = this.#call
    const past = access.pastOf?.(node.identifier, name)
    const typing = past ? await past.recentTyping(current) : presumedTyping(current)
    if (typing.length === 0) return
    const value = stringIn(current, path)
    const verdict = await this.#convert({ kind: 'judge', path, value, replaced, typing })
    if (verdict === 'keeps') return
    const message =
      'This would undo what someone has just typed. Send the ETag of your GET as If-Match ' +
      'to have the two merged, or If-Match: * to overwrite it'
    throw new HttpError(428, errorAt(InvalidItemStateError, path, message))
  }
}
