import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { childSteps, collect, fails, until } from '../../../support/expect.ts'
import { admin } from '../../../support/server.ts'
import { serverSuite } from '../../../support/world.ts'
import { textOf } from '../../../support/xml.ts'
import { authorsOf, latest, remove, saving, set, twoWriters, valueAt } from './support.ts'

const test = serverSuite('the bounds of the history')

const referenceable = { mixins: ['mix:referenceable'] }

const deny = ({ session }, path, { userId }) =>
  session.accessControl.setPolicy(path, [{ principal: userId, deny: ['jcr:all'] }])

const removedPaths = async (session) =>
  (await collect(session.workspace.getRemovedNodes())).map(({ path }) => path)

const changesAsText = async (session, filter) =>
  JSON.stringify(await collect(session.getChanges({ ...filter, values: true })))

/** Bob imports, below `into`, the identifier of a page that was hidden from him and is removed. */
async function importOverHidden(world, { denied, into }) {
  const [, bob] = await twoWriters(world)
  const site = await world.add('/site')
  await world.add(into)
  const page = await world.add('/site/page', { body: 'The code is' }, referenceable)
  const { identifier } = page
  const xml = await textOf(world.session.exportSystemView('/site/page'))
  await deny(world, denied, bob)
  const revision = await set(world.session, '/site/page', { body: 'The code is SECRET' })
  await remove(world.session, '/site/page')
  await bob.workspace.importXML(into, xml)
  return { bob, site, identifier, revision }
}

for (const denied of ['/site/page', '/site']) {
  test(`an import of its identifier does not open the past of a page under a denial at ${denied}`, async (world) => {
    const from = await latest(world.session)
    const { bob, identifier, revision } = await importOverHidden(world, { denied, into: '/bob' })
    const own = await bob.getNode('/bob/page')
    await fails(own.getDifference('body', { from: revision }), 'ITEM_NOT_FOUND')
    await fails(own.revertTo(revision), 'ITEM_NOT_FOUND')
    assert.equal(await authorsOf(bob, '/bob/page'), [['The code is', bob.userId]])
    const replayed = []
    for await (const changes of await bob.observe({ after: from ?? 0, values: true })) {
      replayed.push(...changes.events.map(({ path }) => path))
      if (replayed.includes('/bob/page')) break
    }
    assert.not(replayed.includes('/site/page/body'))

    for (const isRemoved of [false, true]) {
      if (isRemoved) await remove(bob, '/bob/page')
      await fails((await bob.at(revision)).getNodeByIdentifier(identifier), 'ITEM_NOT_FOUND')
      assert.not.match(await changesAsText(bob, { identifiers: [identifier] }), /SECRET|\/site/)
    }
    assert.equal(await removedPaths(bob), ['/bob/page'])
    const back = await bob.workspace.recover(identifier)
    assert.equal([back.path, back.get('body')], ['/bob/page', 'The code is'])
  })
}

test('a node whose identifier was taken stays listed, and comes back once that is free', async (world) => {
  const { session } = world
  const { bob, site, identifier, revision } = await importOverHidden(world, {
    denied: '/site/page',
    into: '/bob',
  })
  assert.equal(await removedPaths(session), ['/site/page'])
  await fails(session.workspace.recover(identifier), 'ITEM_EXISTS', /identifier .* is in use/)
  await fails(site.revertTo(revision), 'ITEM_EXISTS', /identifier .* is in use/)
  const what = { path: '/site', user: session.userId, from: revision }
  assert.equal(await session.workspace.revertChanges(what), { skipped: ['/site/page'] })

  await bob.refresh(false)
  await (await bob.getNode('/bob/page')).comments.create({ body: 'Of the import' })
  await remove(bob, '/bob/page')
  await fails(session.workspace.recover(identifier), 'INVALID_ARGUMENT', /bob.page and .site.page/)
  const back = await session.workspace.recover(identifier, { to: '/site/page' })
  assert.equal([back.get('body'), await back.comments.list()], ['The code is SECRET', []])
  assert.equal(await removedPaths(session), ['/bob/page'])
  assert.not(await bob.nodeExists('/site/page'))
  assert.equal(await collect(session.checkRepository()), [])
})

