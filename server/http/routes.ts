import type { IncomingMessage, ServerResponse } from 'node:http'
import { serveConsole } from './console.ts'

/** Answers a plain HTTP request. */
export function answerRequest(request: IncomingMessage, response: ServerResponse): void {
  if (serveConsole(request, response)) return
  const [path] = (request.url ?? '').split('?')
  const [status, body] =
    path === '/health'
      ? [200, { status: 'ok' }]
      : [404, { code: 'PATH_NOT_FOUND', message: 'Coppice serves /socket, /yjs/... and /health' }]
  response.writeHead(status, { 'content-type': 'application/json' })
  response.end(`${JSON.stringify(body)}\n`)
}
