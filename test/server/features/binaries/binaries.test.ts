import { createHash, randomBytes } from 'node:crypto'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import * as assert from 'uvu/assert'
import { tenantListName } from '../../../../server/features/binaries/tenancy.ts'
import { chunkBytes } from '../../../../shared/protocol/messages.ts'
import { becomes, fails, until } from '../../../support/expect.ts'
import { RawClient } from '../../../support/raw-client.ts'
import { admin } from '../../../support/server.ts'
import { serverSuite } from '../../../support/world.ts'
import { textOf } from '../../../support/xml.ts'

const namedStores = { default: { type: 'file' }, archive: { type: 'file' } }
const test = serverSuite('binaries', {
  storage: { binaryStorage: { type: 'composite', namedStores } },
  garbageCollection: { quarantineSeconds: 0 },
  history: { disabledFor: ['*'] },
})
const large = () => randomBytes(1_300_000)
const keyOf = (bytes) => createHash('sha256').update(bytes).digest('hex')
const dataOf = async (session, path) =>
  (await session.getProperty(`${path}/jcr:content/jcr:data`)).getBinary()
const isSame = (left, right) => Buffer.compare(left, right) === 0
let reader

function filesIn(world, folder) {
  const entries = readdirSync(join(world.server.dataDir, 'default', folder), {
    recursive: true,
    withFileTypes: true,
  })
  return entries.filter((entry) => entry.isFile()).map(({ name }) => name)
}

async function isKept(world, key) {
  await world.session.binaryStore.collect()
  return (await world.session.binaryStore.findStore(key)) !== null
}

async function* piecesOf(bytes, between = async () => {}) {
  for (let start = 0; start < bytes.length; start += 100_001) {
    yield bytes.subarray(start, start + 100_001)
    await between(start)
  }
}

test('equal content is stored once, from every kind of source, and small content stays in its node', async (world) => {
  const bytes = large()
  const sources = [bytes, new Blob([bytes]), new Blob([bytes]).stream(), piecesOf(bytes)]
  for (const [number, source] of sources.entries())
    await world.root.addFile(`file${number}`, source)
  await world.root.addNode('set', undefined, { data: bytes, list: [bytes, Uint8Array.of(1)] })
  await world.root.addFile('small.txt', 'Grüße 😀')
  await world.session.save()

  const session = await world.login()
  for (const binary of [
    await dataOf(session, '/file3'),
    (await session.getNode('/set')).get('list')[0],
  ]) {
    assert.equal(
      [binary.key, binary.size, isSame(await binary.bytes(), bytes)],
      [keyOf(bytes), bytes.length, true],
    )
  }
  const small = await session.getNode('/small.txt/jcr:content')
  assert.equal(
    [small.getProperty('jcr:data').getString(), small.get('jcr:mimeType')],
    ['Grüße 😀', 'text/plain'],
  )
  const values = filesIn(world, 'binaries').filter((name) => name !== tenantListName)
  assert.equal(values, [keyOf(bytes)])
  await fails(() => world.session.createBinary(17), 'INVALID_ARGUMENT')
})

test('a binary is read in ranges, with progress both ways', async (world) => {
  const bytes = large()
  const [sent, received] = [[], []]
  const binary = await world.session.createBinary(bytes, { onProgress: (done) => sent.push(done) })
  const part = await binary.bytes({
    start: 500_000,
    end: 1_100_000,
    onProgress: (...both) => received.push(both),
  })
  assert.ok(isSame(part, bytes.subarray(500_000, 1_100_000)))
  assert.equal(
    [sent.at(-1), sent.length > 1, received.at(-1)],
    [bytes.length, true, [600_000, 600_000]],
  )
  assert.is((await binary.bytes({ start: bytes.length - 3, end: 2 * bytes.length })).length, 3)
  await fails(binary.bytes({ start: 2, end: 1 }), 'INVALID_ARGUMENT')
})

test('a download outlasts a cut, and fetches only a little ahead of its reader', async (world) => {
  const bytes = randomBytes(12_000_000)
  await world.session.transact(() => world.root.addFile('file', bytes))
  const proxy = await world.proxy()
  const stream = (await dataOf(await world.login(admin, { via: proxy }), '/file')).stream()
  const chunks = []
  for await (const chunk of stream) {
    if (chunks.push(chunk) !== 2) continue
    assert.ok(proxy.replyBytes < bytes.length / 2)
    proxy.cut()
  }
  assert.ok(isSame(Buffer.concat(chunks), bytes))
})

test('chunks of every size arrive whole, with masks and without', async (world) => {
  const bytes = randomBytes(20_000_000)
  const binary = await world.session.createBinary(piecesOf(bytes))
  assert.equal([binary.key, isSame(await binary.bytes(), bytes)], [keyOf(bytes), true])

  const masking = await RawClient.logIn(world)
  const chunk = bytes.subarray(0, chunkBytes)
  await masking.request('binaries.open', { channel: 2 })
  await masking.request('binaries.write', { channel: 2, bytes: chunk })
  const { key } = (await masking.request('binaries.finish', { channel: 2 })).value
  const read = await masking.request('binaries.read', { key, start: 0, length: chunkBytes })
  assert.equal([key, isSame(read, chunk)], [keyOf(chunk), true])
})

