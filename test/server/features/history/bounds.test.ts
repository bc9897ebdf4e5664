import * as assert from 'uvu/assert'
import { childSteps, collect, fails } from '../../../support/expect.ts'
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

test.run()
