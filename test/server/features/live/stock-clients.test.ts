import * as assert from 'uvu/assert'
import { WebSocket } from 'ws'
import { WebsocketProvider as OlderProvider } from 'y-websocket-3.0'
import * as Y from 'yjs'
import { createProvider } from '../../../../client-sdk/y-websocket.ts'
import { stateVectorMessage } from '../../../../server/doors/socket/yjs/messages.ts'
import { becomes, childSteps, until } from '../../../support/expect.ts'
import { withEachProvider } from '../../../support/providers.ts'
import { openSocket } from '../../../support/raw-client.ts'
import { serverSuite } from '../../../support/world.ts'

const test = serverSuite('stock y-websocket clients')
const testEach = withEachProvider(test)

function provide(world, options) {
  const provider = createProvider({ url: world.server.url, workspace: world.workspace, ...options })
  world.afterwards(() => provider.destroy())
  return provider
}

test('a room is a path, with slashes and spaces, or an identifier', async (world) => {
  await world.add('/my site')
  await world.add('/my site/100% é', { body: 'First' })
  const second = await world.add('/my site/100% é', { body: 'Second' })
  const bodyIn = async (room) => (await world.stock(room)).doc.getText('body').toJSON()
  assert.is(await bodyIn('my site/100%25 é'), 'First')
  assert.is(await bodyIn('/my site/100%25 é[2]'), 'Second')
  assert.is(await bodyIn(`[${second.identifier}]`), 'Second')
})

testEach('the content is there when the client first says synced', async (world) => {
  await world.add('/page', { body: 'Stored' })
  const provider = await world.stock('page', { waits: false })
  const atSync = await new Promise((resolve) =>
    provider.on('synced', () => resolve(provider.doc.getText('body').toJSON())),
  )
  assert.is(atSync, 'Stored')
})

testEach(
  'create=true makes a missing node once, and takes in the document that a client brings',
  async (world) => {
    const doc = new Y.Doc()
    doc.getText('quill').insert(0, 'From the old server')
    doc.getXmlFragment('default').push([new Y.XmlElement('paragraph')])
    await Promise.all([
      world.stock('rooms/one', { create: 'true', doc }),
      world.stock('rooms/one', { create: 'true' }),
    ])
    await becomes(() => world.saved('/rooms/one', 'quill'), 'From the old server')
    assert.is(await world.saved('/rooms/one', 'default'), '<paragraph></paragraph>')
    assert.equal(
      [await childSteps(await world.fresh('/')), await childSteps(await world.fresh('/rooms'))],
      [['rooms'], ['one']],
    )
  },
)

testEach('a refusal has a reason and a close code that stops the client', async (world) => {
  await world.add('/page', { body: 'Secret' })
  const readerToken = await (await world.login(await world.user('readonly'))).createToken()
  const cases = [
    ['page', { token: 'wrong' }, 4401, 'LOGIN'],
    ['missing', {}, 4404, 'PATH_NOT_FOUND'],
    ['new', { token: readerToken, create: 'true' }, 4403, 'ACCESS_DENIED'],
    ['a|b', {}, 4404, 'PATH_NOT_FOUND'],
  ]
  for (const [room, params, closeCode, code] of cases) {
    const provider = await world.stock(room, { ...params, waits: false })
    await becomes(() => provider.closeCode, closeCode)
    assert.match(provider.denials[0], code)
    assert.equal([provider.synced, provider.doc.share.size], [false, 0])
    assert.not(provider.shouldConnect)
  }
})

test('a client that retries a refusal at once is turned away at the upgrade', async (world) => {
  const route = `/yjs/default/${world.workspace}/page?token=wrong`
  const outcomes = []
  for (let attempt = 0; attempt < 4; attempt += 1) {
    outcomes.push(
      await openSocket(world, route).then(
        () => 'opened',
        ({ message }) => message,
      ),
    )
  }
  assert.equal(outcomes, ['opened', 'opened', 'opened', 'Unexpected server response: 429'])
})

