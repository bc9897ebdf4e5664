import * as assert from 'uvu/assert'
import { childSteps, collect, fails, record, until } from '../../../support/expect.ts'
import { orThrow, restOf } from '../../../support/rest.ts'
import { admin } from '../../../support/server.ts'
import { serverSuite } from '../../../support/world.ts'
import { textOf } from '../../../support/xml.ts'
import { follow, setUpSite } from './recipe.ts'

const test = serverSuite('A tree of pages')
const laxPolicy = { initial: 'open', states: { open: {} }, transitions: [] }
const pageJson = { 'jcr:primaryType': 'site:page' }

test('a published page takes subpages, and each goes public only by its own review', async (world) => {
  const { home, published } = await setUpSite(world)
  await follow(home, 'publish')
  const session = await world.login(await world.writer())
  const heard = record(await session.observe({ types: ['lifecycle-changed'] }))
  const team = await (await session.getNode('/home')).addNode('team')
  await session.save()
  assert.is(team.get('jcr:currentLifecycleState'), 'draft')
  const { info } = await until(() => heard.events[0])
  assert.equal(info, { from: null, to: 'draft', transition: null })
  const live = await team.live()
  live.text('title').insert(0, 'Unreviewed')
  await live.close()

  await follow(home, 'revise', 'submit', 'publish')
  assert.equal(await published(), ['/home'])
  await follow(team, 'submit')
  await fails(follow(team, 'publish'), 'ACCESS_DENIED')
  await follow(await world.fresh('/home/team'), 'publish')
  assert.equal(await published(), ['/home', '/home/team'])
  await follow(home, 'withdraw')
  assert.equal(await published(), [])
})

test('a publisher can withdraw a page that is being revised, with its subpages', async (world) => {
  const { home, published, stateAt } = await setUpSite(world)
  await follow(home, 'publish', 'revise')
  await follow(await world.add('/home/team'), 'submit', 'publish')
  const own = await (await world.login(await world.writer())).getNode('/home')
  await fails(follow(own, 'withdraw'), 'ACCESS_DENIED')
  assert.equal(await published(), ['/home', '/home/team'])
  await follow(home, 'withdraw')
  assert.equal([await published(), await stateAt('/home/team')], [[], 'draft'])
  // There is nothing left to take down.
  await follow(home, 'submit', 'withdraw')
  assert.equal([await published(), await stateAt('/home')], [[], 'draft'])
})

test("a page's own content is closed while its subpages come, move and go", async (world) => {
  const { session } = world
  const { home } = await setUpSite(world)
  await follow(home, 'reject')
  await session.transact(async () => {
    await home.addFile('logo.txt', 'Logo')
    await world.root.addFile('other.txt', 'Other')
  })
  await follow(home, 'submit', 'publish')
  const free = [
    async () => (await home.addNode('a')).addFile('photo.txt', 'Photo'),
    () => home.addNode('b'),
    () => home.orderBefore('b', 'logo.txt'),
    () => session.move('/home/a', '/home/b/a'),
    () => session.move('/home/b', '/b'),
    () => session.move('/b', '/home/c'),
    () => session.removeItem('/home/c/a/photo.txt'),
  ]
  for (const change of free) await session.transact(change)
  const closed = [
    () => home.setProperty('title', 'Changed'),
    () => home.rename('start'),
    () => home.addFile('new.txt', 'New'),
    () => home.orderBefore('logo.txt', null),
    () => session.move('/other.txt', '/home/other.txt'),
    () => session.move('/home/logo.txt', '/home/c/logo.txt'),
    () => session.removeItem('/home/logo.txt'),
    async () => (await home.getNode('logo.txt/jcr:content')).setProperty('jcr:mimeType', 'a/b'),
    () => Promise.all([home.addNode('d'), home.addFile('beside.txt', 'Beside')]),
  ]
  for (const change of closed) await fails(session.transact(change), 'READ_ONLY_STATE')
  await fails(
    session.transact(() => home.addNode('plain', 'nt:unstructured')),
    'CONSTRAINT_VIOLATION',
  )

  await follow(home, 'revise')
  await home.restore('1.0')
  assert.equal(new Set(await childSteps(await world.fresh('/home'))), new Set(['c', 'logo.txt']))
})

test('a page starts its lifecycle by whichever way it is made, with no right to the policy', async (world) => {
  const { home, stateAt } = await setUpSite(world)
  await follow(home, 'publish')
  const writer = await world.user('connect', 'readwrite')
  await world.session.accessControl.setPolicy('/policies', [
    { principal: 'everyone', deny: ['jcr:read'] },
  ])
  const session = await world.login(writer)
  const json = JSON.stringify({ ...pageJson, below: pageJson })
  await session.workspace.importJSON('/home', json, { name: 'imported' })
  await session.transact(() => session.importJSON('/home', json, { name: 'loaded' }))
  await session.workspace.copy('/home', '/copy')
  await session.workspace.copy('/copy', '/home/copy')
  await orThrow(restOf(world, writer).post('items/home/posted', { properties: pageJson }))
  await world.add('/retyped')
  await session.transact(async () =>
    (await session.getNode('/retyped')).setPrimaryType('site:page'),
  )
  const paths = ['imported', 'imported/below', 'loaded', 'copy', 'copy/loaded', 'posted']
  for (const path of [...paths.map((one) => `/home/${one}`), '/retyped'])
    assert.is(await stateAt(path), 'draft', path)
})