test('a revert over a node that has taken an identifier hides it as the former one was hidden', async (world) => {
  const { bob, site, revision } = await importOverHidden(world, {
    denied: '/site/page',
    into: '/site/bob',
  })
  await site.revertTo(revision)
  await bob.refresh(false)
  assert.equal(
    [await world.saved('/site/page', 'body'), await bob.nodeExists('/site/page')],
    ['The code is SECRET', false],
  )
})

test('a purge reaches a removed node whose identifier was taken', async (world) => {
  const { site, revision } = await importOverHidden(world, { denied: '/site', into: '/bob' })
  await world.session.workspace.purgeHistory({ identifier: site.identifier })
  assert.not.match(await changesAsText(world.session, {}), 'SECRET')
  await fails(site.revertTo(revision), 'ITEM_NOT_FOUND', /purged/)
})

test('what a page said in a closed folder stays closed after it has moved out', async (world) => {
  const { session } = world
  const [ann, bob] = await twoWriters(world)
  await world.add('/closed')
  await deny(world, '/closed', bob)
  const page = await world.add('/closed/page', {})
  const from = await set(ann, '/closed/page', { body: 'Kept. SECRET' })
  const moved = await saving(session, async () => {
    page.setProperty('body', 'Kept. Clean')
    await session.move('/closed/page', '/page')
  })
  await set(session, '/page', { body: 'Kept. Clean now' })

  const open = await bob.getNode('/page')
  await fails(open.getDifference('body', { from }), 'ITEM_NOT_FOUND')
  assert.is((await open.getDifference('body', { from: moved })).at(-1).text, ' now')
  const [{ events }] = await collect(bob.getChanges({ path: '/page', values: true }))
  assert.equal(events.at(-1).info, { after: 'Kept. Clean', withheld: ['before'] })
  assert.equal((await authorsOf(bob, '/page')).at(0), ['Kept. ', ''])
  const what = { path: '/page', user: session.userId, from }
  await bob.workspace.revertChanges(what)
  assert.not.match(await world.saved('/page', 'body'), 'SECRET')
  assert.is(await valueAt(session, from, '/closed/page/body'), 'Kept. SECRET')
})

test('a REST write is not merged with a moment that is closed to its writer', async (world) => {
  const { session, server, workspace } = world
  const bob = await world.login(await world.user('readwrite', 'connect'))
  const send = async (user, path, { headers, ...init } = {}) =>
    fetch(`${server.url}/resources/default/${workspace}/items${path}`, {
      ...init,
      headers: { authorization: `Bearer ${await user.createToken()}`, ...headers },
    })
  await world.add('/closed')
  await deny(world, '/closed', bob)
  await world.add('/closed/page', { body: '<paragraph>One</paragraph><paragraph>Two</paragraph>' })
  const etag = (await send(session, '/closed/page/body?format=markdown')).headers.get('etag')
  await session.workspace.move('/closed/page', '/page')
  const live = await world.live('/page')
  const body = live.richText('body')
  await until(() => body.length === 2)
  body.get(1).get(0).insert(3, ' typed')
  await live.flush()

  const headers = { 'if-match': etag, 'content-type': 'text/markdown' }
  const put = { method: 'PUT', headers, body: 'First\n\nTwo' }
  const refusal = await (await send(bob, '/page/body', put)).json()
  assert.is(refusal.status, 412, refusal.detail)
  assert.ok((await send(session, '/page/body', put)).ok)
  assert.match(await world.saved('/page', 'body'), /First.*Two typed/)
})

for (const [how, takeBack] of Object.entries({
  'a revert': (site, revision) => site.revertTo(revision),
  'a restore': (site) => site.restore('1.0'),
})) {
  test(`${how} brings a node back with the policy that it had last`, async (world) => {
    const { session } = world
    const [, bob] = await twoWriters(world)
    const site = await world.add('/site', {}, { mixins: ['mix:versionable'] })
    for (const name of ['closed', 'opened']) await world.add(`/site/${name}`)
    const { identifier } = await world.add('/site/twice')
    await deny(world, '/site/opened', bob)
    await site.checkpoint()
    const revision = await latest(session)
    await remove(session, '/site/twice')
    await session.workspace.recover(identifier)
    for (const name of ['closed', 'twice']) await deny(world, `/site/${name}`, bob)
    await session.accessControl.setPolicy('/site/opened', [])
    for (const name of ['closed', 'opened', 'twice']) await remove(session, `/site/${name}`)

    await takeBack(site, revision)
    assert.equal(await childSteps(await world.fresh('/site')), ['closed', 'opened', 'twice'])
    assert.equal(await childSteps(await bob.getNode('/site')), ['opened'])
    assert.equal(await removedPaths(session), [])
  })
}

