import * as assert from 'uvu/assert'
import { becomes, childSteps, fails } from '../../../support/expect.ts'
import { serverSuite } from '../../../support/world.ts'

const test = serverSuite('saves of several sessions')

async function twoViews(world, options) {
  const mine = await world.add('/page', { title: 'Title', count: 1 })
  const other = await world.login(undefined, options)
  return { mine, other, theirs: await other.getNode('/page') }
}

test('changes to different properties, children and mixins merge', async (world) => {
  const { mine, theirs, other } = await twoViews(world)
  mine.setProperty('title', 'Mine')
  mine.addMixin('mix:title')
  await mine.addNode('a')
  theirs.setProperty('count', 2)
  theirs.addMixin('mix:language')
  await theirs.addNode('b')
  await world.session.save()
  await other.save()

  const page = await world.fresh('/page')
  assert.equal([page.get('title'), page.get('count')], ['Mine', 2])
  assert.equal(page.mixinTypes, ['mix:title', 'mix:language'])
  assert.equal(await childSteps(page), ['a', 'b'])
})

test('a conflict names the property, stores nothing and keeps everything pending', async (world) => {
  const { mine, theirs, other } = await twoViews(world)
  mine.setProperty('count', 2)
  await world.session.save()
  await theirs.addNode('child')
  theirs.setProperty('count', 2)

  const error = await fails(other.save(), 'INVALID_ITEM_STATE', '/page/count')
  assert.is(error.path, '/page/count')
  assert.is(error.name, 'InvalidItemStateError')
  assert.ok(await theirs.hasNode('child'))
  assert.not(await (await world.fresh('/page')).hasNodes())
})

test('two sessions that add the same property conflict', async (world) => {
  const { mine, theirs, other } = await twoViews(world)
  mine.setProperty('new', 'a')
  theirs.setProperty('new', 'b')
  await world.session.save()
  await fails(other.save(), 'INVALID_ITEM_STATE', '/page/new')
})

test('reads come from the cache until a refresh', async (world) => {
  const { mine, theirs, other } = await twoViews(world)
  mine.setProperty('title', 'New')
  await world.session.move('/page', '/moved')
  await world.session.save()
  assert.equal([theirs.get('title'), theirs.path], ['Title', '/page'])
  await other.refresh(false)
  assert.equal([theirs.get('title'), theirs.path], ['New', '/moved'])
})

test('after refresh(true) pending values win, and the rest is current', async (world) => {
  const { mine, theirs, other } = await twoViews(world)
  mine.setProperty('title', 'Mine')
  mine.setProperty('count', 5)
  await world.session.save()
  theirs.setProperty('title', 'Theirs')
  await other.refresh(true)
  assert.equal([theirs.get('title'), theirs.get('count')], ['Theirs', 5])
  await other.save()
  assert.is(await world.saved('/page', 'title'), 'Theirs')
})

test('refreshing a subtree drops only the changes in it', async (world) => {
  const [a, b] = [await world.add('/a', { n: 1 }), await world.add('/b', { n: 1 })]
  const leaving = await world.add('/a/leaving')
  a.setProperty('n', 2)
  b.setProperty('n', 2)
  const added = await a.addNode('added')
  await world.session.move('/a/leaving', '/b/leaving')
  await a.refresh(false)

  assert.equal([a.get('n'), b.get('n'), leaving.path], [1, 2, '/a/leaving'])
  await fails(() => added.get('n'), 'INVALID_ITEM_STATE')
  await world.session.save()
  assert.equal(await childSteps(await world.fresh('/a')), ['leaving'])
})

test('a value read before a save of something else still cannot overwrite a newer one', async (world) => {
  const { mine, theirs, other } = await twoViews(world)
  const staleCount = theirs.get('count')
  mine.setProperty('count', 10)
  await world.session.save()
  theirs.setProperty('title', 'Unrelated')
  await other.save()

  theirs.setProperty('count', staleCount + 1)
  await fails(other.save(), 'INVALID_ITEM_STATE', '/page/count')
})

