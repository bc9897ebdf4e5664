import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { suite } from 'uvu'
import * as assert from 'uvu/assert'
import { connect } from '../../client-sdk/index.ts'
import { eventWindowBytes } from '../../shared/protocol/messages.ts'
import { becomes, childSteps, collect, fails, record, until } from '../support/expect.ts'
import { bytesOf } from '../support/furnish.ts'
import { onlyIf } from '../support/skip.ts'
import { cliPath, listening, run, temporaryFolder, TestServer } from '../support/server.ts'
import { World } from '../support/world.ts'
import { canBreakDisk, failSyncs, faultyDiskEnv, limitFileSize, logBytes } from './faulty-disk.ts'

const tests = suite('a disk that fails')
let server

tests.before(async () => {
  // With no cache, each read shows what LevelDB has.
  if (canBreakDisk) server = await TestServer.start({ storage: { cacheBytes: 1 } }, faultyDiskEnv)
})
tests.after(() => server?.stop())

const test = onlyIf(canBreakDisk, 'needs prlimit and a C compiler', (name, body) =>
  tests(name, async () => {
    const world = await World.create(server)
    try {
      await body(world)
      assert.equal(await collect((await world.login()).checkRepository()), [])
    } finally {
      await mend()
      await world.close()
    }
  }),
)

const health = async () => (await fetch(`${server.url}/health`)).status
const storedChildren = async (world) => childSteps(await world.fresh('/'))
const failedWrites = () => server.process.output.split('could not be written').length - 1
const fillDisk = () => limitFileSize(server.process, 0)

/** LevelDB's files fail and the probe does not, so it is closed and cannot be opened again. */
const keepStoreClosed = () => failSyncs('.log', '.ldb')

async function mend() {
  failSyncs()
  limitFileSize(server.process, 'unlimited')
  await becomes(health, 200)
}

async function refuseSave(world, name, properties) {
  await world.root.addNode(name, undefined, properties)
  await fails(world.session.save(), 'STORAGE')
}

/** Has a save meet a failing fsync itself. Work in the background may meet it first. */
async function refuseAtFsync(world, name) {
  await world.root.addNode(name)
  await until(async () => {
    await mend()
    failSyncs('/store')
    const { message } = await fails(world.session.save(), 'STORAGE', 'could not be stored')
    return message.endsWith('.log: Input/output error')
  })
}

test('a save whose fsync fails is refused and seen by nobody, and can be made again', async (world) => {
  const heard = record(await (await world.login()).observe({ types: ['node-added'] }))
  await world.add('/before')
  await refuseAtFsync(world, 'item')
  assert.equal([await storedChildren(world), await health()], [['before'], 503])

  await mend()
  assert.equal(await storedChildren(world), ['before'])
  await world.session.save()
  assert.equal(await storedChildren(world), ['before', 'item'])
  await becomes(() => heard.lines, ['node-added /before', 'node-added /item'])
})

test('a refused save stays refused if the server is killed before the disk is mended', async (world) => {
  await world.add('/before')
  await refuseAtFsync(world, 'item')
  await server.stop('SIGKILL')
  failSyncs()
  await server.start()
  assert.equal(await storedChildren(world), ['before'])
  await world.session.save()
  assert.equal(await storedChildren(world), ['before', 'item'])
})

test('what is saved after a record that a full disk has torn outlasts a kill', async (world) => {
  const text = bytesOf('torn', 50_000).toString('hex')
  const limit = logBytes(server) + 40_000
  limitFileSize(server.process, limit)
  await refuseSave(world, 'item', { text })
  assert.is(logBytes(server), limit)

  await mend()
  await world.session.save()
  await world.add('/after')
  await server.restart('SIGKILL')
  assert.equal(await storedChildren(world), ['item', 'after'])
  assert.is(await world.saved('/item', 'text'), text)
})

test('while the disk stays full, reads go on and the server is not ready', async (world) => {
  await world.add('/page', { title: 'Kept' })
  fillDisk()
  await refuseSave(world, 'item')
  // Long enough for the server to try the disk again, which it does when asked for its health.
  for (const end = Date.now() + 1500; Date.now() < end; await sleep(250)) {
    assert.is(await health(), 503)
    const rows = world.session.query("SELECT * FROM [nt:base] WHERE title = 'Kept'")
    assert.equal([await world.saved('/page', 'title'), await rows.count()], ['Kept', 1])
  }
  await mend()
  await world.session.save()
})

