import { setTimeout as sleep } from 'node:timers/promises'
import * as assert from 'uvu/assert'
import { detachedNodes } from '../../../../server/core/tree/node-record.ts'
import { runPrograms } from '../../../simulation/run.ts'
import { clusterSuite } from '../../../support/cluster.ts'
import { becomes, collect, fails, record, until } from '../../../support/expect.ts'
import { bytesOf, keyOf } from '../../../support/furnish.ts'

const test = clusterSuite('What one server does reaches the others')

const pair = async (cluster) => [await cluster.embed(), await cluster.embed()]
const liveOn = async ({ session }, path) => (await session.getNode(path)).live()
const textOf = (live) => live.text('body').toJSON()

/** Has the database drop the notifications that say that a group has been appended. */
function loseWakeUps(cluster) {
  return cluster.sql(`
    CREATE FUNCTION pg_notify(channel text, payload text) RETURNS void LANGUAGE sql
    AS $$ SELECT pg_catalog.pg_notify(channel, payload) WHERE payload LIKE '% %' $$`)
}

test(
  'without notifications a read still sees every save that has returned',
  async (cluster) => {
    await loseWakeUps(cluster)
    const [one, other] = await pair(cluster)
    const counter = await one.add('/counter', { count: 0 })
    await one.session.users.create('reader', { password: 'x', roles: ['readonly', 'connect'] })
    const { token } = await one.session.tokens.create('test', { user: 'reader' })
    const reads = [
      async () => {
        await other.session.refresh(false)
        return (await other.session.getNode('/counter')).get('count')
      },
      async () => {
        const query = other.session.query("SELECT count FROM [nt:base] WHERE NAME() = 'counter'")
        return (await query.toArray())[0].get('count')
      },
      async () => {
        const url = `${other.url}/resources/default/default/items/counter`
        const response = await fetch(url, { headers: { authorization: `Bearer ${token}` } })
        return (await response.json()).properties.count
      },
      async () => (await (await cluster.login(other)).getNode('/counter')).get('count'),
    ]
    for (const [at, read] of reads.entries()) {
      counter.setProperty('count', at + 1)
      await one.session.save()
      assert.is(Number(await read()), at + 1)
    }
  },
  { cluster: { timeoutSeconds: 600 } },
)

test('polling makes up for a lost notification', async (cluster) => {
  await loseWakeUps(cluster)
  const [one, other] = await pair(cluster)
  const heard = record(await other.session.observe({ types: ['node-added'] }))
  await one.add('/news')
  await becomes(() => heard.lines, ['node-added /news'])
})

test('node types, policies and revocations reach sessions that are open elsewhere', async (cluster) => {
  const [one, other] = await pair(cluster)
  await one.add('/secret', { body: '' })
  await one.session.users.create('guest', { password: 'x', roles: ['readwrite'] })
  const { token, id } = await one.session.tokens.create('test', { user: 'guest' })
  const guest = await cluster.login(other, { token })
  const live = await liveOn({ session: guest }, '/secret')
  const reasons = []
  live.on('closed', ({ code }) => reasons.push(code))
  guest.on('ended', ({ code }) => reasons.push(code))
  let paths
  await guest.query("SELECT * FROM [nt:base] WHERE NAME() = 'secret'").watch(
    (rows) => (paths = rows.map(({ path }) => path)),
    () => undefined,
  )
  assert.equal(paths, ['/secret'])

  await one.session.workspace.nodeTypes.register('[note] - text (string)')
  await until(() => guest.workspace.nodeTypes.hasNodeType('note'))
  await one.session.accessControl.setPolicy('/secret', [{ principal: 'guest', deny: ['jcr:all'] }])
  await becomes(() => [reasons, paths], [['ITEM_NOT_FOUND'], []])
  await one.session.tokens.revoke(id)
  await becomes(() => reasons, ['ITEM_NOT_FOUND', 'LOGIN'])
})

