import { randomBytes } from 'node:crypto'
import * as assert from 'uvu/assert'
import { childSteps, collect, fails } from '../../../support/expect.ts'
import { prose } from '../../../support/large-documents.ts'
import { seeded } from '../../../support/random.ts'
import { refused, restOf } from '../../../support/rest.ts'
import { backUp, restore } from '../../../support/restore.ts'
import { admin, runCli } from '../../../support/server.ts'
import { serverSuite } from '../../../support/world.ts'
import { textOf } from '../../../support/xml.ts'
import { latest, linesOf, now, remove, saving, set, twoWriters, valueAt } from './support.ts'

const test = serverSuite('reading the past')

test('a past session has the paths, order, values, files and exports of its moment', async (world) => {
  const { session } = world
  const site = await world.add('/site')
  const page = await world.add('/site/a', { title: 'First', tags: ['x', 'y'] })
  await world.add('/site/b')
  const bytes = randomBytes(20_000)
  const revision = await saving(session, () => site.addFile('file.bin', bytes))
  const [date, exported] = [await now(), await textOf(session.exportSystemView('/site'))]

  await set(session, '/site/a', { title: 'Second', tags: null })
  await saving(session, () => site.orderBefore('b', 'a'))
  await session.workspace.move('/site/a', '/moved')
  await remove(session, '/site/file.bin')
  await world.add('/site/c')

  for (const past of [await session.at(revision), await session.at(date)]) {
    const then = await past.getNodeByIdentifier(page.identifier)
    assert.equal([then.path, then.get('title'), then.get('tags')], ['/site/a', 'First', ['x', 'y']])
    assert.equal(await childSteps(await past.getNode('/site')), ['a', 'b', 'file.bin'])
    assert.not.ok(await past.nodeExists('/moved'))
    const data = await past.getProperty('/site/file.bin/jcr:content/jcr:data')
    assert.ok(bytes.equals(await data.getBinary().bytes()))
    assert.is(await textOf(past.exportSystemView('/site')), exported)
  }
  assert.equal(await collect(session.checkRepository()), [])
})

test('each of many editions of a long text can be read', async (world) => {
  const random = seeded(1)
  let body = prose(random, 200_000)
  await world.add('/page', { body })
  const editions = []
  for (let count = 0; count < 40; count += 1) {
    const at = random.below(body.length)
    body = `${body.slice(0, at)}edit ${count}${body.slice(at + random.below(50))}`.toWellFormed()
    editions.push([await set(world.session, '/page', { body }), body])
  }
  await remove(world.session, '/page')
  for (const [revision, expected] of editions) {
    assert.ok(
      (await valueAt(world.session, revision, '/page/body')) === expected,
      `revision ${revision}`,
    )
  }
  assert.equal(await collect(world.session.checkRepository()), [])
})

test('typing shows as of its checkpoints, with its formatting', async (world) => {
  await world.add('/page')
  const live = await world.live('/page')
  live.text('body').insert(0, 'Bold', { bold: true })
  await live.flush()
  const [revision, exported] = [
    await latest(world.session),
    await textOf(world.session.exportJSON('/page')),
  ]
  live.text('body').delete(0, 4)
  await live.flush()
  assert.match(exported, 'bold')
  assert.is(await textOf((await world.session.at(revision)).exportJSON('/page')), exported)
})

test('a past session refuses writes, queries and live editing, and ends with its origin only', async (world) => {
  await world.add('/page', { title: 'First' })
  const session = await world.login()
  const past = await session.at(await latest(session))
  const page = await past.getNode('/page')
  await fails(() => page.setProperty('title', 'Other'), 'UNSUPPORTED_OPERATION', /cannot change/)
  await fails(page.addNode('child'), 'UNSUPPORTED_OPERATION')
  await fails(past.workspace.move('/page', '/moved'), 'UNSUPPORTED_OPERATION')
  await fails(
    past.query('SELECT * FROM [nt:base]').toArray(),
    'UNSUPPORTED_OPERATION',
    /A query cannot be answered/,
  )
  await fails(page.live(), 'UNSUPPORTED_OPERATION')
  await fails(past.observe(), 'UNSUPPORTED_OPERATION')

  await past.logout()
  const other = await session.at(new Date())
  assert.equal([past.isLive(), await other.nodeExists('/page')], [false, true])
  await session.logout()
  assert.is(other.isLive(), false)
})

test('a moment that is none, or is not kept, is refused with the cause', async ({ session }) => {
  for (const when of ['yesterday', -1, 1.5, new Date(Number.NaN), undefined]) {
    await fails(session.at(when), 'INVALID_ARGUMENT', /A moment is/)
  }
  await fails(session.at(10 ** 12), 'INVALID_ARGUMENT')
  await fails(session.at(new Date(0)), 'JOURNAL_TRUNCATED', /the earliest moment is revision \d+/)
})

