import { createHook } from 'node:async_hooks'
import { once } from 'node:events'
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { WebSocket } from 'ws'
import { connect, LoginError } from '../../../../client-sdk/index.ts'
import { startEngine } from '../../../../server/index.ts'
import { openEmbedded } from '../../../support/embedded.ts'
import { becomes, fails, until } from '../../../support/expect.ts'
import { exchange, listen, refused } from '../../../support/rest.ts'
import { admin, listening, runCli, temporaryFolder } from '../../../support/server.ts'

const items = '/resources/default/default/items'
const app = 'https://app.example'
const other = 'https://other.example'
const anonymous = { security: { anonymous: { roles: ['connect', 'readwrite'] } } }
const emptyStateVector = Uint8Array.of(0, 0, 1, 0)
const engines = []

test.after.each(() => Promise.all(engines.splice(0).map((engine) => engine.close())))

async function serve(http, repositories) {
  const options = { dataDir: temporaryFolder(), adminPassword: admin.password }
  const engine = await startEngine({ ...options, http, repositories })
  engines.push(engine)
  const { url } = await engine.listen({ port: 0 })
  const session = await engine.getRepository().login(admin)
  return { engine, url, session, send: (...args) => exchange(url, ...args) }
}

async function addUser(session, user, ...roles) {
  await session.users.create(user, { password: 'first', roles })
  return { user, password: 'first' }
}

/** How a stock client without a token fares: a status, a close code, or `admitted`. */
async function knock(url, headers, query = '') {
  const socket = new WebSocket(`${url.replace('http', 'ws')}/yjs/default/default/${query}`, {
    headers,
  })
  const outcome = await new Promise((resolve) => {
    socket.on('error', ({ message }) => resolve(Number(/\d+$/.exec(message))))
    socket.on('message', ([type]) => type === 0 && resolve('admitted'))
    socket.on('close', resolve)
    socket.on('open', () => socket.send(emptyStateVector))
  })
  socket.terminate()
  return outcome
}

/** The same for a Hocuspocus provider: a status, the code of a refusal, or its scope. */
async function knockAsProvider(url, headers) {
  const socket = new WebSocket(`${url.replace('http', 'ws')}/hocuspocus/default/default`, {
    headers,
  })
  const outcome = await new Promise((resolve) => {
    socket.on('error', ({ message }) => resolve(Number(/\d+$/.exec(message))))
    socket.on('message', (frame) => resolve(/LOGIN|read-?\w+/.exec(frame)?.[0]))
    socket.on('open', () => socket.send(Buffer.from('\x01/\x02\x00\x00')))
  })
  socket.terminate()
  return outcome
}

test('a password is hashed once, and a change or a removal binds the next request', async () => {
  const { session, send } = await serve()
  const as = await addUser(session, 'writer', 'connect', 'readwrite')
  let hashes = 0
  const hook = createHook({ init: (_id, type) => (hashes += Number(type === 'SCRYPTREQUEST')) })
  hook.enable()
  await Promise.all(Array.from({ length: 10 }, () => send('GET', items, { as })))
  assert.is((await send('PUT', `${items}/title`, { as, json: 'Title' })).status, 200)
  hook.disable()
  assert.is(hashes, 1)

  await session.users.update('writer', { password: 'second' })
  await refused(send('GET', items, { as }), 401, 'LOGIN')
  as.password = 'second'
  assert.is((await send('GET', items, { as })).status, 200)
  await session.users.update('writer', { roles: ['readwrite'] })
  await refused(send('GET', items, { as }), 403, 'ACCESS_DENIED')
  await session.users.remove('writer')
  await refused(send('GET', items, { as }), 401, 'LOGIN')
})

