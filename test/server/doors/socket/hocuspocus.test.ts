// What only Hocuspocus's protocol has. The tests of the stock client run with its providers too.
import * as encoding from 'lib0/encoding'
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { SyncStatus } from '../../../../server/doors/socket/hocuspocus/sync-status.ts'
import { becomes, until } from '../../../support/expect.ts'
import { hocuspocus, hocuspocusSocket } from '../../../support/providers.ts'
import { openSocket } from '../../../support/raw-client.ts'
import { serverSuite } from '../../../support/world.ts'

const limits = {
  maxDocumentsPerConnection: 3,
  maxBytesBeforeLogin: 20_000,
  maxMessageBytes: 2 ** 22,
}
const test = serverSuite('Hocuspocus providers', { limits })
const bodyOf = ({ doc }) => doc.getText('body')
const settled = (provider) => until(() => provider.synced && !provider.hasUnsyncedChanges)
const tokenOf = async (world, credentials) => (await world.login(credentials)).createToken()
const routeOf = (world) => `/hocuspocus/default/${world.workspace}`

const frameOf = (name, header, payload) =>
  encoding.encode((encoder) => {
    encoding.writeVarString(encoder, name)
    for (const number of header) encoding.writeVarUint(encoder, number)
    encoding.writeVarUint8Array(encoder, Buffer.from(payload))
  })

for (const version of [3, 4]) {
  test(`${version}: documents share a socket, each with its own login and its own end`, async (world) => {
    for (const path of ['/a', '/b', '/c']) await world.add(path, { body: path })
    const reader = await world.user('readonly')
    const socket = hocuspocusSocket(world, { version })
    const open = (name, options) => hocuspocus(world, name, { version, socket, ...options })
    const refused = await open('c', { token: 'wrong', waits: false })
    const [a, b] = [await open('/a'), await open('b', { token: await tokenOf(world, reader) })]
    assert.equal([a.scopes, b.scopes, refused.scopes], [['read-write'], ['readonly'], []])
    assert.equal([bodyOf(b).toJSON(), bodyOf(refused).toJSON()], ['/b', ''])
    assert.match(refused.denials[0], 'LOGIN')

    await settled(b)
    bodyOf(b).insert(0, 'No ')
    await until(() => b.refusal?.code === 'ACCESS_DENIED')
    assert.equal([b.unsyncedChanges, b.isAuthenticated], [1, true])
    await world.session.users.remove(reader.user)
    await becomes(() => [b.closeCode, b.synced], [4401, false])
    bodyOf(a).insert(0, 'Yes ')
    await becomes(() => world.saved('/a', 'body'), 'Yes /a')
    assert.equal([socket.identifier, await world.saved('/b', 'body')], [1, '/b'])
  })

  test(`${version}: the scope follows a lock, and refused edits stay unsynced until they are stored`, async (world) => {
    const page = await world.add('/page', { body: '' }, { mixins: ['mix:lockable'] })
    const provider = await hocuspocus(world, 'page', { version })
    await settled(provider)
    await page.lock()
    await becomes(() => provider.authorizedScope, 'readonly')
    const statuses = []
    provider.on('message', ({ event }) => statuses.push(Buffer.from(event.data).subarray(5)))
    for (const letter of 'abc') bodyOf(provider).insert(0, letter)
    await until(() => statuses.filter((one) => one.equals(Buffer.of(8, 0))).length === 3)
    assert.is(provider.unsyncedChanges, 3)
    await page.unlock()
    await settled(provider)
    assert.equal(provider.scopes, ['read-write', 'readonly', 'read-write'])
    await becomes(() => world.saved('/page', 'body'), 'cba')
  })

  test(`${version}: each edit from offline is counted once, whatever the provider queues`, async (world) => {
    await world.add('/page', { body: '' })
    const proxy = await world.proxy()
    const provider = await hocuspocus(world, 'page', { version, via: proxy })
    const watcher = await world.live('/page')
    proxy.goDown()
    await until(() => !provider.wsconnected)
    for (const letter of 'abcde') bodyOf(provider).insert(0, letter)
    const counts = []
    provider.on('unsyncedChanges', ({ number }) => counts.push(number))
    proxy.comeBack()
    await settled(provider)
    await becomes(() => watcher.text('body').toJSON(), 'edcba')
    bodyOf(provider).insert(0, 'f')
    await settled(provider)
    assert.equal(counts.slice(counts.lastIndexOf(1, -3)), [1, 0, 1, 0])
  })
}

