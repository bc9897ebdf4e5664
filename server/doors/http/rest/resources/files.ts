import * as z from 'zod'
import type { Binary } from '../../../../../client-sdk/nodes/binary.ts'
import type { Node } from '../../../../../client-sdk/nodes/node.ts'
import type { Property } from '../../../../../client-sdk/nodes/property.ts'
import type { Session } from '../../../../../client-sdk/session/session.ts'
import { errorAt } from '../../../../../shared/error-at.ts'
import {
  LimitExceededError,
  PathNotFoundError,
  UnsupportedOperationError,
} from '../../../../../shared/errors.ts'
import { formatPath, parseAbsolutePath, splitDestination } from '../../../../../shared/paths.ts'
import { HttpError } from '../../problem.ts'
import { bodyOf } from '../../request-body.ts'
import { urlOf } from '../address.ts'
import { checkConditions, isUnchanged, write } from '../conditions.ts'
import { inWorkspace, writeHeaders } from '../operation.ts'
import { accessAt, at } from '../past.ts'
import { digestOf } from '../write-item.ts'
import { contentHeaders, labelsOfUpload, rangeOf, type Labels } from './file-headers.ts'

const route = '/files/{path}'

interface File extends Labels {
  readonly data: Property
  readonly binary: Binary
  readonly etag: string
}

const getFile = inWorkspace(
  {
    id: 'getFile',
    method: 'GET',
    route,
    summary: 'Read the bytes of a file or of a Binary property',
    query: z.strictObject({
      property: z.string().min(1).optional().describe('Reads this Binary property of the node'),
      at,
    }),
    headers: ['Range', 'If-Range', 'If-None-Match'],
    replies: { 200: 'bytes', 206: 'bytes', 304: 'nothing' },
  },
  async (call) => {
    const { request } = call.exchange
    const session = await accessAt(call.access, call.query.at).session()
    const file = await findFile(session, call.path, call.query.property)
    if (!file) throw errorAt(PathNotFoundError, call.path, 'There is no such file')
    const { binary, etag } = file
    if (isUnchanged(call, etag)) return { status: 304, headers: { etag } }

    const { size } = binary
    const range = rangeOf(request, { size, etag })
    const headers = {
      ...contentHeaders(request, file),
      etag,
      'accept-ranges': 'bytes',
      'content-length': range ? range.end - range.start : size,
      ...(range && { 'content-range': `bytes ${range.start}-${range.end - 1}/${size}` }),
    }
    return { status: range ? 206 : 200, headers, stream: () => binary.stream(range) }
  },
)

const putFile = inWorkspace(
  {
    id: 'putFile',
    method: 'PUT',
    route,
    summary: 'Add an nt:file, or replace the bytes of a file or of a Binary property',
    headers: writeHeaders,
    body: 'bytes',
    replies: { 201: 'nothing', 204: 'nothing' },
  },
  async (call) => {
    const { path, exchange } = call
    const labels = labelsOfUpload(exchange.request)
    const session = await call.access.session()
    // What is sure to fail does so before a long upload.
    const former = await findFile(session, path)
    checkConditions(call, former?.etag)
    const { name } = former ?? (await destinationOf(session, path))
    const binary = await session.createBinary(bodyOf(exchange.request), { name }).catch(asTooLarge)

    const currentTag = async (): Promise<string | undefined> =>
      (await findFile(session, path))?.etag
    const isNew = await write(call, () => store(session, path, binary, labels), currentTag)
    const location = urlOf(exchange.address)
    const headers = { etag: await currentTag(), ...(isNew && { location }) }
    return { status: isNew ? 201 : 204, headers }
  },
)

/** The content of files. */
export const fileOperations = [getFile, putFile]

function asTooLarge(error: unknown): never {
  throw error instanceof LimitExceededError ? new HttpError(413, error) : error
}

/** Resolves with whether the file is new. */
async function store(
  session: Session,
  path: string,
  binary: Binary,
  { mimeType = binary.mimeType ?? 'application/octet-stream', encoding }: Omit<Labels, 'name'>,
): Promise<boolean> {
  const data = (await findFile(session, path))?.data
  const holder = data?.getParent() ?? (await addEmptyFile(session, path))
  holder.setProperty(data?.name ?? 'jcr:data', binary)
  // The labels of a node say nothing of its other Binary properties.
  const isLabelled = holder.isNodeType('mix:mimeType') || holder.hasProperty('jcr:mimeType')
  if (isLabelled && (data?.name ?? 'jcr:data') === 'jcr:data') {
    holder.setProperty('jcr:mimeType', mimeType)
    holder.setProperty('jcr:encoding', encoding ?? null)
  }
  return data === undefined
}

async function addEmptyFile(session: Session, path: string): Promise<Node> {
  const { parent, name } = await destinationOf(session, path)
  return (await parent.addNode(name, 'nt:file')).addNode('jcr:content', 'nt:resource')
}

async function destinationOf(
  session: Session,
  path: string,
): Promise<{ parent: Node; name: string }> {
  const { parentPath, name } = splitDestination(parseAbsolutePath(path), path)
  return { parent: await session.getNode(formatPath(parentPath.segments)), name }
}

/** Undefined if nothing is at the path. Throws for an item that has no bytes. */
async function findFile(
  session: Session,
  path: string,
  property?: string,
): Promise<File | undefined> {
  const item = await findItem(session, path, property)
  if (!item) return undefined
  const data = 'identifier' in item ? await dataOf(item) : item
  if (data?.type !== 'Binary' || data.multiple) {
    throw errorAt(UnsupportedOperationError, path, 'It is neither a file nor a single Binary value')
  }

  const label = (name: string): string | undefined => {
    const value = data.name === 'jcr:data' ? data.getParent().get(name) : undefined
    return typeof value === 'string' ? value : undefined
  }
  const binary = data.getBinary()
  const mimeType = label('jcr:mimeType')
  const encoding = label('jcr:encoding')
  // A write compares only the first part. The name is in a header of the reply.
  const etag = `"${digestOf(JSON.stringify([binary.key, mimeType, encoding]))}.${digestOf(item.name)}"`
  return { name: item.name, data, binary, mimeType, encoding, etag }
}

async function findItem(
  session: Session,
  path: string,
  property: string | undefined,
): Promise<Node | Property | undefined> {
  if (!(await session.itemExists(path))) return undefined
  if (property === undefined) return session.getItem(path)
  const node = await session.getNode(path)
  return node.hasProperty(property) ? node.getProperty(property) : undefined
}

async function dataOf(node: Node): Promise<Property | undefined> {
  const holder = (await node.hasNode('jcr:content')) ? await node.getNode('jcr:content') : node
  return holder.hasProperty('jcr:data') ? holder.getProperty('jcr:data') : undefined
}
