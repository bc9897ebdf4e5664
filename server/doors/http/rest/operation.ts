import type { IncomingMessage } from 'node:http'
import * as z from 'zod'
import type { RichTextConverter } from '../../../features/parsing/rich-text-converter.ts'
import { forSharedCaches, type Reply } from '../reply.ts'
import { readJsonBody } from '../request-body.ts'
import type { Address } from './address.ts'
import { check } from './check.ts'
import type { Gateway, WorkspaceAccess } from './gateway.ts'

/** A request on its way to an operation. */
export interface Exchange {
  readonly request: IncomingMessage
  readonly address: Address
  /** The URL's query, without its question mark. */
  readonly search: string
  readonly gateway: Gateway
  readonly converter: RichTextConverter
  readonly maxBodyBytes: number
  /** Logs in to the address's workspace, until the reply has been sent. */
  enter(): Promise<WorkspaceAccess>
  /** A signal that is raised when the client leaves or the server stops. */
  whenOver(): AbortSignal
  /** Tells a client of an error after its reply has begun. */
  describe(error: unknown): string
}

/** What a reply holds: JSON of a schema, any bytes, server-sent events, or nothing. */
export type Content = z.ZodType | 'bytes' | 'events' | 'nothing'

/** What the OpenAPI document says of an operation. */
export interface Description {
  readonly id: string
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE'
  /** Its URL below `/resources`, with parameters in braces. */
  readonly route: string
  readonly summary: string
  readonly query?: z.ZodObject
  readonly headers?: readonly HeaderName[]
  readonly body?: z.ZodType | 'bytes'
  /** The media types that its body, or for a GET its reply, may have besides JSON. The handler reads such a body. */
  readonly textTypes?: readonly string[]
  readonly replies: Readonly<Record<number, Content>>
}

/** One method at one route. */
export interface Operation extends Description {
  run(exchange: Exchange): Promise<Reply>
}

/** A checked request within a workspace. */
export interface RestRequest<Query = unknown, Body = unknown> {
  readonly exchange: Exchange
  readonly access: WorkspaceAccess
  readonly path: string
  readonly query: Query
  readonly body: Body
}

/** The request headers that operations read. */
export const headerMeanings = {
  'If-Match': 'Refuses with 412 unless the item has this ETag',
  'If-None-Match': 'An ETag that the client has, or * to write only what does not exist',
  'Lock-Token': 'The tokens of the locks that the request holds, with commas between them',
  Range: 'One range of bytes',
  'If-Range': 'Ignores Range unless the file has this ETag',
  'Last-Event-ID': 'The revision to resume after',
}

type HeaderName = keyof typeof headerMeanings

/** The headers that every write reads. */
export const writeHeaders: HeaderName[] = ['If-Match', 'If-None-Match', 'Lock-Token']

/** A whole number in a URL. */
export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): z.ZodType<number> {
  const digitsAsNumber = (text: unknown): unknown =>
    typeof text === 'string' && /^-?\d+$/.test(text) ? Number(text) : text
  return z.preprocess(digitsAsNumber, z.int().min(least).max(most))
}

/** Names in a URL, with commas between them. */
export function listOfNames(most: number): z.ZodType<string[]> {
  const split = (text: unknown): unknown => (typeof text === 'string' ? text.split(',') : text)
  return z.preprocess(split, z.array(z.string().min(1, 'A name is missing')).max(most))
}

/** These may be repeated, with a part of their list each time. */
const listParameters = ['allow', 'expand']

const noQuery = z.strictObject({})

/** An operation within a workspace. Its handler gets a login, and what the schemas have checked. */
export function inWorkspace<Query extends z.ZodObject, Body = undefined>(
  description: Omit<Description, 'query' | 'body'> & {
    readonly query?: Query
    readonly body?: z.ZodType<Body, Body> | 'bytes'
  },
  handle: (call: RestRequest<z.output<Query>, Body>) => Promise<Reply>,
): Operation {
  const querySchema: z.ZodType = description.query ?? noQuery
  // Most requests have no query, so that one is checked once for all.
  const emptyQuery = querySchema.safeParse({}).data
  const bodySchema = description.body === 'bytes' ? undefined : description.body
  return {
    ...description,
    route: `/{repository}/{workspace}${description.route}`,
    async run(exchange) {
      const { request, address, search, maxBodyBytes } = exchange
      const access = await exchange.enter()
      const query =
        search === '' && emptyQuery
          ? emptyQuery
          : check(querySchema, parametersIn(search), 'The query of the URL')
      // The body goes on as it was read, since a schema's copy has lost the order of its keys.
      const isJson = bodySchema !== undefined && !hasTextBody(request, description.textTypes)
      const body = isJson ? await readJsonBody(request, maxBodyBytes) : undefined
      if (isJson) check(bodySchema, body, 'The body')
      const call = { exchange, access, path: address.path, query, body }
      const reply = await handle(call as RestRequest<z.output<Query>, Body>)
      return access.isPublic && description.method === 'GET' ? forSharedCaches(reply) : reply
    },
  }
}

/** Whether a request's body is of one of these media types. */
export function hasTextBody({ headers }: IncomingMessage, types: readonly string[] = []): boolean {
  const [type = ''] = headers['content-type']?.split(';') ?? []
  return types.includes(type.trim().toLowerCase())
}

/** `token` is a login, and `_` is what some clients add to get round caches. */
function parametersIn(search: string): Record<string, string> {
  const parameters = new URLSearchParams(search)
  parameters.delete('token')
  parameters.delete('_')
  for (const name of listParameters) {
    if (parameters.has(name)) parameters.set(name, parameters.getAll(name).join())
  }
  return Object.fromEntries(parameters)
}