test("a file's URL works on every server, until its maker is removed on any", async (cluster) => {
  await loseWakeUps(cluster)
  const [one, other] = await pair(cluster)
  await one.add('/photo', { data: Buffer.from('pixels') })
  await one.session.users.create('reader', { password: 'x', roles: ['readonly'] })
  const reader = await one.session.impersonate({ user: 'reader' })
  const { pathname, search } = new URL((await reader.createFileUrl('/photo/data')).url, one.url)
  assert.is(await (await fetch(other.url + pathname + search)).text(), 'pixels')
  await one.session.users.remove('reader')
  assert.is((await fetch(other.url + pathname + search)).status, 401)
})

test('indexes, full text and live queries follow saves to any server', async (cluster) => {
  const [leader, other] = await pair(cluster)
  const indexes = other.session.workspace.indexes
  await indexes.create('byCode', { columns: ['code'], unique: true })
  let codes
  await leader.session
    .query('SELECT code FROM [nt:base] WHERE code < 2 ORDER BY code')
    .watch((rows) => (codes = rows.map((row) => row.get('code'))))
  for (let code = 0; code < 300; code += 1) {
    await other.root.addNode(`n${code}`, undefined, { code, text: `word${code} common` })
  }
  await other.session.save()
  await becomes(() => codes, [0, 1])
  const search = other.session.query("SELECT * FROM [nt:base] WHERE CONTAINS(text, 'common')")
  assert.is(await search.count(), 300)
  await fails(leader.add('/twin', { code: 7 }), 'CONSTRAINT_VIOLATION')
  assert.equal(await collect(other.session.checkRepository()), [])
})

test('typing merges across servers, with saves too, and through compactions', async (cluster) => {
  const [one, other] = await pair(cluster)
  await one.add('/page', { body: 'middle' })
  const [left, right] = [await liveOn(one, '/page'), await liveOn(other, '/page')]
  for (let round = 1; round <= 60; round += 1) {
    left.text('body').insert(0, '<')
    right.text('body').insert(textOf(right).length, '>')
    await until(() => [left, right].every((live) => textOf(live).length === 6 + 2 * round))
  }
  const saver = await cluster.login(one)
  const page = await saver.getNode('/page')
  page.setProperty('body', page.get('body').replace('middle', 'MIDDLE'))
  right.text('body').insert(textOf(right).length, '!')
  await until(() => textOf(left).endsWith('!'))
  await saver.save()

  const expected = `${'<'.repeat(60)}MIDDLE${'>'.repeat(60)}!`
  assert.is(page.get('body'), expected)
  await becomes(() => [textOf(left), textOf(right)], [expected, expected])
  const late = await liveOn({ session: await cluster.login(other) }, '/page')
  assert.is(textOf(late), expected)
})

test('an editor hears of a lock, a put-back and a removal that happen elsewhere', async (cluster) => {
  const [one, other] = await pair(cluster)
  await one.session.workspace.nodeTypes.register("[rated] mixin - stars (long) < '[1,5]'")
  const page = await one.add('/page', { body: '', stars: 3 }, 'mix:lockable', 'rated')
  const live = await liveOn(other, '/page')
  const told = []
  live.on('read-only', (isReadOnly) => told.push(isReadOnly))
  live.on('refused', ({ code }) => told.push(code))
  live.on('closed', ({ code }) => told.push(code))

  live.doc.getMap('coppice:values').set('stars', 9)
  await until(() => live.status === 'saved' || told.length > 0)
  // The lock takes the checkpoint, on the other server.
  await page.lock()
  await becomes(() => told, ['CONSTRAINT_VIOLATION', true])
  assert.is(live.doc.getMap('coppice:values').get('stars'), 3)
  await page.remove()
  await one.session.save()
  await becomes(() => told.at(-1), 'ITEM_NOT_FOUND')
})

