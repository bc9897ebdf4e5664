import { randomBytes } from 'node:crypto'
import * as assert from 'uvu/assert'
import { becomes, childSteps, collect, fails } from '../../../support/expect.ts'
import { serverSuite } from '../../../support/world.ts'
import { textOf } from '../../../support/xml.ts'
import { latest, linesOf, remove, saving, set, twoWriters } from './support.ts'

const test = serverSuite('taking back')

const removedPaths = async (session, below) =>
  (await collect(session.workspace.getRemovedNodes(below))).map(({ path }) => path)

test('a revert is one commit that open editors see, and can itself be reverted', async (world) => {
  const { session } = world
  const site = await world.add('/site')
  await world.add('/site/a', { body: 'First' })
  await world.add('/site/b', {}, { mixins: ['mix:referenceable'] })
  const snapshot = async () => [await latest(session), await textOf(session.exportJSON('/site'))]
  const earlier = await snapshot()
  const live = await world.live('/site/a')
  live.text('body').insert(5, ' and second')
  await live.flush()
  await remove(session, '/site/b')
  await world.add('/site/c')
  const later = await snapshot()

  await site.revertTo(earlier[0])
  assert.equal(await snapshot(), [later[0] + 1, earlier[1]])
  await becomes(() => live.text('body').toJSON(), 'First')
  await site.revertTo(later[0])
  assert.equal(await childSteps(site), ['a', 'c'])
  await becomes(() => live.text('body').toJSON(), 'First and second')
  assert.equal(await collect(session.checkRepository()), [])
})

test("one user's work is undone, and what others have done since stays", async (world) => {
  const [vandal, other] = await twoWriters(world)
  await world.add('/site')
  await world.add('/site/page', { body: 'Herons wade in the marsh.', title: 'Herons', rank: 1 })
  for (const path of ['/site/removed', '/site/moved', '/outside']) await world.add(path)
  const from = await latest(world.session)

  const live = await (await vandal.getNode('/site/page')).live()
  live.text('body').delete(11, 13)
  live.text('body').insert(0, 'SPAM ')
  await live.flush()
  await set(vandal, '/site/page', { title: 'Spam', rank: 2, spam: true })
  await set(vandal, '/outside', { spam: true })
  await remove(vandal, '/site/removed')
  await vandal.workspace.move('/site/moved', '/site/page/moved')
  for (const name of ['spam', 'adopted'])
    await saving(vandal, async () => (await vandal.getNode('/site')).addNode(name))
  await set(other, '/site/adopted', { note: 'Useful' })
  await set(other, '/site/page', { body: 'SPAM Herons wade. They fish.', rank: 3 })

  const { skipped } = await world.session.workspace.revertChanges({
    path: '/site',
    user: vandal.userId,
    from,
  })
  const page = await world.fresh('/site/page')
  assert.equal(
    ['body', 'title', 'rank', 'spam'].map((name) => page.get(name)),
    ['Herons wade in the marsh. They fish.', 'Herons', 3, undefined],
  )
  assert.equal(await childSteps(await world.fresh('/site')), [
    'page',
    'removed',
    'moved',
    'adopted',
  ])
  assert.equal(
    [skipped, await world.saved('/outside', 'spam')],
    [['/site/adopted', '/site/page/rank'], true],
  )
  await becomes(() => live.text('body').toJSON(), page.get('body'))
})

test('of two users who typed within one checkpoint, only one is undone', async (world) => {
  const writers = await twoWriters(world)
  await world.add('/page', { body: 'Alpha beta gamma.' })
  const from = await latest(world.session)
  const [vandal, other] = await Promise.all(
    writers.map(async (one) => (await one.getNode('/page')).live()),
  )
  vandal.text('body').delete(0, 6)
  vandal.text('body').insert(4, ' XXX')
  other.text('body').insert(17, ' Delta.')
  await becomes(() => vandal.text('body').toJSON(), 'beta XXX gamma. Delta.')
  await vandal.flush()
  const outcome = await world.session.workspace.revertChanges({
    path: '/',
    user: writers[0].userId,
    from,
  })
  assert.equal(
    [outcome, await world.saved('/page', 'body')],
    [{ skipped: [] }, 'Alpha beta gamma. Delta.'],
  )
})

test('a change whose past has been purged is listed as not undone', async (world) => {
  const { workspace } = world.session
  const [ann] = await twoWriters(world)
  const { identifier } = await world.add('/purged', { title: 'First' })
  await world.add('/kept', { title: 'First' })
  const from = await latest(world.session)
  for (const path of ['/purged', '/kept']) await set(ann, path, { title: 'Second' })
  await workspace.purgeHistory({ identifier })
  const { skipped } = await workspace.revertChanges({ path: '/', user: ann.userId, from })
  assert.equal([skipped, await world.saved('/kept', 'title')], [['/purged'], 'First'])
})