test('an older client whose copy is refused is slowed down, and a sound one with its URL is not', async (world) => {
  for (const path of ['/page', '/other']) await world.add(path, { body: path })
  const token = await world.session.createToken()
  const foreign = await world.stock('other')
  foreign.destroy()
  const url = `${world.server.url.replace('http', 'ws')}/yjs/default/${world.workspace}`
  const options = { params: { token }, WebSocketPolyfill: WebSocket, disableBc: true }
  const older = new OlderProvider(url, 'page', foreign.doc, options)
  world.afterwards(() => older.destroy())
  older.messageHandlers[2] = () => undefined
  const [openings, closeCodes] = [[], []]
  older.on('status', ({ status }) => status === 'connected' && openings.push(performance.now()))
  older.on('connection-close', (event) => closeCodes.push(event?.code))

  await until(() => openings.length === 4)
  assert.ok(openings[3] - openings[2] > 900, 'It came back at once after its third refusal')
  assert.equal(closeCodes, [4409, 4409, 4409])
  const sound = await world.stock('page', { token, waits: false })
  let failures = 0
  sound.on('connection-close', () => (failures += 1))
  await until(() => sound.synced)
  assert.equal([sound.doc.getText('body').toJSON(), failures], ['/page', 0])
})

test('a client without awareness state still hears from the server', async (world) => {
  await world.add('/page')
  const socket = await openSocket(
    world,
    `/yjs/default/${world.workspace}/page?token=${await world.session.createToken()}`,
  )
  socket.send(stateVectorMessage(Uint8Array.of(0)))
  await until(() => socket.frames.some((frame) => frame.equals(Buffer.of(1, 1, 0))))
})

test('createProvider encodes the path, and reports refusals as errors', async (world) => {
  const page = await world.add('/why? #1', { body: 'Hello' }, { mixins: ['mix:lockable'] })
  const refusals = []
  const token = await world.session.createToken()
  const provider = provide(world, {
    path: page.path,
    token,
    onRefused: (error) => refusals.push(error.name),
  })
  await becomes(() => provider.doc.getText('body').toJSON(), 'Hello')
  await page.lock()
  await becomes(() => refusals, ['LockError'])
})

test('createProvider renews its token without reconnecting', async (world) => {
  await world.add('/page', { body: '' })
  const seen = { tokens: 0, connections: 0 }
  const token = () => {
    seen.tokens += 1
    return world.session.createToken({ ttlSeconds: 4 })
  }
  const provider = provide(world, { path: '/page', token })
  provider.on('status', ({ status }) => (seen.connections += Number(status === 'connected')))
  await until(() => seen.tokens === 3)
  provider.doc.getText('body').insert(0, 'Renewed')
  await becomes(() => world.saved('/page', 'body'), 'Renewed')
  assert.is(seen.connections, 1)
})

test('createProvider gives up when a fresh token is refused', async (world) => {
  let calls = 0
  const provider = provide(world, {
    path: '/',
    token: async () => `wrong ${++calls}`,
    onRefused: () => undefined,
  })
  await new Promise((resolve) => provider.once('closed', resolve))
  await world.session.save()
  assert.equal([calls, provider.shouldConnect], [1, false])
})

testEach(
  'a client that finds another node at its path is refused, and createProvider stays with its node',
  async (world) => {
    await world.add('/item', { body: 'First' })
    await world.add('/item', { body: 'Second' })
    const proxy = await world.proxy()
    const stock = await world.stock('item', { via: proxy })
    const provider = provide(world, {
      url: proxy.url,
      path: '/item',
      token: await world.session.createToken(),
    })
    await until(() => provider.synced)
    await world.root.orderBefore('item[2]', 'item')
    await world.session.save()
    proxy.cut()
    stock.doc.getText('other').insert(0, 'Astray')
    provider.doc.getText('body').insert(5, '!')

    await becomes(() => stock.closeCode, 4409)
    await becomes(() => world.saved('/item[2]', 'body'), 'First!')
    assert.equal((await world.live('/item')).doc.getText('other').length, 0)
    assert.equal(
      [await world.saved('/item', 'body'), stock.doc.getText('body').toJSON()],
      ['Second', 'First'],
    )
  },
)

test.run()