test('a token logs in until it is revoked, and no script is offered Basic', async () => {
  const { session, send } = await serve()
  const { id, token } = await session.tokens.create('script')
  assert.is((await send('POST', `${items}/page`, { as: { token }, json: {} })).status, 201)
  assert.is((await send('GET', `${items}?token=${token}`, { as: null })).status, 200)
  await refused(send('DELETE', `${items}/page?token=${token}`, { as: null }), 401, 'LOGIN')
  await refused(
    send('GET', items, { headers: { authorization: 'Digest a' } }),
    401,
    'LOGIN',
    'neither',
  )

  await session.tokens.revoke(id)
  const fromPage = { 'sec-fetch-site': 'same-origin', 'sec-fetch-dest': 'empty' }
  for (const options of [{ as: { token } }, { as: null, headers: fromPage }]) {
    const { headers } = await refused(send('GET', items, options), 401, 'LOGIN')
    assert.is(headers['www-authenticate'], 'Bearer realm="Coppice"')
  }
})

test('wrong passwords are throttled', async () => {
  const { send } = await serve()
  const as = { user: 'admin', password: 'wrong' }
  const replies = await Promise.all(Array.from({ length: 11 }, () => send('GET', items, { as })))
  assert.equal(
    replies.map(({ status }) => status).sort((left, right) => left - right),
    [...Array(10).fill(401), 429],
  )
})

test('repositories have their own users and content, and the role can be another', async () => {
  const repositories = [{}, { name: 'our shop', workspaces: { predefined: ['staging'] } }]
  const { engine, send } = await serve({ connectRole: 'web' }, repositories)
  const shop = await engine.getRepository('our shop').login(admin)
  const as = await addUser(shop, 'seller', 'web.staging', 'readwrite')
  const keysAt = async (path) => Object.keys((await send('GET', path, { as })).json)
  // Enough to be throttled, if each counted as a failed login to the first repository.
  for (let round = 0; round < 11; round += 1) {
    assert.equal(await keysAt('/resources'), ['default', 'our%20shop'])
  }
  assert.equal(await keysAt('/resources/our%20shop'), ['staging'])
  await send('POST', '/resources/our%20shop/staging/items/page', { as, json: {} })
  assert.equal((await send('GET', '/resources/our%20shop/staging/items')).json.children, [
    'jcr:system',
    'page',
  ])
  await refused(send('GET', `${items}/page`), 404, 'PATH_NOT_FOUND')
  await refused(send('GET', items, { as }), 401, 'LOGIN')
  await refused(
    send('GET', '/resources/our%20shop/default/items', { as }),
    403,
    'ACCESS_DENIED',
    'role web',
  )
})

test("by default no other site's page can use a login or anonymous access", async () => {
  const { url, session, send } = await serve({}, [anonymous])
  const post = (headers, as) => send('POST', `${items}/page`, { json: {}, headers, as })
  for (const origin of [other, 'null', 'http://127.0.0.1:1']) {
    for (const as of [admin, null])
      await refused(post({ origin }, as), 403, 'ACCESS_DENIED', 'origin')
    const preflight = await send('OPTIONS', items, { as: null, headers: { origin } })
    assert.is(preflight.headers['access-control-allow-origin'], undefined)
    assert.is(await knock(url, { origin }), 4401)
    assert.is(await knockAsProvider(url, { origin }), 'LOGIN')
  }
  const embedded = { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'image' }
  await refused(send('GET', items, { headers: embedded }), 403, 'ACCESS_DENIED', 'token')
  assert.not(await session.nodeExists('/page'))

  const token = await session.createToken()
  const followed = { ...embedded, 'sec-fetch-dest': 'document' }
  assert.is((await send('GET', items, { headers: followed })).status, 200)
  assert.is((await send('GET', `${items}?token=${token}`, { headers: embedded })).status, 200)
  assert.is(await knock(url, { origin: other }, `?token=${token}`), 'admitted')
  assert.is(await knock(url, { origin: url }), 'admitted')
  assert.is(await knockAsProvider(url, { origin: url }), 'read-write')
  assert.is((await post({ origin: url }, null)).status, 201)
})

