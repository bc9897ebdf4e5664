import { once } from 'node:events'
import type { OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'

/** An answer that has not been sent yet. */
export interface Reply {
  readonly status: number
  readonly headers?: OutgoingHttpHeaders
  /** JSON text. */
  readonly json?: string
  /** Other text, whose type is among the headers. */
  readonly text?: string
  /** Any other content. It is not read for a HEAD request. */
  readonly stream?: () => AsyncIterable<string | Uint8Array>
}

/** A reply with a value as JSON. */
export function jsonReply<T>(value: T, status = 200): Reply {
  return { status, json: JSON.stringify(value) }
}

/** Lets any cache keep a reply that has an ETag. It must ask before each use, so a withdrawal binds at once. */
export function forSharedCaches(reply: Reply): Reply {
  if (reply.headers?.etag === undefined) return reply
  const headers = {
    ...reply.headers,
    'cache-control': 'public, max-age=0, must-revalidate',
    // For others this depends on their cookies, which a cache is not to tell apart.
    'cross-origin-resource-policy': 'cross-origin',
  }
  return { ...reply, headers }
}

/** Sends a reply, and resolves once its stream has been sent or its reader has left. */
export async function send(response: ServerResponse, reply: Reply): Promise<void> {
  const { status, json, text, stream } = reply
  const headers: OutgoingHttpHeaders = {
    'cache-control': 'private, no-cache',
    'x-content-type-options': 'nosniff',
    vary: 'Authorization, Origin',
  }
  if (json !== undefined) {
    headers['content-type'] = 'application/json'
    headers['content-length'] = Buffer.byteLength(json)
  } else if (text !== undefined) {
    headers['content-length'] = Buffer.byteLength(text)
  } else if (!stream && status !== 204 && status !== 304) {
    headers['content-length'] = 0
  }
  Object.assign(headers, reply.headers)
  if (!stream || response.req.method === 'HEAD') {
    response.writeHead(status, headers).end(json ?? text)
    return
  }
  const content = Readable.from(stream(), { highWaterMark: 1 })
  // Until the first bytes have come, a failure can still be told in a reply of its own.
  await once(content, 'readable')
  await pipeline(content, response.writeHead(status, headers))
}
