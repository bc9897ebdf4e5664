import type { IncomingMessage } from 'node:http'
import { reasonOf } from '../../../shared/error-at.ts'
import {
  ConfigurationError,
  ConnectionError,
  InvalidArgumentError,
  InvalidSerializedDataError,
  LimitExceededError,
  UnsupportedOperationError,
} from '../../../shared/errors.ts'
import { JsonParser } from '../../../shared/json/parser.ts'
import { isContainer, type JsonSyntax } from '../../../shared/json/syntax-tree.ts'
import { countJsonValues } from '../../model/limits/count-json-values.ts'
import { HttpError } from './problem.ts'

/** Two levels for each node, and few enough for a schema's recursion. */
const deepestBody = 256
/** A value can take two bytes in a body, and a few hundred while that is read. */
const mostValues = 500_000

const utf8 = new TextDecoder('utf-8', { fatal: true })
const keyOrders = new WeakMap<object, string[]>()

/** A request's body. Leaving the loop early keeps the connection, so that it can be told why. */
export async function* bodyOf(request: IncomingMessage): AsyncGenerator<Uint8Array> {
  const { 'content-encoding': encoding = 'identity', 'content-range': range } = request.headers
  if (encoding !== 'identity') {
    throw new HttpError(415, new UnsupportedOperationError(`A body cannot be sent as ${encoding}`))
  }
  if (range !== undefined) throw new InvalidArgumentError('A body cannot be sent in ranges')
  if (request.readableDidRead) {
    throw new ConfigurationError('The body has been read: call handleRequest before a body parser')
  }
  try {
    yield* request.iterator({ destroyOnReturn: false })
  } catch (cause) {
    throw new ConnectionError('The request was cut off', { cause })
  }
}

/** A whole body. */
export async function readBody(request: IncomingMessage, mostBytes: number): Promise<Buffer> {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of bodyOf(request)) {
    size += chunk.length
    if (size > mostBytes) {
      const message = `The body is larger than the limit maxBodyBytes, which is ${mostBytes}`
      throw new HttpError(413, new LimitExceededError(message))
    }
    chunks.push(chunk)
  }
  return Buffer.concat(chunks)
}

/** A JSON body, or undefined for an empty one. An integer beyond the safe range is a bigint. */
export async function readJsonBody(request: IncomingMessage, mostBytes: number): Promise<unknown> {
  const bytes = await readBody(request, mostBytes)
  if (bytes.length === 0) return undefined
  if (bytes.length > mostValues && countJsonValues(bytes) > mostValues) {
    throw new HttpError(413, new LimitExceededError(`A body may hold ${mostValues} values`))
  }
  const parser = new JsonParser(deepestBody)
  parser.write(strictJsonText(bytes))
  parser.end()
  return plainValueOf(parser.file.members[0]?.value ?? null)
}

/** The members of an object of a body as they were written. JavaScript would put integer keys first. */
export function membersOf<T>(object: Record<string, T>): [string, T][] {
  const members = new Map(Object.entries(object))
  const keys = keyOrders.get(object) ?? [...members.keys()]
  return keys.flatMap((key): [string, T][] => {
    const value = members.get(key)
    return value === undefined ? [] : [[key, value]]
  })
}

/** The parser that keeps order and long integers also takes much that is not JSON. */
function strictJsonText(bytes: Uint8Array): string {
  try {
    const text = utf8.decode(bytes)
    JSON.parse(text)
    return text
  } catch (cause) {
    const reason = reasonOf(cause)
    throw new InvalidSerializedDataError(`The body is not JSON in UTF-8: ${reason}`, { cause })
  }
}

function plainValueOf(syntax: JsonSyntax): unknown {
  if (!isContainer(syntax)) return syntax
  if (syntax.kind !== 'object') return syntax.members.map(({ value }) => plainValueOf(value))

  const members = new Map<string, unknown>()
  for (const { key, value } of syntax.members) {
    // The schemas would pass over it unchecked.
    if (key === '__proto__') throw new InvalidArgumentError('A body cannot have the key __proto__')
    if (members.has(key)) {
      throw new InvalidArgumentError(`The body has the key ${JSON.stringify(key)} twice`)
    }
    members.set(key, plainValueOf(value))
  }
  const object = Object.fromEntries(members)
  keyOrders.set(object, [...members.keys()])
  return object
}