test('a token is renewed before it expires, without reconnecting, also after a failure', async (world) => {
  await world.add('/page', { body: '' })
  const renew = async (version) => {
    let calls = 0
    const token = async () => {
      if (++calls === 2) throw new Error('The sign-in is down')
      return world.session.createToken({ ttlSeconds: calls === 1 ? 3 : 3600 })
    }
    const provider = await hocuspocus(world, 'page', { version, token })
    await until(() => calls === 3)
    return provider
  }
  const providers = await Promise.all([3, 4].map(renew))
  const lapsing = await hocuspocus(world, 'page', {
    token: await world.session.createToken({ ttlSeconds: 1 }),
    waits: false,
  })
  await until(() => lapsing.closeCode === 4401)
  for (const provider of providers) bodyOf(provider).insert(0, 'x')
  await becomes(() => world.saved('/page', 'body'), 'xx')
  assert.equal(
    providers.map(({ socket }) => socket.identifier),
    [1, 1],
  )
})

test("a renewal with another user's token ends the document", async (world) => {
  await world.add('/page')
  const provider = await hocuspocus(world, 'page')
  provider.configuration.token = await tokenOf(world, await world.writer())
  await provider.sendToken()
  await becomes(() => provider.closeCode, 4401)
})

test('a stateless message goes from an editor to the others in its document, after its edits', async (world) => {
  for (const path of ['/page', '/other']) await world.add(path, { body: '' })
  const token = await tokenOf(world, await world.user('readonly'))
  const reader = await hocuspocus(world, 'page', { token, version: 3 })
  const [elsewhere, stock] = [await hocuspocus(world, 'other'), await world.stock('page')]
  const sender = await hocuspocus(world, 'page', { waits: false })
  sender.on('open', () => sender.sendStateless('Before the login'))
  await becomes(() => reader.messages, ['Before the login'])
  await settled(sender)

  let textAtMessage
  reader.on('stateless', () => (textAtMessage ??= bodyOf(reader).toJSON()))
  bodyOf(sender).insert(0, 'Edit')
  const refusedOnes = ['x'.repeat(70_000), '{ "type": "coppice:\\u0072efused" }']
  for (const payload of ['Grüße', ...refusedOnes, 'Last']) sender.sendStateless(payload)
  reader.sendStateless('From a reader')
  await becomes(() => reader.messages, ['Before the login', 'Grüße', 'Last'])
  await until(() => reader.refusal?.code === 'ACCESS_DENIED')
  assert.equal(sender.denials.map((denial) => denial.split(':')[0]).toSorted(), [
    'INVALID_ARGUMENT',
    'LIMIT_EXCEEDED',
  ])
  assert.is(textAtMessage, 'Edit')
  assert.equal([sender.messages, elsewhere.messages, stock.denials], [[], [], []])
})

test('a value that is put back is reported, and does not sign the user out', async (world) => {
  await world.add('/page')
  const provider = await hocuspocus(world, 'page')
  provider.doc.getMap('coppice:values').set('jcr:primaryType', 'nt:folder')
  await until(() => provider.refusal)
  assert.equal([provider.refusal.code, provider.isAuthenticated], ['CONSTRAINT_VIOLATION', true])
})

test('two providers of one document share a socket by their sessions, and may batch', async (world) => {
  await world.add('/page', { body: '' })
  const socket = hocuspocusSocket(world)
  const options = { socket, settings: { sessionAwareness: true, flushDelay: 10 } }
  const [one, other] = await Promise.all([1, 2].map(() => hocuspocus(world, 'page', options)))
  for (const letter of 'cba') bodyOf(one).insert(0, letter)
  await becomes(() => bodyOf(other).toJSON(), 'abc')
  await settled(one)
})