test('a change to a node that was removed names it', async (world) => {
  const { mine, theirs, other } = await twoViews(world)
  await mine.remove()
  await world.session.save()
  await theirs.addNode('child')
  assert.is((await fails(other.save(), 'INVALID_ITEM_STATE', /^\/page: .*removed/)).path, '/page')
  await other.refresh(false)
  assert.not(await other.nodeExists('/page'))
})

test('a removal does not destroy what the session has not seen', async (world) => {
  const { mine, theirs, other } = await twoViews(world)
  await mine.addNode('child')
  await world.session.save()
  await theirs.remove()
  await fails(other.save(), 'INVALID_ITEM_STATE', '/page/child')

  await other.refresh(true)
  mine.setProperty('title', 'Changed')
  await world.session.save()
  await fails(other.save(), 'INVALID_ITEM_STATE', '/page/title')
  await other.refresh(true)
  await other.save()
  await fails(world.fresh('/page'), 'PATH_NOT_FOUND')
})

test('a change follows a node that another session has moved', async (world) => {
  const { theirs, other } = await twoViews(world)
  await world.session.move('/page', '/moved')
  await world.session.save()
  theirs.setProperty('title', 'Followed')
  await other.save()
  assert.is(await world.saved('/moved', 'title'), 'Followed')
})

test('of two moves of one node the second conflicts', async (world) => {
  const { other } = await twoViews(world)
  await world.session.move('/page', '/one')
  await other.move('/page', '/two')
  await world.session.save()
  await fails(other.save(), 'INVALID_ITEM_STATE', 'moved')
})

test('two concurrent moves never make a cycle', async (world) => {
  await world.add('/a')
  await world.add('/b')
  const sessions = [await world.login(), await world.login()]
  await sessions[0].move('/a', '/b/a')
  await sessions[1].move('/b', '/a/b')
  const outcomes = await Promise.allSettled(sessions.map((session) => session.save()))

  const loser = outcomes.findIndex(({ status }) => status === 'rejected')
  assert.is(outcomes[loser].reason.code, 'INVALID_ITEM_STATE')
  assert.is(outcomes[1 - loser].status, 'fulfilled')
  await sessions[loser].refresh(true)
  assert.ok(await sessions[loser].nodeExists(loser === 1 ? '/b/a' : '/a/b'))
  await fails(sessions[loser].save(), 'INVALID_ITEM_STATE')
})

test('autoRefresh follows properties, children, moves and removals', async (world) => {
  const { mine, theirs, other } = await twoViews(world, { autoRefresh: true })
  assert.equal(await childSteps(theirs), [])
  mine.setProperty('title', 'New')
  const first = await mine.addNode('item')
  await mine.addNode('item')
  await world.session.save()
  await becomes(() => theirs.get('title'), 'New')
  await becomes(() => childSteps(theirs), ['item', 'item[2]'])

  const second = await theirs.getNode('item[2]')
  await first.remove()
  await world.session.move('/page', '/moved')
  await world.session.save()
  await becomes(() => second.path, '/moved/item')
  assert.not(await other.nodeExists('/page'))
})

test('autoRefresh does not turn a stale read into a lost update', async (world) => {
  const { mine, theirs, other } = await twoViews(world, { autoRefresh: true })
  const staleCount = theirs.get('count')
  mine.setProperty('count', 10)
  mine.setProperty('title', 'Marker')
  await world.session.save()
  await becomes(() => theirs.get('title'), 'Marker')
  assert.ok(theirs.hasProperty('count') && theirs.getProperties().every(({ type }) => type))

  theirs.setProperty('count', staleCount + 1)
  await fails(other.save(), 'INVALID_ITEM_STATE', '/page/count')
})