test('a withdrawn page comes back only with a publication', async (world) => {
  const { session, workspace } = world
  const target = `${workspace}live`
  await session.workspace.createWorkspace(target)
  const policy = await session.workspace.defineLifecycle('/review', {
    initial: 'draft',
    states: { draft: {}, published: {} },
    transitions: [
      { name: 'publish', from: 'draft', to: 'published', publish: target },
      { name: 'withdraw', from: 'published', to: 'draft', unpublish: target },
    ],
  })
  const page = await world.add('/page', {}, { mixins: ['mix:lifecycle'] })
  await page.assignLifecycle(policy)
  await page.followLifecycleTransition('publish')
  const live = await (await world.connect()).login(admin, target)
  const from = await latest(live)
  await page.followLifecycleTransition('withdraw')

  await fails(live.workspace.recover(page.identifier), 'INVALID_ITEM_STATE', /Publish it again/)
  await fails((await live.getRootNode()).revertTo(from), 'INVALID_ITEM_STATE', /Publish it again/)
  const what = { path: '/', user: session.userId, from }
  assert.equal(await live.workspace.revertChanges(what), { skipped: ['/page'] })
  await page.followLifecycleTransition('publish')
  assert.equal(await removedPaths(live), [])
})

const undo = ({ session }, path, { userId }, from) =>
  session.workspace.revertChanges({ path, user: userId, from })

test('an undo stays within its path after a save that is too large for events', async (world) => {
  const [, bob] = await twoWriters(world)
  await world.add('/wide')
  await world.add('/wide/old')
  const from = await latest(world.session)
  await saving(bob, async () => {
    const wide = await bob.getNode('/wide')
    const deep = await wide.addNode('deep')
    for (const name of ['first', 'second']) await deep.addNode(name)
    for (let count = 0; count < 5001; count += 1) await wide.addNode(`n${count}`)
  })
  for (const path of ['/wide/old', '/wide/n7', '/wide/deep/first'])
    assert.equal(await undo(world, path, bob, from), { skipped: [] })
  const wide = await world.fresh('/wide')
  assert.is((await wide.getChildPage({ limit: 1 })).total, 5002)
  assert.equal(await childSteps(await wide.getNode('deep')), ['second'])
})

test('an undo is of the nodes that are at its path now, whatever they were called', async (world) => {
  const [ann, bob] = await twoWriters(world)
  for (const path of ['/old', '/other']) await world.add(path)
  for (const name of ['page', 'leaving', 'removed']) await world.add(`/old/${name}`, { rank: 1 })
  const from = await latest(world.session)
  for (const name of ['page', 'leaving']) await set(bob, `/old/${name}`, { rank: 2 })
  await remove(bob, '/old/removed')
  await ann.workspace.move('/old/page', '/old/renamed')
  await ann.workspace.move('/old/leaving', '/other/leaving')
  await ann.workspace.move('/old', '/new')

  await fails(undo(world, '/old', bob, from), 'PATH_NOT_FOUND')
  assert.equal(await undo(world, '/new', bob, from), { skipped: [] })
  const paths = ['/new/renamed', '/new/removed', '/other/leaving']
  assert.equal(await Promise.all(paths.map((path) => world.saved(path, 'rank'))), [1, 1, 2])
})

test('an undo fetches back what the user has moved out and removed, and lists what it cannot', async (world) => {
  const [ann, bob] = await twoWriters(world)
  for (const path of ['/site', '/site/a', '/site/b', '/site/c', '/up', '/up/down'])
    await world.add(path, { rank: 1 })
  const from = await latest(world.session)
  await saving(bob, async () => (await bob.getRootNode()).addNode('trash'))
  for (const name of ['a', 'b', 'c']) await bob.workspace.move(`/site/${name}`, `/trash/${name}`)
  await set(bob, '/trash/a', { rank: 2 })
  await remove(bob, '/trash/b')
  await remove(ann, '/trash/c')
  for (const path of ['/trash', '/up']) await remove(bob, path)

  assert.equal(await undo(world, '/site', bob, from), { skipped: ['/site/c'] })
  assert.equal(await undo(world, '/up/down', bob, from), { skipped: ['/up/down'] })
  assert.equal(await childSteps(await world.fresh('/site')), ['a', 'b'])
  assert.is(await world.saved('/site/a', 'rank'), 1)
  for (const path of ['/trash', '/up']) assert.not(await ann.nodeExists(path))
})

