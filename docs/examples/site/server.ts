// A public site. It reads as an anonymous visitor, so it holds no password and can show no draft.
import { createServer, type IncomingMessage } from 'node:http'
import { Webhook } from 'standardwebhooks'
import { renderPage, type Page } from './page.js'

const { COPPICE_URL = 'http://127.0.0.1:4710', WEBHOOK_SECRET = '', PORT = '8080' } = process.env
const live = `${COPPICE_URL}/resources/default/live`
const webhook = new Webhook(WEBHOOK_SECRET)
const mostCachedPages = 1000
const mostWebhookBytes = 64 * 2 ** 20

interface Answer {
  status: number
  headers?: Record<string, string>
  body?: string
}

/** Pages by path. A clearing starts a new map, so a read from before it cannot fill that with old content. */
let cache = new Map<string, string>()

async function showPage(path: string): Promise<Answer> {
  const pages = cache
  const cached = pages.get(path)
  const body = cached ?? (await readPage(path))
  if (body === undefined) return { status: 404, body: 'There is no such page' }
  if (pages.size < mostCachedPages) pages.set(path, body)
  const headers = { 'content-type': 'text/html; charset=utf-8', 'x-cache': cached ? 'hit' : 'miss' }
  return { status: 200, headers, body }
}

/** One request gives the page with its author, its children and its text as HTML. */
async function readPage(path: string): Promise<string | undefined> {
  const reply = await fetch(`${live}/items/site${path}?expand=site:author&format=html&depth=2`)
  if (reply.status === 404 || reply.status === 400) return undefined
  if (!reply.ok) throw new Error(`Coppice has answered ${reply.status}: ${await reply.text()}`)
  const page: Page = await reply.json()
  return page.properties['jcr:primaryType'] === 'site:page' ? renderPage(page, path) : undefined
}

/** A page also shows its author and its subpages' titles, so any change clears them all. */
async function receiveWebhook(request: IncomingMessage): Promise<Answer> {
  if (!(Number(request.headers['content-length']) <= mostWebhookBytes)) return { status: 413 }
  const body = Buffer.concat(await request.toArray())
  const headers = Object.entries(request.headers).map(([name, value]) => [name, String(value)])
  try {
    webhook.verify(body, Object.fromEntries(headers))
  } catch {
    return { status: 401 }
  }
  cache = new Map()
  return { status: 204 }
}

async function answer(request: IncomingMessage): Promise<Answer> {
  // This also resolves `..`. With escaped slashes refused below, no path leads out of `/site`.
  const path = new URL(`http://site${request.url}`).pathname.replace(/\/+$/, '')
  if (request.method === 'POST' && path === '/hooks/coppice') return receiveWebhook(request)
  if (/%2f/i.test(path)) return { status: 404 }
  // Coppice serves the bytes, with headers that let browsers and proxies keep them.
  if (path.endsWith('/site:image'))
    return { status: 302, headers: { location: `${live}/files/site${path}` } }
  return showPage(path)
}

const server = createServer((request, response) => {
  answer(request).then(
    ({ status, headers, body }) => response.writeHead(status, headers).end(body),
    (error: unknown) => {
      console.error(error)
      response.writeHead(502).end()
    },
  )
})
server.listen(Number(PORT), '127.0.0.1', () => {
  const address = server.address()
  if (typeof address === 'object') console.log(`listening on http://127.0.0.1:${address?.port}`)
})
