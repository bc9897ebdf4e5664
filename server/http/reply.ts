import type { OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { pipeline } from 'node:stream/promises'

/** An answer that has not been sent yet. */
export interface Reply {
  readonly status: number
  readonly headers?: OutgoingHttpHeaders
  /** JSON text. */
  readonly json?: string
  /** Any other content. It is not read for a HEAD request. */
  readonly stream?: () => AsyncIterable<string | Uint8Array>
}

/** A reply with a value as JSON. */
export function jsonReply<T>(value: T, status = 200): Reply {
  return { status, json: JSON.stringify(value) }
}

/** Sends a reply, and resolves once its stream has been sent or its reader has left. */
export async function send(response: ServerResponse, reply: Reply): Promise<void> {
  const { status, json, stream } = reply
  const headers: OutgoingHttpHeaders = {
    'cache-control': 'private, no-cache',
    'x-content-type-options': 'nosniff',
    vary: 'Authorization, Origin',
  }
  if (json !== undefined) {
    headers['content-type'] = 'application/json'
    headers['content-length'] = Buffer.byteLength(json)
  } else if (!stream && status !== 204 && status !== 304) {
    headers['content-length'] = 0
  }
  response.writeHead(status, Object.assign(headers, reply.headers))
  if (!stream || response.req.method === 'HEAD') return void response.end(json)
  await pipeline(stream(), response)
}
