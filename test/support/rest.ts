import { once } from 'node:events'
import { request } from 'node:http'
import { buffer } from 'node:stream/consumers'
import * as assert from 'uvu/assert'
import * as z from 'zod'
import { admin } from './server.ts'

let contract

/** The identifiers of the operations whose successful replies have been checked in this process. */
export const exercised = new Set()

export function authorizationOf({ user, password, token }) {
  return token
    ? `Bearer ${token}`
    : `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`
}

/** Sends a request as it is, unlike `fetch`, and resolves once the reply has begun. */
export async function open(origin, method, path, { body, headers = {}, as = admin } = {}) {
  const all = as ? { authorization: authorizationOf(as), ...headers } : headers
  const outgoing = request(origin, { method, path, headers: all, agent: false })
  outgoing.end(body)
  const [incoming] = await once(outgoing, 'response')
  // A server that has answered need not take the rest of the body.
  outgoing.on('error', () => undefined)
  return incoming
}

/** Sends a request, and checks its reply against the server's OpenAPI document. */
export async function exchange(origin, method, path, { json, ...options } = {}) {
  const incoming = await open(origin, method, path, { body: JSON.stringify(json), ...options })
  const { statusCode: status, headers } = incoming
  const bytes = await buffer(incoming)
  const text = bytes.toString()
  const isJson = text !== '' && headers['content-type']?.endsWith('json')
  const reply = { status, headers, bytes, text, json: isJson ? JSON.parse(text) : undefined }
  await checkReply(origin, method, path, reply)
  return reply
}

/** A client of a test's workspace. Its paths start with the resource, as in `items/page`. */
export function restOf({ server, workspace }, as = admin) {
  const base = `/resources/default/${workspace}`
  const urlOf = (path) => (path.startsWith('/') ? path : `${base}/${path}`)
  const send = (method, path, options) =>
    exchange(server.url, method, urlOf(path), { as, ...options })
  return {
    base,
    send,
    get: (path, headers) => send('GET', path, { headers }),
    post: (path, json, headers) => send('POST', path, { json, headers }),
    put: (path, json, headers) => send('PUT', path, { json, headers }),
    delete: (path, headers) => send('DELETE', path, { headers }),
    upload: (path, body, headers) => send('PUT', path, { body, headers }),
    listen: (path, headers) => listen(server.url, urlOf(path), { as, headers }),
  }
}

/** Rejects, as the SDK would, if a reply is a problem. */
export async function orThrow(replying) {
  const reply = await replying
  if (reply.status < 400) return reply
  const { detail, code, path } = reply.json
  throw Object.assign(new Error(detail), { code, path })
}

/** Expects a problem, and returns it. */
export async function refused(replying, status, code, detail) {
  const reply = await replying
  assert.equal([reply.status, reply.json?.code], [status, code], reply.text)
  if (detail) assert.match(reply.json.detail, detail)
  return reply
}

/** Keeps reading server-sent events. Each of `messages` has `id`, `event` and parsed `data`. */
export async function listen(origin, path, options) {
  const incoming = await open(origin, 'GET', path, options)
  assert.is(incoming.statusCode, 200)
  await checkReply(origin, 'GET', path, { status: 200, headers: incoming.headers, text: '' })
  const stream = { messages: [], isEnded: false, close: () => incoming.destroy() }
  let rest = ''
  incoming.setEncoding('utf8').on('data', (text) => {
    const blocks = (rest + text).split('\n\n')
    rest = blocks.pop()
    for (const block of blocks.filter((one) => !one.startsWith(':'))) {
      const fields = block.split('\n').map((line) => /^(\w+): (.*)$/s.exec(line).slice(1))
      const { id, event = 'message', data } = Object.fromEntries(fields)
      stream.messages.push({ id, event, data: JSON.parse(data) })
    }
  })
  incoming.on('close', () => (stream.isEnded = true))
  return stream
}

/** The served OpenAPI document, and a way to check a value against one of its schemas. */
export function contractOf(origin) {
  return (contract ??= (async () => {
    const text = await (await fetch(`${origin}/openapi.json`)).text()
    const { schemas } = JSON.parse(text.replaceAll('#/components/schemas/', '#/$defs/')).components
    const parsers = new Map(
      Object.keys(schemas).map((name) => [
        name,
        z.fromJSONSchema({ $ref: `#/$defs/${name}`, $defs: schemas }),
      ]),
    )
    return { document: JSON.parse(text), fit: (name, value) => parsers.get(name).parse(value) }
  })())
}

async function checkReply(origin, method, path, { status, headers, text, json }) {
  if (method === 'HEAD' || method === 'OPTIONS') return
  const { document, fit } = await contractOf(origin)
  if (status >= 400) {
    assert.is(headers['content-type'], 'application/problem+json')
    return assert.is(fit('Problem', json).status, status)
  }
  const route = Object.keys(document.paths).find((template) => {
    const pattern = template.replace('/{path}', '(/.*)?').replaceAll(/\{\w+\}/g, '[^/]+')
    return new RegExp(`^${pattern}/?$`).test(path.split('?')[0])
  })
  const operation = document.paths[route]?.[method.toLowerCase()]
  assert.ok(operation?.responses[status], `${method} ${path} is not said to give ${status}`)
  exercised.add(operation.operationId)

  const { content } = operation.responses[status]
  if (!content) return assert.is(text, '')
  const media = content['*/*'] ?? content[headers['content-type']?.split(';')[0]]
  assert.ok(media, `${method} ${path} is not said to give ${headers['content-type']}`)
  if (media.schema?.$ref) fit(media.schema.$ref.split('/').at(-1), json)
}
