import { randomBytes } from 'node:crypto'
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { suite } from 'uvu'
import * as assert from 'uvu/assert'
import { becomes, collect, fails, until } from '../../../support/expect.ts'
import { prose } from '../../../support/large-documents.ts'
import { seeded } from '../../../support/random.ts'
import { TestServer } from '../../../support/server.ts'
import { World } from '../../../support/world.ts'
import { authorsOf, latest, linesOf, remove, saving, set, twoWriters, valueAt } from './support.ts'

const test = suite('forgetting')

/** A test with a server of its own, whose store must be sound at the end. */
function testWith(history, title, body) {
  test(title, async () => {
    const server = await TestServer.start({
      history,
      garbageCollection: { quarantineSeconds: 0 },
      locks: { graceSeconds: 0.01 },
    })
    const world = await World.create(server)
    try {
      await body(world)
      assert.equal(await collect(world.session.checkRepository()), [])
      assert.not.match(server.process.output, /^\{"level":[56]0/m)
    } finally {
      await world.close()
      await server.stop()
    }
  })
}

function filesOf({ dataDir }) {
  const entries = readdirSync(dataDir, { recursive: true, withFileTypes: true })
  return entries
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
}

/** The files that hold a text. If a compaction removes one meanwhile, its content may be in a new one. */
function filesWith(server, text) {
  try {
    return filesOf(server).filter((file) => readFileSync(file).includes(text))
  } catch (error) {
    if (error.code !== 'ENOENT') throw error
    return filesWith(server, text)
  }
}

const sizeOf = (server) =>
  filesOf(server).reduce(
    (total, file) => total + (statSync(file, { throwIfNoEntry: false })?.size ?? 0),
    0,
  )

const isExpired = (session, revision) =>
  session.at(revision).then(
    () => false,
    ({ code }) => code === 'JOURNAL_TRUNCATED',
  )

async function addBulk(world) {
  const folder = await world.add('/bulk')
  await saving(world.session, async () => {
    for (let count = 0; count < 60; count += 1) {
      const node = await folder.addNode(`n${count}`)
      node.setProperty('value', `urn:${randomBytes(75_000).toString('base64url')}`, 'URI')
    }
  })
  return folder
}

testWith(
  { maxAgeSeconds: 1 },
  'the past expires, its space goes back, and authors stay',
  async (world) => {
    const { session, server } = world
    const [ann] = await twoWriters(world)
    await world.add('/page', { body: 'Hello' })
    await set(ann, '/page', { body: 'Hello world' })
    await addBulk(world)
    const full = sizeOf(server)
    const revision = await remove(session, '/bulk')
    await until(() => isExpired(session, revision - 1))
    await fails(
      session.at(revision - 1),
      'JOURNAL_TRUNCATED',
      new RegExp(`earliest moment is revision ${revision}`),
    )
    assert.equal(await collect(session.workspace.getRemovedNodes()), [])
    assert.equal(await authorsOf(session, '/page'), [
      ['Hello', 'admin'],
      [' world', ann.userId],
    ])
    await until(() => sizeOf(server) < full / 4)
  },
)

testWith({ maxBytes: 20_000 }, 'the oldest past goes once there is too much', async (world) => {
  const { session } = world
  await world.add('/page')
  const revisions = []
  for (let count = 0; count < 60; count += 1) {
    revisions.push(await set(session, '/page', { count, noise: randomBytes(1000) }))
  }
  await until(() => isExpired(session, revisions[30]))
  assert.is(await valueAt(session, revisions[55], '/page/count'), 55)
})

testWith({ disabledFor: ['scratch'] }, 'a workspace may have no history', async (world) => {
  await world.session.workspace.createWorkspace('scratch')
  const session = await world.session
    .getRepository()
    .login({ token: await world.session.createToken() }, 'scratch')
  const revision = await set(session, '/', { title: 'First' })
  await fails(session.at(revision), 'UNSUPPORTED_OPERATION', /history.disabledFor/)
  await fails(linesOf(session), 'UNSUPPORTED_OPERATION')
  assert.is(
    await valueAt(world.session, await set(world.session, '/', { title: 'Kept' }), '/title'),
    'Kept',
  )
})

testWith({}, "a purge erases a subtree's past from the disk, and no other", async (world) => {
  const { session, server } = world
  const secret = randomBytes(12).toString('hex')
  const page = await world.add('/page', {
    body: `Key ${secret}`,
    note: secret,
    story: `Key ${secret}`,
  })
  await world.add('/other', { body: 'Kept' })
  await saving(session, () => page.addFile('key.txt', secret.repeat(1000)))
  await session.jobs.wait('/page', { deep: true })
  const revision = await latest(session)
  const live = await world.live('/page')
  live.text('body').delete(3, 25)
  live.text('note').delete(0, secret.length)
  const story = live.richText('story')
  await live.flush()
  story.get(0).get(0).delete(3, 25)
  await live.flush()
  await remove(session, '/page/key.txt')
  await set(session, '/other', { body: 'Changed' })
  const isOnDisk = () => filesWith(server, secret)
  assert.ok(isOnDisk().length > 0)

  const [ann] = await twoWriters(world)
  const what = { identifier: page.identifier }
  await fails(ann.workspace.purgeHistory(what), 'ACCESS_DENIED')
  await session.retention.addHold('/page', 'audit')
  await fails(session.workspace.purgeHistory(what), 'RETENTION', /audit/)
  await session.retention.removeHold('/page', 'audit')
  await session.workspace.purgeHistory(what)

  assert.not.ok(await (await session.at(revision)).nodeExists('/page'))
  assert.equal(await collect(session.workspace.getRemovedNodes()), [])
  assert.equal(
    [await valueAt(session, revision, '/other/body'), await world.saved('/page', 'body')],
    ['Kept', 'Key'],
  )
  assert.equal(isOnDisk(), [])
})

testWith({}, 'the space of a purged subtree goes back to the file system', async (world) => {
  const { identifier } = await addBulk(world)
  const full = sizeOf(world.server)
  await remove(world.session, '/bulk')
  await world.session.workspace.purgeHistory({ identifier })
  assert.ok(sizeOf(world.server) < full / 4, `${sizeOf(world.server)} of ${full} bytes are left`)
  await fails(world.session.workspace.recover(identifier), 'ITEM_NOT_FOUND')
})

/** Saves a file under each path, from a session that then ends, so that only the nodes hold on to it. */
async function saveFile(world, ...paths) {
  const bytes = randomBytes(20_000)
  const session = await world.login()
  const binary = await session.createBinary(bytes)
  let revision
  for (const path of paths) revision = await set(session, path, { data: binary })
  await session.logout()
  const isStored = async () => {
    await world.session.binaryStore.collect()
    return filesOf(world.server).some((file) => file.includes(binary.key))
  }
  const isInPast = async (path) =>
    bytes.equals(await (await valueAt(world.session, revision, `${path}/data`)).bytes())
  return { revision, isStored, isInPast }
}

testWith(
  { maxBytes: 20_000 },
  'a file that only the past has is collected once that has expired',
  async (world) => {
    const { session } = world
    for (const path of ['/replaced', '/removed', '/noise']) await world.add(path)
    const files = [await saveFile(world, '/replaced'), await saveFile(world, '/removed')]
    const present = await saveFile(world, '/replaced')
    const revision = await remove(session, '/removed')
    for (const file of files) assert.ok(await file.isStored())
    assert.ok((await files[0].isInPast('/replaced')) && (await files[1].isInPast('/removed')))

    for (let count = 0; count < 30; count += 1)
      await set(session, '/noise', { noise: randomBytes(1000) })
    await until(() => isExpired(session, revision))
    for (const file of files) await becomes(file.isStored, false)
    assert.ok(await present.isStored())
  },
)

testWith({}, 'a file goes with the purge of the last past that has it', async (world) => {
  const { session } = world
  const [first, second] = [await world.add('/first'), await world.add('/second')]
  const file = await saveFile(world, '/first', '/second')
  await set(session, '/first', { data: null })
  await remove(session, '/second')

  await session.workspace.purgeHistory({ identifier: first.identifier })
  assert.ok((await file.isStored()) && (await file.isInPast('/second')))
  await session.workspace.purgeHistory({ identifier: second.identifier, before: file.revision })
  assert.ok((await file.isStored()) && (await file.isInPast('/second')))
  await session.workspace.purgeHistory({ identifier: second.identifier })
  assert.not(await file.isStored())
})

testWith(
  {},
  'a purge of more editions than one commit takes leaves the later ones',
  async (world) => {
    const { session } = world
    const text = prose(seeded(3), 1000)
    const page = await world.add('/page', { body: text })
    const revisions = []
    for (let count = 0; count < 1100; count += 1) {
      page.setProperty('body', `${text} ${count}`)
      revisions.push((await session.save()).revision)
    }
    await session.workspace.purgeHistory({ identifier: page.identifier, before: revisions[1090] })
    assert.not(await (await session.at(revisions[1089])).nodeExists('/page'))
    assert.is(await valueAt(session, revisions[1090], '/page/body'), `${text} 1090`)
  },
)

testWith(
  {},
  'a purge up to a huge removal erases what was deleted only after it',
  async (world) => {
    const { session, server } = world
    const secret = randomBytes(12).toString('hex')
    const folder = await world.add('/folder')
    await saving(session, async () => {
      for (let count = 0; count < 5000; count += 1) await folder.addNode(`n${count}`)
      await folder.addNode('last', undefined, { key: `Key ${secret}` })
    })
    const before = await remove(session, '/folder')
    await session.workspace.purgeHistory({ identifier: folder.identifier, before })
    await becomes(() => filesWith(server, secret), [])
  },
)

test.run()