test('changes are listed by path, node, user, type and time, in either order', async (world) => {
  const [ann, ben] = await twoWriters(world)
  const page = await world.add('/a')
  await world.add('/b')
  const start = await latest(world.session)
  await set(ann, '/a', { one: 1 })
  await set(ben, '/b', { two: 2 })
  const date = await now()
  await set(ben, '/a', { one: 3 })
  await world.session.workspace.move('/a', '/c')
  await set(ann, '/c', { one: null })

  const lines = (filter) => linesOf(world.session, { from: start, ...filter })
  const types = ['property-added', 'property-changed', 'property-removed']
  const all = [
    'property-added /a/one',
    'property-added /b/two',
    'property-changed /a/one',
    'property-removed /c/one',
  ]
  assert.equal(await lines({ types }), all)
  assert.equal(await lines({ types, newestFirst: true }), all.toReversed())
  assert.equal(await lines({ types, path: '/a' }), [all[0], all[2]])
  assert.equal(await lines({ types, identifiers: [page.identifier] }), [all[0], all[2], all[3]])
  assert.equal(await lines({ users: [ben.userId] }), [all[1], all[2]])
  assert.equal(await lines({ types, to: date }), all.slice(0, 2))
  assert.equal(await lines({ types, from: date }), all.slice(2))
  await fails(
    collect(world.session.getChanges({ user: 'ann' })),
    'INVALID_ARGUMENT',
    /no option "user"/,
  )
})

test('a long list of changes has each once', async (world) => {
  await world.add('/page')
  const from = await latest(world.session)
  const revisions = []
  for (let count = 0; count < 110; count += 1)
    revisions.push(await set(world.session, '/page', { count }))
  for (const path of ['/', '/page']) {
    for (const newestFirst of [false, true]) {
      const changeSets = await collect(world.session.getChanges({ path, from, newestFirst }))
      assert.equal(
        changeSets.map(({ revision }) => revision),
        newestFirst ? revisions.toReversed() : revisions,
      )
    }
  }
})

test('a list and a subscription give values, and a subscription says when it has caught up', async (world) => {
  const { session } = world
  await world.add('/page')
  const from = await latest(session)
  for (const due of [new Date(0), 'Soon', null]) await set(session, '/page', { due })
  await world.add('/other')
  const expected = [
    { after: new Date(0) },
    { before: new Date(0), after: 'Soon' },
    { before: 'Soon' },
  ]
  const listed = await collect(session.getChanges({ path: '/page', from, values: true }))
  assert.equal(
    listed.map(({ events }) => events[0].info),
    expected,
  )

  const subscription = await session.observe({ path: '/page', after: from, values: true })
  const heard = []
  const listen = async () => {
    for await (const { events } of subscription) heard.push(events[0].info)
  }
  const listening = listen()
  await subscription.caughtUp()
  assert.equal(heard, expected)
  await subscription.close()
  await listening
  await (await session.observe()).caughtUp()
})

test('the past takes jcr:versionManagement on the node now', async (world) => {
  const { session } = world
  await world.add('/page', { body: 'Taken out' })
  const revision = await latest(session)
  await set(session, '/page', { body: 'Public' })
  const reader = await world.login(await world.user('readonly'))
  const [writer] = await twoWriters(world)
  assert.is(await valueAt(writer, revision, '/page/body'), 'Taken out')
  await session.accessControl.setPolicy('/page', [
    { principal: writer.userId, deny: ['jcr:versionManagement'] },
  ])

  for (const other of [reader, writer]) {
    await fails(valueAt(other, revision, '/page/body'), 'ACCESS_DENIED', /jcr:versionManagement/)
    await fails(linesOf(other, { path: '/page' }), 'ACCESS_DENIED')
    await fails((await other.getNode('/page')).getAuthorship('body'), 'ACCESS_DENIED')
    for await (const { events } of await other.observe({
      path: '/page',
      after: revision,
      values: true,
    })) {
      assert.equal(events[0].info, { after: 'Public', withheld: ['before'] })
      break
    }
  }
})

test('REST and the command line read at a moment', async (world) => {
  const { session, server, workspace } = world
  await world.add('/site', { title: 'First' })
  for (const name of ['a', 'b']) await world.add(`/site/${name}`)
  const revision = await saving(session, () => world.root.addFile('note.txt', 'Old bytes'))
  const date = (await now()).toISOString()
  for (const path of ['/site', '/note.txt']) await remove(session, path)

  const rest = restOf(world)
  assert.is((await rest.get(`items/site/title?at=${date.replace('Z', '+00:00')}`)).json, 'First')
  assert.is((await rest.get(`files/note.txt?at=${revision}`)).text, 'Old bytes')
  const { json } = await rest.get(`items/site?limit=1&at=${revision}`)
  assert.equal([json.children, (await rest.get(json.next)).json.children], [['a'], ['b']])
  await refused(rest.get('items/site?at=yesterday'), 400, 'INVALID_ARGUMENT', /ISO 8601/)
  await refused(rest.get('items/site?at=2001-01-01'), 410, 'JOURNAL_TRUNCATED')

  const print = async (...args) => {
    const running = runCli([...args, '--url', server.url, '--workspace', workspace], {
      COPPICE_PASSWORD: admin.password,
    })
    assert.is(await running.exited, 0, running.output)
    return running.output
  }
  assert.is(await print('get', '/site/title', '--at', date), 'First\n')
  assert.is(await print('ls', '/site', '--at', String(revision)), '/site/a\n/site/b\n')
  assert.match(await print('export', '/site', '--at', date), 'First')
})

test('the history survives a kill and a backup', async (world) => {
  const bytes = randomBytes(20_000)
  await world.add('/page', { title: 'First' })
  const binary = await world.session.createBinary(bytes)
  const revision = await set(world.session, '/page', { data: binary })
  await remove(world.session, '/page')
  await world.server.restart('SIGKILL')
  await restore(world, await backUp(world))
  assert.is(await valueAt(world.session, revision, '/page/title'), 'First')
  assert.ok(bytes.equals(await (await valueAt(world.session, revision, '/page/data')).bytes()))
  assert.equal(await collect(world.session.checkRepository()), [])
})

test.run()
