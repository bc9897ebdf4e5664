import * as z from 'zod'
import type { Session } from '../../../../../client-sdk/session/session.ts'
import { errorAt } from '../../../../../shared/error-at.ts'
import { InvalidArgumentError, PathNotFoundError } from '../../../../../shared/errors.ts'
import { formatPath, parseAbsolutePath, splitDestination } from '../../../../../shared/paths.ts'
import type { Reply } from '../../reply.ts'
import { urlOf } from '../address.ts'
import { check } from '../check.ts'
import { isUnchanged, write } from '../conditions.ts'
import { addSubtree, changeProperties, newNode, propertyChanges } from '../edit-items.ts'
import { checkExpandable, expand } from '../expansion.ts'
import { splitPropertyPath, type Extent } from '../item.ts'
import {
  hasTextBody,
  inWorkspace,
  listOfNames,
  wholeNumber,
  writeHeaders,
  type RestRequest,
} from '../operation.ts'
import { accessAt, at } from '../past.ts'
import { renderNodes } from '../render-nodes.ts'
import { richTextFormat, showRichText, textTypes } from '../rich-text.ts'
import { saveRichText } from '../save-rich-text.ts'
import { jsonValue } from '../values.ts'
import { represent } from '../write-item.ts'

const route = '/items/{path}'
const defaultExtent: Extent = { depth: 1, limit: 1000 }

const richTextJson = z.strictObject({
  type: z.literal('doc'),
  content: z.array(z.looseObject({ type: z.string() })),
})

const properties = z.record(z.string(), jsonValue)

const rendered = z
  .record(z.string(), z.union([z.string(), richTextJson]))
  .optional()
  .describe('With format, the rich texts among the properties')

/** The node that a reference leads to. */
export const shownTarget: z.ZodType = z.strictObject({
  identifier: z.string(),
  path: z.string(),
  properties,
  rendered,
  get expanded() {
    return shownTargets.optional()
  },
})

/** The targets of a node's references, by property. */
export const shownTargets: z.ZodType = z
  .record(z.string(), z.union([shownTarget.nullable(), z.array(shownTarget.nullable())]))
  .describe('With expand. Null stands for a target that is missing or hidden.')

/** A node in a reply. */
export const shownNode: z.ZodType = z.strictObject({
  properties,
  rendered,
  expanded: shownTargets.optional(),
  get children() {
    return z.union([z.array(z.string()), z.record(z.string(), shownNode)])
  },
  next: z.string().optional().describe('The URL of the children that follow'),
})

/** A node, or the value of a property. */
export const shownItem = z.union([shownNode, jsonValue])

/** What a GET gives: an item, or rich text as ProseMirror's JSON. */
export const readItem = z.union([shownItem, richTextJson])

/** For a node its properties' new values, and for a property its own. Null removes a property. */
export const itemChange = z.union(
  [propertyChanges, jsonValue, z.null()],
  'Expected a value, or an object of values by the names of their properties',
)

const depth = wholeNumber(1, 100).optional()

const blockNumber = wholeNumber(0)
const savedTypes = [textTypes.html, textTypes.markdown]

const getItem = inWorkspace(
  {
    id: 'getItem',
    method: 'GET',
    route,
    summary: 'Read a node with its children, or the value of a property',
    query: z.strictObject({
      'dna:depth': depth.describe('How many levels come with their properties; 1 by default'),
      depth: depth.describe('The same as dna:depth'),
      limit: wholeNumber(0, 10_000).optional().describe('Children of each node; 1000 by default'),
      after: z.string().max(4096).optional().describe('A cursor, from the link "next"'),
      expand,
      format: richTextFormat.optional().describe('Converts a property, or the rich texts of nodes'),
      block: blockNumber.optional().describe('With format, only this top-level block, from 0'),
      at,
    }),
    headers: ['If-None-Match'],
    textTypes: Object.values(textTypes),
    replies: { 200: readItem, 304: 'nothing' },
  },
  async (call) => {
    const { query, access, path } = call
    if (query.block !== undefined && !query.format) {
      throw new InvalidArgumentError('The parameter block needs the parameter format')
    }
    const item = await accessAt(access, query.at).read(path, {
      depth: query['dna:depth'] ?? query.depth ?? defaultExtent.depth,
      limit: query.limit ?? defaultExtent.limit,
      after: query.after,
      expand: query.expand,
      format: query.format,
    })
    if (!item) throw noSuchItem(path)
    const { format, block } = query
    const isProperty = 'type' in item
    if (query.expand && isProperty) {
      throw new InvalidArgumentError(`The parameter expand needs a node, and ${path} is a property`)
    }
    if (format && (isProperty || block !== undefined))
      return showRichText(call, item, format, block)
    if (query.expand && !isProperty) checkExpandable(path, item.properties, query.expand)
    const renderings = format && !isProperty ? await renderNodes(call, item, format) : undefined
    const { json, etag } = represent(item, call.exchange.address, renderings)
    const headers = { etag }
    return isUnchanged(call, etag) ? { status: 304, headers } : { status: 200, headers, json }
  },
)