test("anonymous access is only under the server's own names", async () => {
  const { url, send } = await serve({ hosts: ['CMS.example'] }, [anonymous])
  const under = (host) => ({ host, origin: `http://${host}` })
  for (const host of ['cms.example:8080', 'localhost', '[::1]:4710']) {
    assert.is((await send('GET', items, { as: null, headers: under(host) })).status, 200)
    assert.is(await knock(url, under(host)), 'admitted')
  }
  const headers = under('rebound.example')
  await refused(send('GET', items, { as: null, headers }), 401, 'LOGIN', 'allowed hosts')
  assert.is(await knock(url, headers), 4401)
  assert.is((await send('GET', items, { headers })).status, 200)
})

test('a named origin gets CORS with logins, and "*" only with tokens', async () => {
  const http = { origins: [`${app}:443/`, '*'], socketOrigins: [app] }
  const { url, session, send } = await serve(http)
  const asked = { origin: app, 'access-control-request-headers': 'authorization,if-match' }
  const { headers } = await send('OPTIONS', items, { as: null, headers: asked })
  assert.match(headers['access-control-allow-methods'], 'PUT')
  assert.is(headers['access-control-allow-headers'], 'authorization,if-match')

  const grants = async (origin, as) => {
    const { status, headers } = await send('GET', items, { as, headers: { origin } })
    return [
      status,
      headers['access-control-allow-origin'],
      headers['access-control-allow-credentials'],
    ]
  }
  const token = await session.createToken()
  assert.equal(await grants(app, admin), [200, app, 'true'])
  assert.equal(await grants(app, null), [401, app, 'true'])
  assert.equal(await grants(other, { token }), [200, '*', undefined])
  assert.equal(await grants(other, admin), [403, '*', undefined])
  for (const [origin, outcome] of [
    [app, 'admitted'],
    [url, 'admitted'],
    [other, 403],
  ]) {
    assert.is(await knock(url, { origin }, `?token=${token}`), outcome)
  }
  assert.is(await knockAsProvider(url, { origin: other }), 403)
})

test("a provider serves another server's repository, just as that does", async () => {
  const far = await serve()
  const remote = await connect(far.url)
  const getSession = ({ headers }, _name, workspace) => {
    if (headers.cookie !== 'user=admin') throw new LoginError('Who are you?')
    return remote.login(admin, workspace)
  }
  const near = await serve({ provider: { getRepositoryNames: () => ['default'], getSession } })
  const send = (method, path, options) =>
    near.send(method, path, {
      as: null,
      ...options,
      headers: { cookie: 'user=admin', ...options?.headers },
    })
  const children = { a: { children: { deep: {} } }, 'a[2]': {}, b: {} }
  await send('POST', `${items}/page`, { json: { properties: { n: { $double: 1 } }, children } })
  for (const path of ['', '?depth=9', '/page/n', '/page/a[2]', '/page/none', '/jcr:uuid']) {
    const [through, direct] = [await send('GET', items + path), await far.send('GET', items + path)]
    assert.equal([through.text, through.headers.etag], [direct.text, direct.headers.etag])
  }
  const { next } = (await send('GET', `${items}/page?limit=2`)).json
  assert.equal((await send('GET', next)).json.children, ['b'])
  assert.is(next, (await far.send('GET', `${items}/page?limit=2`)).json.next)
  await send('POST', `${items}/list`, { json: { children: { a: {}, b: {}, c: {} } } })
  const fromB = (await send('GET', `${items}/list?limit=1`)).json.next
  await send('DELETE', `${items}/list/a`)
  assert.equal((await send('GET', fromB)).json.children, ['b'])
  await send('DELETE', `${items}/list/b`)
  assert.is((await send('GET', fromB)).status, 409)
  await refused(near.send('GET', items), 401, 'LOGIN', 'Who are you?')
  await refused(send('GET', items, { headers: { host: 'rebound.example' } }), 401, 'LOGIN', 'hosts')
  await refused(
    send('DELETE', `${items}/page`, { headers: { 'if-match': '"old"' } }),
    412,
    'INVALID_ITEM_STATE',
  )
  await remote.close()
})