test('a compaction that fails in the background loses nothing, and writes return', async (world) => {
  failSyncs('.ldb')
  const saved = []
  const saveMore = async () => {
    const name = `part${saved.length}`
    assert.ok(saved.length < 40, 'No write was refused')
    // Pieces of a text that are alike would be stored once.
    const lines = Array.from({ length: 2000 }, (_, line) => `${line}`.padEnd(2000))
    await world.add(`/${name}`, { text: lines.join('') })
    saved.push(name)
  }
  await fails(async () => {
    for (;;) await saveMore()
  }, 'STORAGE')
  await mend()
  assert.equal(await storedChildren(world), saved)
})

const longFaults = {
  'a full disk': fillDisk,
  'a store that cannot be opened again': keepStoreClosed,
}

for (const [fault, begin] of Object.entries(longFaults)) {
  test(`keystrokes wait out ${fault}, and are not shown meanwhile`, async (world) => {
    await world.add('/page', { body: '' })
    const [typist, watcher] = [await world.live('/page'), await world.live('/page')]
    const stock = (await world.stock('page')).doc.getText('body')
    const before = failedWrites()
    begin()
    typist.text('body').insert(0, 'one ')
    await until(() => failedWrites() > before)
    stock.insert(0, 'two ')
    assert.equal([await health(), typist.status, watcher.text('body').length], [503, 'saving', 0])

    await mend()
    await becomes(() => watcher.text('body').length, 8)
    await typist.flush()
    const stored = await world.saved('/page', 'body')
    assert.equal(stored.split(' ').toSorted(), ['', 'one', 'two'])
    await becomes(() => [stock.toJSON(), typist.text('body').toJSON()], [stored, stored])
  })
}

test('an upload that the disk does not take is refused, and leaves no file behind', async (world) => {
  const content = bytesOf('upload', 3_000_000)
  const faults = [
    () => limitFileSize(server.process, 2_000_000),
    () => failSyncs('/uploads'),
    () => failSyncs('/binaries'),
  ]
  for (const begin of faults) {
    begin()
    await fails(world.root.addFile('file', content), 'STORAGE')
    assert.not(world.session.hasPendingChanges())
    await becomes(() => readdirSync(join(server.dataDir, 'default', 'uploads')), [])
    await mend()
  }
  await world.root.addFile('file', content)
  await world.session.save()
  const stored = await world.saved('/file/jcr:content', 'jcr:data')
  assert.ok(content.equals(await stored.bytes()))
})

test('a subscriber that is catching up outlasts a store that cannot be opened again', async (world) => {
  const subscription = await (await world.login()).observe({ types: ['node-added'] })
  const paths = Array.from({ length: 8 }, (_, number) => `/item${number}`)
  for (const path of paths) {
    await world.root.addNode(path.slice(1))
    await world.session.save({ userData: 'x'.repeat(eventWindowBytes / 4) })
  }
  await world.root.addNode('last')
  keepStoreClosed()
  await fails(world.session.save(), 'STORAGE')
  const heard = record(subscription)
  await fails(world.session.nodeExists('/other'), 'STORAGE', 'try again')
  assert.is(await health(), 503)
  assert.ok(heard.lines.length < paths.length)

  await mend()
  await world.session.save()
  await becomes(() => heard.error ?? heard.events.map(({ path }) => path), [...paths, '/last'])
})

test('a server whose log is on a full disk stays up', async () => {
  const serve = [process.execPath, cliPath, 'serve', '--data', temporaryFolder(), '--port', '0']
  const running = run('sh', ['-c', 'exec "$@" 2>/dev/full', 'sh', ...serve])
  const repository = await connect(await listening(running), { timeoutSeconds: 0 })
  // Each of these is logged.
  for (const token of ['one', 'two']) await fails(repository.login({ token }), 'LOGIN')
  await repository.close()
  running.child.kill()
  assert.is(await running.exited, 0)
})

tests.run()