test('knowing a key gives neither its content nor a way to save it', async (world) => {
  reader ??= await world.user('readwrite')
  await world.session.transact(() => world.root.addFile('secret', large()))
  const session = await world.login(reader)
  const inHand = await dataOf(session, '/secret')
  await world.session.accessControl.setPolicy('/secret', [
    { principal: reader.user, deny: ['jcr:read'] },
  ])
  await fails(inHand.bytes(), 'ITEM_NOT_FOUND')
  await fails(
    session.transact(async () => (await session.getRootNode()).setProperty('stolen', inHand)),
    'ITEM_NOT_FOUND',
  )

  const raw = await RawClient.logIn(world)
  const value = [1, { key: inHand.key, size: 1 }]
  const changes = [{ op: 'set', id: world.root.identifier, name: 'short', value, base: null }]
  await fails(raw.request('nodes.save', { changes, known: [] }), 'ITEM_NOT_FOUND')
  await world.session.users.update(reader.user, { roles: ['readonly'] })
  await fails(session.createBinary(large()), 'ACCESS_DENIED')
})

test('an upload that has been finished takes nothing more', async (world) => {
  const raw = await RawClient.logIn(world)
  await raw.request('binaries.open', { channel: 9 })
  await raw.request('binaries.finish', { channel: 9 })
  await fails(raw.request('binaries.finish', { channel: 9 }), 'CLOSED', 'has been finished')
})

test('a value is collected only when no node, version or unsaved session needs it', async (world) => {
  const { session } = world
  const unsaved = await session.createBinary(large())
  assert.ok(await isKept(world, unsaved.key))
  const file = await world.root.addFile('file', large())
  file.addMixin('mix:simpleVersionable')
  await session.save()
  const { key } = await dataOf(session, '/file')
  await file.checkin()
  await session.workspace.copy('/file', '/copy')

  const other = await world.login()
  ;(await other.getRootNode()).setProperty('data', await dataOf(other, '/copy'))
  await other.createToken()
  await session.transact(() => Promise.all([file.remove(), session.removeItem('/copy')]))
  assert.ok(await isKept(world, key))
  await (await session.workspace.getVersionHistory(file.identifier)).prune({ maxCount: 0 })
  assert.ok(await isKept(world, key))
  await other.save()
  await other.transact(() => other.removeItem('/data'))
  assert.not(await isKept(world, key))
  await session.transact(() => world.root.setProperty('data', unsaved))
})

test('a hint picks a named store, and a value can be moved', async (world) => {
  const bytes = large()
  const { binaryStore } = world.session
  const binary = await world.session.createBinary(bytes, { hint: 'archive' })
  assert.is(await binaryStore.findStore(binary.key), 'archive')
  await binaryStore.moveValue(binary.key, 'default')
  assert.equal(
    [await binaryStore.findStore(binary.key), isSame(await binary.bytes(), bytes)],
    ['default', true],
  )
  await fails(binaryStore.moveValue(keyOf(''), 'default'), 'ITEM_NOT_FOUND')
})

test('stored binaries go out in exports, and come in again', async (world) => {
  const { session } = world
  const bytes = large()
  await world.add('/folder', { list: [bytes, Uint8Array.of(1), bytes.subarray(1)] })
  await session.transact(async () => (await session.getNode('/folder')).addFile('file', bytes))
  const formats = [
    ['exportSystemView', 'importXML'],
    ['exportDocumentView', 'importXML'],
    ['exportJSON', 'importJSON'],
  ]
  for (const [write, read] of formats) {
    await session.workspace[read]('/', session[write]('/folder'), { name: write })
    assert.is((await dataOf(session, `/${write}/file`)).key, keyOf(bytes), write)
  }
  await session.importXML('/', session.exportSystemView('/folder'), { name: 'pending' })
  const pending = await textOf(session.exportSystemView('/pending'))
  assert.ok(pending.includes(bytes.subarray(1).toString('base64')))
  await session.save()
})

test('a kill during uploads and collections loses nothing that was saved, and leaves no spool', async (world) => {
  const saved = new Map()
  let isStopped = false
  const churn = async (session, name) => {
    const root = await session.getRootNode()
    const pool = [randomBytes(70_000), randomBytes(70_000)]
    for (let round = 0; !isStopped; round += 1) {
      await session.transact(async () =>
        root.setProperty(name, await session.createBinary(pool[round % 2])),
      )
      saved.set(name, [round, pool[round % 2]])
      await session.binaryStore.collect()
    }
  }
  const churning = Promise.all(['a', 'b'].map(async (name) => churn(await world.login(), name)))
  for (let kills = 1; kills <= 2; kills += 1) {
    await until(() => saved.get('a')?.[0] >= 5 * kills)
    const killing = piecesOf(large(), async (start) => {
      if (start < 1_000_000 || start > 1_100_000) return
      await until(() => filesIn(world, 'uploads').length > 0)
      await world.server.restart('SIGKILL')
    })
    await fails(world.session.createBinary(killing), 'CONNECTION', 'cut off')
  }
  isStopped = true
  await churning

  for (const [name, [, bytes]] of saved)
    assert.ok(isSame(await (await world.saved('/', name)).bytes(), bytes), name)
  await becomes(() => filesIn(world, 'uploads'), [])
})

test('a stream whose session logs in anew midway is refused, and not stored as what is left', async (world) => {
  const tokens = []
  const token = async () => tokens[tokens.push(await world.session.createToken()) - 1]
  const session = await world.login({ token })
  async function* content() {
    yield large()
    await world.session.tokens.revoke(tokens[0])
    await until(() => tokens.length === 2)
    yield large()
  }
  await fails(session.createBinary(content()), 'CONNECTION', 'cut off')
  assert.is((await session.createBinary('The session goes on')).size, 19)
})

test('a stream of text keeps a character that lies across two of its slices', async (world) => {
  const text = `a${'🌳'.repeat(40_000)}`
  const binary = await world.session.createBinary(Readable.from([text]))
  assert.is(binary.key, keyOf(text))
})

test.run()