test("an application mounts the routes beside its own, and no request's session stays", async () => {
  const { engine, repository } = await openEmbedded()
  engines.push(engine)
  const server = createServer((request, response) => {
    if (!engine.handleRequest(request, response)) response.end('mine')
  })
  await once(server.listen(0, '127.0.0.1').unref(), 'listening')
  const url = `http://127.0.0.1:${server.address().port}`
  const counts = { connected: 0, disconnected: 0 }
  for (const event of Object.keys(counts))
    repository.features.sessions.on(event, () => (counts[event] += 1))

  assert.is(await (await fetch(`${url}/resources-of-mine`)).text(), 'mine')
  await exchange(url, 'POST', `${items}/page`, { json: {} })
  await exchange(url, 'DELETE', `${items}/none`)
  const events = '/resources/default/default/events'
  ;(await listen(url, events)).close()
  await becomes(() => counts, { connected: 3, disconnected: 3 })

  const stream = await listen(url, events)
  await engine.close()
  await until(() => stream.isEnded)
  await refused(exchange(url, 'GET', items), 503, 'CLOSED')
  server.close()
})

test('a projected folder is read and written like any other', async () => {
  const directoryPath = temporaryFolder()
  mkdirSync(join(directoryPath, 'docs'))
  const file = join(directoryPath, 'docs', 'a.txt')
  writeFileSync(file, 'First')
  const source = { classname: 'filesystem', directoryPath, projections: ['/shelf => /'] }
  const { send } = await serve({}, [{ externalSources: { source } }])
  assert.equal((await send('GET', `${items}/shelf?depth=2`)).json.children.docs.children, ['a.txt'])
  assert.is(
    (await send('GET', `${items}/shelf/docs/a.txt/jcr:content/jcr:mimeType`)).json,
    'text/plain',
  )

  const files = '/resources/default/default/files/shelf/docs'
  const headers = { 'if-match': (await send('GET', `${files}/a.txt`)).headers.etag }
  assert.is((await send('PUT', `${files}/a.txt`, { body: 'Second', headers })).status, 204)
  assert.is(readFileSync(file, 'utf8'), 'Second')
  assert.is((await send('PUT', `${files}/b.txt`, { body: 'New' })).status, 201)
  assert.is((await send('DELETE', `${items}/shelf/docs/a.txt`)).status, 204)
  assert.equal(readdirSync(join(directoryPath, 'docs')), ['b.txt'])
})

test('a bad setting and a body beyond the limit are named', async () => {
  const http = { origins: ['app.example'], hosts: ['a:80'] }
  await fails(serve(http), 'CONFIGURATION', /origins\.0: .*hosts\.0: /)
  await fails(serve({ provider: { getSession() {} } }), 'CONFIGURATION', 'getRepositoryNames')
  const { send } = await serve({ maxBodyBytes: 100 })
  const json = 'x'.repeat(100)
  await refused(send('PUT', `${items}/long`, { json }), 413, 'LIMIT_EXCEEDED', 'maxBodyBytes')
})

test('coppice serve takes origins and a provider as flags', async () => {
  const module = join(temporaryFolder(), 'provider.mjs')
  writeFileSync(
    module,
    `let own
    export default {
      startup: (context) => void (own = context.own),
      getRepositoryNames: () => ['alias'],
      getSession: (request, _name, workspace) => own.getSession(request, 'default', workspace),
    }`,
  )
  const flags = ['--allow-origin', app, '--allow-origin', other, '--allow-socket-origin', app]
  const running = runCli([
    'serve',
    '--data',
    temporaryFolder(),
    '--port',
    '0',
    ...flags,
    '--repository-provider',
    module,
  ])
  const url = await listening(running)
  const { json, headers } = await exchange(url, 'GET', '/resources', { headers: { origin: app } })
  assert.equal([Object.keys(json), headers['access-control-allow-origin']], [['alias'], app])
  assert.is(await knock(url, { origin: other }), 403)
  running.child.kill()
  assert.is(await running.exited, 0)
})

test.run()