test('a socket has a limit of documents, and a closed one makes room', async (world) => {
  const socket = hocuspocusSocket(world, { create: 'true' })
  const [first] = await Promise.all(
    ['a', 'b', 'c'].map((name) => hocuspocus(world, name, { socket })),
  )
  const surplus = await hocuspocus(world, 'd', { socket, waits: false })
  await until(() => surplus.denials[0]?.includes('limits.maxDocumentsPerConnection (3)'))
  assert.not(await world.session.nodeExists('/d'))
  first.destroy()
  await hocuspocus(world, 'e', { socket })
})

test('a provider syncs after its predecessor has left a close in the queue, and after a bare new login', async (world) => {
  await world.add('/page', { body: 'Text' })
  const token = await world.session.createToken()
  const socket = hocuspocusSocket(world)
  ;(await hocuspocus(world, 'page', { socket, token, waits: false })).destroy()
  const successor = await hocuspocus(world, 'page', { socket, token, waits: false })

  const retrying = await hocuspocus(world, 'page', { token: 'wrong', waits: false })
  await until(() => retrying.closeCode)
  retrying.configuration.token = token
  await retrying.sendToken()
  bodyOf(successor).insert(0, 'a')
  await until(() => bodyOf(retrying).length === 5)
  bodyOf(retrying).insert(0, 'b')
  await until(() => bodyOf(successor).length === 6)
})

test('an edit that comes before the state vector cannot bring another document in', async (world) => {
  for (const path of ['/page', '/other']) await world.add(path, { body: path })
  const foreign = await world.stock('other')
  const socket = await openSocket(world, routeOf(world))
  socket.send(frameOf('page', [2, 0], await world.session.createToken()))
  socket.send(frameOf('page', [0, 2], Y.encodeStateAsUpdate(foreign.doc)))
  socket.send(frameOf('page', [0, 0], Y.encodeStateVector(foreign.doc)))
  await until(() => socket.frames.some((frame) => frame.includes('INVALID_ITEM_STATE')))
  assert.is((await world.live('/page')).text('body').toJSON(), '/page')
})

test('a malformed or too long update ends its document, and a malformed frame its socket', async (world) => {
  await world.add('/page')
  const provider = await hocuspocus(world, 'page')
  provider.socket.send(frameOf('page', [0, 2], [9, 9, 9]))
  await until(() => provider.denials[0]?.startsWith('INVALID_SERIALIZED_DATA'))
  const { socket: shared } = provider
  const lengthy = await hocuspocus(world, '/page', { socket: shared })
  bodyOf(lengthy).insert(0, 'x'.repeat(2 ** 22))
  await until(() => lengthy.denials[0]?.includes('limits.maxMessageBytes'))
  await hocuspocus(world, 'page/', { socket: shared })
  assert.is(shared.identifier, 1)

  const frames = [
    Uint8Array.of(9, 1),
    frameOf('x'.repeat(5000), [2, 0], ''),
    frameOf('page', [5], [0xff]),
    frameOf('page', [0, 2], Buffer.alloc(30_000)),
  ]
  for (const frame of frames) {
    const socket = await openSocket(world, routeOf(world))
    socket.send(frame)
    await becomes(() => socket.closeCode, 4400)
  }
})

test('a wrong URL is named, and a socket without a token is not let in', async (world) => {
  const routes = { '/hocuspocus/default': 4400, '/hocuspocus/nowhere/default': 4404 }
  for (const [route, code] of Object.entries(routes)) {
    const socket = await openSocket(world, route)
    await becomes(() => socket.closeCode, code)
  }
  const visitor = await hocuspocus(world, '/', { token: '', waits: false })
  await becomes(() => visitor.closeCode, 4401)
})

test('no status says synced before the document has been sent, or for an edit from before a new count', () => {
  const sent = []
  const status = new SyncStatus((isStored) => sent.push(isStored))
  const nothing = Uint8Array.of(0, 0)
  status.start(Uint8Array.of(0))
  status.expect(nothing, true)('stored')
  assert.equal(sent, [])
  status.welcomed()
  assert.equal(sent.splice(0), [true])

  const earlier = status.expect(nothing, false)
  status.start(Uint8Array.of(0))
  earlier('stored')
  assert.equal(sent, [])
  status.expect(nothing, true)('stored')
  status.expect(nothing, true)('stored')
  assert.equal(sent, [true])
})

test.run()