for (const first of ['Hello world', 'Hello', 'Helloworld']) {
  test(`"${first}" stays its author's and in its block while blocks around it change`, async (world) => {
    const [ann, bob] = await twoWriters(world)
    const blocks = (...texts) => texts.map((text) => `<paragraph>${text}</paragraph>`).join('')
    await world.add('/page', { body: blocks('Second one') })
    const from = await set(ann, '/page', { body: blocks(first, 'Second one') })
    // Its authors are remembered from when it was not known as rich text.
    assert.match((await authorsOf(ann, '/page')).find(([, user]) => user === ann.userId)[0], first)
    const live = await (await bob.getNode('/page')).live()
    const body = live.richText('body')
    await until(() => body.length === 2)
    const added = new Y.XmlElement('paragraph')
    added.insert(0, [new Y.XmlText('Bob para')])
    body.get(0).get(0).format(0, 5, { bold: {} })
    body.delete(1, 1)
    body.insert(0, [added])
    await live.flush()
    assert.equal(await authorsOf(ann, '/page'), [
      ['Bob para\n', bob.userId],
      [first, ann.userId],
    ])
    const typed = await world.saved('/page', 'body')
    await set(ann, '/page', { body: typed.replace(/<\/paragraph>$/, ' again$&') })
    assert.equal(await undo(world, '/page', bob, from), { skipped: [] })
    assert.is(await world.saved('/page', 'body'), blocks(`${first} again`, 'Second one'))
  })
}

test('a saved string is merged only where that gives what its authors meant', async (world) => {
  const [ann, bob] = await twoWriters(world)
  const stages = {
    json: ['{"a":1}', '{"a":1,"b":{"c":2}}', '{"a":1,"b":{"c":2,"d":3}}'],
    spaced: ['[ 1 ]', '[ 1, 2 ]', '[ 0, 1, 2 ]'],
    url: ['https://a.example/x', 'https://b.example/x', 'https://b.example/x/y'],
    within: ['Herons fish.', 'Herons fish. Buy watches.', 'Herons fish. Buy no watches.'],
    text: ['Herons eat frogs.', 'This is rubbish', 'This is rubbish\nSee also: egrets.'],
  }
  const stage = (at) => Object.fromEntries(Object.entries(stages).map(([k, v]) => [k, v[at]]))
  await world.add('/page', stage(0))
  const from = await latest(world.session)
  await set(bob, '/page', stage(1))
  await set(ann, '/page', stage(2))
  const { skipped } = await undo(world, '/page', bob, from)
  assert.equal(skipped, ['/page/json', '/page/spaced', '/page/url', '/page/within'])
  const page = await world.fresh('/page')
  assert.equal(Object.fromEntries(Object.keys(stages).map((name) => [name, page.get(name)])), {
    ...stage(2),
    text: 'Herons eat frogs.\nSee also: egrets.',
  })
})

test('bad input is refused with its cause', async (world) => {
  const { session, server } = world
  await world.add('/page')
  const from = await set(session, '/page', { rank: 1 })
  await fails(undo(world, '/never', session, from), 'PATH_NOT_FOUND')
  const reversed = { path: '/page', user: 'admin', from, to: from - 1 }
  await fails(session.workspace.revertChanges(reversed), 'INVALID_ARGUMENT', /later than "to"/)
  const dates = { ...reversed, from: new Date(Date.now() + 2000), to: new Date(Date.now() + 1000) }
  await fails(session.workspace.revertChanges(dates), 'INVALID_ARGUMENT', /later than "to"/)
  await fails(() => session.at('3'), 'INVALID_ARGUMENT', /the string "3"/)
  const purge = session.workspace.purgeHistory({ identifier: '/page' })
  await fails(purge, 'INVALID_ARGUMENT', /identifier of a node, not a path/)
  const url = `${server.url}/resources/default/${world.workspace}/items/page?at=2026-05-01T15:00`
  const headers = { authorization: `Bearer ${await session.createToken()}` }
  assert.match((await (await fetch(url, { headers })).json()).detail, 'time zone')
})

test.run()