test('transact runs again after a conflict, and returns what the work returned', async (world) => {
  const { mine, theirs, other } = await twoViews(world)
  mine.setProperty('count', 10)
  await world.session.save()
  const seen = []
  const result = await other.transact(async () => {
    seen.push(theirs.get('count'))
    theirs.setProperty('count', seen.at(-1) + 1)
    return 'done'
  })
  assert.equal([result, seen, await world.saved('/page', 'count')], ['done', [1, 10], 11])
})

test('a failed transaction leaves nothing pending, and none starts on pending changes', async (world) => {
  const { session } = world
  const page = await world.add('/page', { count: 0 })
  const failing = session.transact(() => {
    page.setProperty('count', 99)
    throw Object.assign(new Error('Mine'), { code: 'MINE' })
  })
  await fails(failing, 'MINE')
  const increment = () => session.transact(() => page.setProperty('count', page.get('count') + 1))
  await Promise.all([increment(), increment(), increment()])
  assert.is(await world.saved('/page', 'count'), 3)

  page.setProperty('count', 50)
  await fails(increment(), 'INVALID_ITEM_STATE', 'pending')
  assert.is(page.get('count'), 50)
})

test('children that a loop reaches after a refresh are still followed by the session', async (world) => {
  for (const path of ['/a', '/b', '/c']) await world.add(path, { count: 0 })
  const session = await world.login()
  const counts = []
  for await (const child of (await session.getRootNode()).getNodes()) {
    await session.refresh(false)
    await session.transact(() => child.setProperty('count', child.get('count') + 1))
    counts.push(child.get('count'))
  }
  assert.equal(counts, [1, 1, 1])
})

test('a nested transaction fails instead of waiting for ever', async (world) => {
  const session = await world.login(undefined, { timeoutSeconds: 0.2 })
  await fails(
    session.transact(() => session.transact(() => 1)),
    'UNSUPPORTED_OPERATION',
    'nested',
  )

  const nestAgainLater = async () => {
    await fails(
      session.transact(() => 1),
      'UNSUPPORTED_OPERATION',
    )
    await session.transact(() => 2)
  }
  let error
  session.transact(nestAgainLater).catch((thrown) => (error = thrown))
  await becomes(() => error?.code, 'UNSUPPORTED_OPERATION')
})

test('a node that was removed and has come back is read as it is now', async (world) => {
  const page = await world.add('/page', {}, { mixins: ['mix:versionable'] })
  const child = await world.add('/page/child', { title: 'Versioned' })
  const version = await page.checkpoint()
  child.setProperty('title', 'Changed')
  await world.session.save()
  const other = await world.login()
  const inHand = await other.getNode('/page/child')

  await child.remove()
  await world.session.save()
  await other.refresh(false)
  await page.restore(version.name)
  await other.refresh(false)
  for (const session of [other, world.session]) {
    assert.is((await session.getNode('/page/child')).get('title'), 'Versioned')
  }
  assert.is(inHand.get('title'), 'Versioned')
})

test('a pending mixin is shown beside those that the node has got since', async (world) => {
  const { mine, theirs } = await twoViews(world, { autoRefresh: true })
  theirs.addMixin('mix:language')
  mine.addMixin('mix:title')
  await world.session.save()
  await becomes(() => theirs.mixinTypes, ['mix:title', 'mix:language'])
})

test('a rename conflicts with an import that has replaced the parent, and wins after a refresh', async (world) => {
  await world.add('/top', {}, { mixins: ['mix:referenceable'] })
  await world.add('/top/folder')
  await world.add('/top/folder/page', {}, { mixins: ['mix:referenceable'] })
  const file = await new Response(world.session.exportSystemView('/top')).text()
  const session = await world.login()
  const page = await session.getNode('/top/folder/page')
  await page.rename('renamed')
  await world.session.workspace.importXML('/', file, { uuidBehavior: 'replace-existing' })

  await fails(session.save(), 'INVALID_ITEM_STATE', /\/top\/folder\/page: It was moved/)
  await session.refresh(true)
  assert.is(page.path, '/top/folder/renamed')
  await session.save()
  assert.equal(await childSteps(await world.fresh('/top/folder')), ['renamed'])
})

test.run()