test('presence and awareness cross servers, follow a client that moves, and end with it', async (cluster) => {
  const [one, other] = await pair(cluster)
  await one.add('/page', { body: '' })
  await one.session.users.create('guest', { password: 'x', roles: ['readwrite'] })
  const balancer = await cluster.balance([other, one])
  const { token } = await one.session.tokens.create('test', { user: 'guest' })
  const guest = await cluster.login(balancer, { token })
  const editor = await liveOn({ session: guest }, '/page')
  // It takes several notifications.
  const state = { portrait: 'x'.repeat(15_000) }
  editor.awareness.setLocalState(state)

  const late = await cluster.embed()
  let present
  await late.session.watchPresence('/', (all) => (present = all.map(({ userId }) => userId)))
  await becomes(() => present, ['guest'])
  const watcher = await liveOn(late, '/page')
  const seen = () => watcher.awareness.getStates().get(editor.doc.clientID)
  await becomes(seen, { ...state, userId: 'guest' })

  balancer.passOver(other)
  await until(
    () =>
      one.repository.features.sessions.size === 2 && other.repository.features.sessions.size === 1,
  )
  editor.awareness.setLocalState({ moved: true })
  await becomes(seen, { moved: true, userId: 'guest' })
  await editor.close()
  await becomes(() => [seen(), present], [undefined, ['admin']])
})

const runs = []
const sequencer = {
  execute({ input }) {
    runs.push(input.path)
    input.setProperty('runs', (input.get('runs') ?? 0) + 1)
  },
}

test(
  'each job runs once, and another server takes them over',
  async (cluster) => {
    const servers = [await cluster.embed(), ...(await pair(cluster))]
    const addJob = async (server, path) => {
      const node = await server.add(path, { go: true })
      const jobs = await server.session.jobs.wait(path)
      assert.equal([jobs.map(({ state }) => state), node.get('runs')], [['done'], 1])
    }
    await Promise.all(servers.map((server, at) => addJob(server, `/job${at}`)))
    await servers[0].engine.close()
    await addJob(servers[2], '/job3')
    assert.equal(
      runs.toSorted((left, right) => left.localeCompare(right)),
      ['/job0', '/job1', '/job2', '/job3'],
    )
  },
  { sequencing: { sequencers: { count: { pathExpressions: ['/*/@go'], sequencer } } } },
)

test('what one server is staging, another does not sweep until it is given up', async (cluster) => {
  const [leader, other] = await pair(cluster)
  const detached = () => collect(leader.repository.state.scan(detachedNodes.under()))
  const importSlowly = (name, ending) => {
    async function* chunks() {
      yield Buffer.from(`<${name}>${'<item/>'.repeat(7000)}`)
      await until(async () => (await detached()).length === 1)
      await leader.repository.features.sweeper.finish('default')
      assert.is((await detached()).length, 1)
      yield Buffer.from(ending)
    }
    return other.session.workspace.importXML('/', chunks())
  }
  await importSlowly('whole', '</whole>')
  assert.ok(await leader.session.nodeExists('/whole/item[7000]'))
  await fails(importSlowly('broken', '</wrong>'), 'INVALID_SERIALIZED_DATA')
  await becomes(detached, [])
})

test(
  'a binary is read anywhere, and is not collected from under a session or a backup elsewhere',
  async (cluster) => {
    const [one, other] = await pair(cluster)
    const bytes = bytesOf('shared', 9000)
    // The leader's own runs may be the first to remove it.
    const survivesCollection = async () => {
      await sleep(20)
      await one.session.binaryStore.collect()
      return (await one.repository.features.binaries.store.sizeOf(keyOf(bytes))) !== undefined
    }
    const data = await other.session.createBinary(bytes)
    assert.ok(await survivesCollection())
    await other.add('/file', { data })
    const property = await one.session.getProperty('/file/data')
    assert.is(keyOf(await property.getBinary().bytes()), keyOf(bytes))

    const backup = await other.repository.features.backups.hold()
    await one.session.removeItem('/file')
    await one.session.save()
    await other.session.logout()
    assert.ok(await survivesCollection())
    await backup.release()
    await becomes(survivesCollection, false)
  },
  {
    garbageCollection: { quarantineSeconds: 0, intervalInHours: 0.0001 },
    history: { disabledFor: ['*'] },
    locks: { graceSeconds: 0.01 },
  },
)

test('a random program, with its sessions on three servers, does what the model says', async (cluster) => {
  const servers = [await cluster.embed(), ...(await pair(cluster))]
  const urls = servers.map(({ url }) => url)
  const tally = await runPrograms({ urls, seeds: [3], length: 200, mayRace: true })
  assert.ok(tally.races > 0 && tally.refusals > 0)
})

test.run()