test('only an admin can put a page under another policy, or take it out', async (world) => {
  const { stateAt } = await setUpSite(world)
  const session = await world.login(await world.writer())
  const lax = await session.workspace.defineLifecycle('/lax', laxPolicy)
  const page = await world.add('/page', {}, { type: 'site:page' })
  const own = await session.getNode('/page')
  await fails(own.assignLifecycle(lax), 'ACCESS_DENIED')
  await fails(
    session.transact(() => own.setPrimaryType('nt:unstructured')),
    'ACCESS_DENIED',
  )
  const plain = await session.transact(async () => (await session.getRootNode()).addNode('plain'))
  await plain.assignLifecycle(lax)
  await fails(
    session.transact(() => plain.setPrimaryType('site:page')),
    'ACCESS_DENIED',
  )

  await page.assignLifecycle(await world.session.getNode('/lax'))
  const file = await textOf(world.session.exportSystemView('/page'))
  await session.workspace.importXML('/home', file, { uuidBehavior: 'create-new' })
  await world.session.workspace.importXML('/home/page', file, { uuidBehavior: 'create-new' })
  assert.equal([await stateAt('/home/page'), await stateAt('/home/page/page')], ['draft', 'open'])
})

test('a subpage cannot become content of a page that is closed', async (world) => {
  const closed = {
    initial: 'closed',
    states: { closed: { readOnly: 'own-content' } },
    transitions: [],
  }
  const { workspace } = world.session
  const [page, subpage] = [await world.add('/page'), await world.add('/page/subpage')]
  await subpage.assignLifecycle(await workspace.defineLifecycle('/lax', laxPolicy))
  await page.assignLifecycle(await workspace.defineLifecycle('/closed', closed))
  await fails(
    world.session.transact(() => subpage.removeMixin('mix:lifecycle')),
    'READ_ONLY_STATE',
  )
})

test('a page that is older than its type’s lifecycle is left out of its parent’s publication', async (world) => {
  const { home, published, stateAt } = await setUpSite(world)
  const { nodeTypes } = world.session.workspace
  await nodeTypes.register('[older] > nt:unstructured')
  const [parent, child] = [
    await world.add('/parent'),
    await world.add('/parent/child', {}, { type: 'older' }),
  ]
  const updated = "[older] > nt:unstructured, mix:lifecycle {coppice:lifecycle '/policies/review'}"
  await nodeTypes.register(updated, { allowUpdate: true })
  const policy = await world.session.getNodeByIdentifier(
    home.getProperty('jcr:lifecyclePolicy').getString(),
  )
  await world.session.transact(() => parent.addMixin('mix:versionable'))
  await parent.assignLifecycle(policy)
  await follow(parent, 'submit', 'publish')
  assert.equal(await published(), ['/parent'])
  await child.assignLifecycle(policy)
  assert.is(await stateAt('/parent/child'), 'draft')
})

test('a missing policy refuses new pages by name, and lets clones be', async (world) => {
  const { home, site, target } = await setUpSite(world)
  await follow(home, 'publish')
  const root = await site.getRootNode()
  await fails(
    site.transact(() => root.addNode('new', 'site:page')),
    'CONSTRAINT_VIOLATION',
    /\/policies\/review/,
  )
  for (const [from, state] of [
    [target, undefined],
    [world.workspace, 'published'],
  ]) {
    await world.session.workspace.createWorkspace(`${from}clone`, { from })
    const clone = await world.session.getRepository().login(admin, `${from}clone`)
    assert.is((await clone.getNode('/home')).get('jcr:currentLifecycleState'), state)
  }
})

test('a type or a policy that could not work is refused', async (world) => {
  const { workspace } = world.session
  const register = (cnd) => workspace.nodeTypes.register(cnd)
  const code = 'INVALID_NODE_TYPE_DEFINITION'
  await fails(register("[bad] {coppice:lifecycle '/review'}"), code, /mix:lifecycle/)
  await fails(register('[bad] > mix:lifecycle {coppice:lifecycle review}'), code, /absolute path/)
  const states = { draft: {}, done: { readOnly: 'own-content' } }
  const transitions = [{ from: 'draft', to: 'done', checkin: true }]
  await fails(
    workspace.defineLifecycle('/bad', { initial: 'draft', states, transitions }),
    'CONSTRAINT_VIOLATION',
    /add checkout/,
  )
})

// It comes last, since a change of the node types would go through all its nodes again.
test('saves and imports that are staged obey both rules', async (world) => {
  const { session } = world
  await session.workspace.nodeTypes.register(
    "[leaf] > nt:unstructured, mix:lifecycle {coppice:lifecycle '/leaves'}",
  )
  const states = { open: {}, closed: { readOnly: 'own-content' } }
  const transitions = [{ from: 'open', to: 'closed' }]
  await session.workspace.defineLifecycle('/leaves', { initial: 'open', states, transitions })
  const top = await world.add('/top', {}, { type: 'leaf' })
  await follow(top, 'closed')
  const addMany = (lastType) =>
    session.transact(async () => {
      for (let count = 0; count < 5001; count += 1) await top.addNode(`n${count}`, 'leaf')
      await top.addNode('last', lastType)
    })
  await fails(addMany('nt:unstructured'), 'READ_ONLY_STATE', /\/top\/last/)
  await addMany('leaf')
  const many = Object.fromEntries(Array.from({ length: 5001 }, (_none, at) => [`n${at}`, {}]))
  const leaf = { 'jcr:primaryType': 'leaf' }
  await session.workspace.importJSON('/top', JSON.stringify({ ...leaf, ...many, leaf }), {
    name: 'imported',
  })
  for (const path of ['n0', 'last', 'imported', 'imported/leaf'])
    assert.is(await world.saved(`/top/${path}`, 'jcr:currentLifecycleState'), 'open', path)
  assert.equal(await collect(session.checkRepository()), [])
})

test.run()