const addNode = inWorkspace(
  {
    id: 'addNode',
    method: 'POST',
    route,
    summary: 'Add a node with all below it, in one save',
    headers: writeHeaders,
    body: newNode,
    replies: { 201: 'nothing' },
  },
  async (call) => {
    const { parentPath, name } = splitDestination(parseAbsolutePath(call.path), call.path)
    const node = await write(call, async (session) =>
      addSubtree(await session.getNode(formatPath(parentPath.segments)), name, call.body),
    )
    const location = urlOf({ ...call.exchange.address, path: node.path })
    return { status: 201, headers: { location } }
  },
)

const changeItem = inWorkspace(
  {
    id: 'changeItem',
    method: 'PUT',
    route,
    summary: "Set a property, or several of a node's, in one save",
    query: z.strictObject({
      block: z
        .union([blockNumber, z.literal('end')], 'Expected a number from 0, or end')
        .optional()
        .describe('The top-level block that HTML or Markdown replaces, from 0, or end to append'),
      allow: listOfNames(100)
        .optional()
        .describe("Elements and marks that the text's editors have besides StarterKit's"),
    }),
    headers: writeHeaders,
    body: itemChange,
    textTypes: savedTypes,
    replies: { 200: shownItem, 204: 'nothing' },
  },
  async (call) => {
    const [parameter] = Object.keys(call.query)
    if (hasTextBody(call.exchange.request, savedTypes)) {
      await saveRichText(call)
      // It may have been merged with typing. With its ETag, the client's next PUT would undo that.
      return { ...(await showChanged(call)), headers: {} }
    }
    if (parameter !== undefined)
      throw new InvalidArgumentError(`The parameter ${parameter} needs ${savedTypes.join(' or ')}`)
    await write(call, (session) => change(session, call))
    return showChanged(call)
  },
)

const removeItem = inWorkspace(
  {
    id: 'removeItem',
    method: 'DELETE',
    route,
    summary: 'Remove a property, or a node with all below it',
    headers: writeHeaders,
    replies: { 204: 'nothing' },
  },
  async (call) => {
    await write(call, (session) => session.removeItem(call.path))
    return { status: 204 }
  },
)

/** Nodes and properties. */
export const itemOperations = [getItem, addNode, changeItem, removeItem]

async function change(
  session: Session,
  { path, body }: RestRequest<unknown, z.infer<typeof itemChange>>,
): Promise<void> {
  if (await session.nodeExists(path)) {
    const changes = check(propertyChanges, body, `${path} is a node, so the body`)
    return changeProperties(await session.getNode(path), changes)
  }
  const property = splitPropertyPath(path)
  const value = jsonValue.nullable().safeParse(body)
  if (!property || (!value.success && !(await session.propertyExists(path)))) throw noSuchItem(path)

  const node = await session.getNode(property.parentPath)
  changeProperties(node, {
    [property.name]: check(jsonValue.nullable(), body, `${path} is a property, so the body`),
  })
}

async function showChanged({ access, path, exchange }: RestRequest): Promise<Reply> {
  const item = await access.read(path, defaultExtent)
  if (!item) return { status: 204 }
  const { json, etag } = represent(item, exchange.address)
  return { status: 200, headers: { etag }, json }
}

function noSuchItem(path: string): Error {
  return errorAt(PathNotFoundError, path, 'There is no such item')
}