test('a removed subtree is listed, and comes back whole in its place', async (world) => {
  const { session } = world
  const [ann] = await twoWriters(world)
  for (const path of ['/site', '/site/first', '/site/gone', '/site/last']) await world.add(path)
  const page = await world.add(
    '/site/gone/page',
    { body: 'Saved' },
    { mixins: ['mix:versionable'] },
  )
  const bytes = randomBytes(20_000)
  await saving(session, () => page.addFile('file.bin', bytes))
  await page.checkpoint()
  const policy = [{ principal: 'role:guests', deny: ['jcr:read'] }]
  await session.accessControl.setPolicy('/site/gone/page', policy)
  const stored = await session.accessControl.getPolicy('/site/gone/page')
  const live = await world.live('/site/gone/page')
  live.text('body').insert(5, ', and typed')
  await live.flush()
  await remove(ann, '/site/gone')

  const [removed, ...others] = await collect(session.workspace.getRemovedNodes('/site'))
  assert.equal([removed.path, removed.userId, others], ['/site/gone', ann.userId, []])
  assert.equal(await removedPaths(session, '/site/first'), [])
  const back = await (await session.workspace.recover(removed.identifier)).getNode('page')
  assert.equal([back.identifier, back.get('body')], [page.identifier, 'Saved, and typed'])
  assert.equal(await childSteps(await world.fresh('/site')), ['first', 'gone', 'last'])
  assert.ok(
    bytes.equals(await (await back.getNode('file.bin/jcr:content')).get('jcr:data').bytes()),
  )
  assert.is((await back.getBaseVersion()).name, '1.0')
  assert.equal(await session.accessControl.getPolicy('/site/gone/page'), stored)
  assert.equal(await removedPaths(session), [])
  await fails(session.workspace.recover(removed.identifier), 'ITEM_EXISTS')
  assert.equal(await collect(session.checkRepository()), [])
})

test('a node whose name is taken, or whose parent is gone, needs a place', async (world) => {
  const { session } = world
  await world.add('/site')
  const { identifier } = await world.add('/site/page', { title: 'Old' })
  await remove(session, '/site/page')
  await world.add('/site/page')
  await fails(session.workspace.recover(identifier), 'ITEM_EXISTS', /"to"/)
  await remove(session, '/site')
  await fails(session.workspace.recover(identifier), 'INVALID_ARGUMENT', /parent is gone/)
  const node = await session.workspace.recover(identifier, { to: '/rescued' })
  assert.equal([node.path, node.get('title')], ['/rescued', 'Old'])
})

test('a removal too large for one commit comes back too', async (world) => {
  const { session } = world
  const folder = await world.add('/folder')
  await saving(session, async () => {
    for (let count = 0; count < 12_000; count += 1)
      await folder.addNode(`n${count}`, undefined, { count })
  })
  const revision = await remove(session, '/folder')
  assert.ok(await (await session.at(revision - 1)).nodeExists('/folder/n11999'))
  const back = await session.workspace.recover(folder.identifier)
  assert.equal(
    [(await back.getChildPage({ limit: 1 })).total, await world.saved('/folder/n11999', 'count')],
    [12_000, 11_999],
  )
  assert.equal(await collect(session.checkRepository()), [])
})

test('a few nodes that are too heavy for one commit are removed in several, and come back', async (world) => {
  const { session } = world
  const folder = await world.add('/folder')
  const values = Array.from({ length: 10 }, (_, count) => `urn:${count}`.padEnd(8_000_000, 'x'))
  for (const [count, value] of values.entries()) {
    await saving(session, async () =>
      (await folder.addNode(`n${count}`)).setProperty('value', value, 'URI'),
    )
  }
  const revision = await remove(session, '/folder')
  assert.equal(await linesOf(session, { from: revision - 1 }), ['node-removed /folder'])
  await session.workspace.recover(folder.identifier)
  assert.ok((await world.saved('/folder/n9', 'value')) === values[9])
})

test("the many children that a save gives a saved node have their past from that save, and are the user's to undo", async (world) => {
  const [ann] = await twoWriters(world)
  await world.add('/folder', { title: 'First' })
  await world.add('/folder/old')
  const from = await latest(world.session)
  const folder = await ann.getNode('/folder')
  let last
  for (let count = 0; count < 5001; count += 1) last = await folder.addNode(`n${count}`)
  folder.setProperty('title', 'Second')
  const { revision } = await ann.save()

  assert.equal(await childSteps(await (await ann.at(revision - 1)).getNode('/folder')), ['old'])
  for (const part of [{ path: last.path }, { identifiers: [last.identifier] }]) {
    for (const newestFirst of [false, true]) {
      const changeSets = await collect(ann.getChanges({ ...part, from, newestFirst }))
      assert.equal(
        changeSets.map((one) => one.revision),
        [revision],
      )
    }
  }
  const what = { path: '/folder', user: ann.userId, from }
  assert.equal(await world.session.workspace.revertChanges(what), { skipped: [] })
  const reverted = await world.fresh('/folder')
  assert.equal([reverted.get('title'), await childSteps(reverted)], ['First', ['old']])
})

test('a restore or a revert says what no longer fits, and can rename it or leave it out', async (world) => {
  const { session } = world
  const type = `article${world.workspace}`
  const define = (...names) =>
    session.workspace.nodeTypes.register(
      `[${type}] > nt:base, mix:versionable ${names.map((name) => `- ${name} (string)`).join(' ')}`,
      { allowUpdate: true },
    )
  await define('headline', 'teaser', 'title')
  const page = await world.add('/page', { headline: 'Old', teaser: 'Gone' }, { type })
  await page.checkpoint()
  const revision = await latest(session)
  await set(session, '/page', { headline: null, teaser: null, title: 'New' })
  await define('title')

  for (const takeBack of [
    (options) => page.revertTo(revision, options),
    (options) => page.restore('1.0', options),
  ]) {
    await set(session, '/page', { title: 'New' })
    await fails(takeBack({}), 'CONSTRAINT_VIOLATION', /headline.*teaser.*"rename"/)
    const problems = []
    await takeBack({ rename: { headline: 'title' }, onUnfit: (problem) => problems.push(problem) })
    assert.equal([page.get('title'), problems.length], ['Old', 1])
    assert.match(problems[0], '/page/teaser')
  }
})

test.run()
