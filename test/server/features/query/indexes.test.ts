import * as assert from 'uvu/assert'
import { catalogOf } from '../../../../server/features/query/indexes/catalog.ts'
import { indexEntries } from '../../../../server/features/query/indexes/entries.ts'
import { chapter } from '../../../conformance/chapter.ts'
import { openEmbedded } from '../../../support/embedded.ts'
import { becomes, collect, fails, until } from '../../../support/expect.ts'
import { indexProblems } from './support.ts'

const test = chapter('indexes', { query: { maxScannedNodes: 300 } })

async function fill({ session, root }, count, properties = (at) => ({ rank: at })) {
  const folder = await root.addNode('many')
  for (let at = 0; at < count; at += 1) await folder.addNode(`n${at}`, undefined, properties(at))
  await session.save()
  return folder
}

const ranksOf = async (query) => (await query.toArray()).map((row) => row.get('rank'))
const onlyHere = (world, definition) => ({ ...definition, workspaces: [world.workspace] })

test('a long scan fails and names the index that ends it, but a long result does not', async (world) => {
  await fill(world, 1200)
  const { session } = world
  const lookup = session.query('SELECT * FROM [nt:unstructured] WHERE rank = 1199')
  const top = session.query('SELECT * FROM [nt:unstructured] ORDER BY rank DESC LIMIT 3')
  const advice = 'Add the index {"nodeType":"nt:unstructured","columns":["rank"]}'
  await fails(top.toArray(), 'LIMIT_EXCEEDED', advice)
  const { message } = await fails(lookup.count(), 'LIMIT_EXCEEDED', advice)
  assert.match(await lookup.explain(), 'a scan of the type nt:unstructured')
  assert.is((await collect(session.query('SELECT * FROM [nt:unstructured]'))).length, 1202)

  await session.workspace.indexes.create(
    'byRank',
    onlyHere(world, JSON.parse(/\{.*\}/.exec(message)[0])),
  )
  assert.equal([await ranksOf(lookup), await ranksOf(top)], [[1199], [1199, 1198, 1197]])
  assert.is(
    await lookup.explain(),
    'read nt:unstructured from the index byRank ([rank] equal)\n  where rank = 1199',
  )
  assert.match(await top.explain(), "keep the index's order by [rank] DESC")

  await session.workspace.indexes.remove('byRank')
  await fails(lookup.count(), 'LIMIT_EXCEEDED')
  await becomes(
    async () => (await collect(world.repository.state.scan(indexEntries.under()))).length,
    0,
  )
})

test('the planner takes the way with the fewest candidates', async (world) => {
  await fill(world, 400, (at) => ({ state: at === 7 ? 'rare' : 'common' }))
  await world.add('/few', { state: 'common' })
  await world.add('/few/one', { state: 'common' })
  await world.session.workspace.indexes.create('byState', onlyHere(world, { columns: ['state'] }))
  const plan = (state, path) =>
    world.session
      .query(`SELECT * FROM [nt:base] WHERE state = '${state}' AND ISDESCENDANTNODE([${path}])`)
      .explain()
  assert.match(await plan('common', '/few'), 'from the subtree of /few')
  assert.match(await plan('rare', '/many'), 'from the index byState')
})

test('saves go on while an index is built, and all of them are in it', async (world) => {
  await fill(world, 4000)
  const { session, repository } = world
  const { indexes } = session.workspace
  await indexes.create('busy', onlyHere(world, { columns: ['rank'] }), { wait: false })
  let saves = 0
  for (
    ;
    (await indexes.list()).find(({ name }) => name === 'busy').state === 'building';
    saves += 1
  ) {
    await session.transact(async () =>
      (await session.getNode(`/many/n${(saves * 997) % 4000}`)).setProperty('rank', -1),
    )
  }
  assert.ok(saves > 0)
  assert.is(await session.query('SELECT * FROM [nt:base] WHERE rank < 0').count(), saves)
  assert.equal(await indexProblems(repository), [])
})

test('a unique index binds saves, imports and typing, and lets values be swapped and freed', async (world) => {
  const { session } = world
  const one = await world.add('/one', { email: 'a@example.com' })
  const two = await world.add('/two', { email: 'A@example.com' })
  const definition = onlyHere(world, { columns: ['LOWER([email])'], unique: true })
  await fails(session.workspace.indexes.create('email', definition), 'CONSTRAINT_VIOLATION', '/two')
  await session.transact(() => two.setProperty('email', 'b@example.com'))
  await session.workspace.indexes.create('email', definition)

  const error = await fails(
    session.transact(() => two.setProperty('email', 'A@EXAMPLE.COM')),
    'CONSTRAINT_VIOLATION',
    'the index email',
  )
  assert.not.match(error.message, '/one')
  await fails(session.workspace.copy('/one', '/copy'), 'CONSTRAINT_VIOLATION')
  await session.transact(() => {
    one.setProperty('email', 'b@example.com')
    two.setProperty('email', 'a@example.com')
  })

  const live = await one.live()
  live.doc.transact(() => {
    live.text('email').delete(0, 1)
    live.text('email').insert(0, 'a')
  })
  await fails(live.flush(), 'CONSTRAINT_VIOLATION', 'the index email')
  await becomes(() => live.text('email').toJSON(), 'b@example.com')

  const sessions = await Promise.all([world.login(), world.login(), world.login()])
  for (const other of sessions)
    await (await other.getRootNode()).addNode('racer', undefined, { email: 'c@example.com' })
  const outcomes = await Promise.allSettled(sessions.map((other) => other.save()))
  assert.is(outcomes.filter(({ status }) => status === 'fulfilled').length, 1)
})

test('a large import is found once it is there, and a large removal frees its values at once', async (world) => {
  const { session } = world
  await session.workspace.indexes.create(
    'serial',
    onlyHere(world, { columns: ['serial'], unique: true }),
  )
  const children = Array.from({ length: 5200 }, (_item, at) => `<n serial="s${at}"/>`)
  const importWith = (last) =>
    session.workspace.importXML('/', `<big>${children.join('')}<n serial="${last}"/></big>`)
  const found = () => session.query("SELECT * FROM [nt:base] WHERE serial = 's5'").count()
  await fails(importWith('s5'), 'CONSTRAINT_VIOLATION')
  assert.is(await found(), 0)
  await importWith('last')
  assert.is(await found(), 1)
  await session.transact(() => session.removeItem('/big'))
  await world.add('/again', { serial: 's5199' })
  assert.is(await found(), 0)
  await world.repository.features.sweeper.finish(world.workspace)
  await fails(world.add('/twice', { serial: 's5199' }), 'CONSTRAINT_VIOLATION')
  assert.equal(await indexProblems(world.repository), [])
})

test('an index follows a type that gets another supertype', async (world) => {
  const { session } = world
  await world.register('[ex:base] > nt:unstructured [ex:late] > nt:unstructured')
  await world.add('/late', { rank: 1 }, { type: 'ex:late' })
  await session.workspace.indexes.create('ofBase', { nodeType: 'ex:base', columns: ['rank'] })
  await world.register('[ex:late] > ex:base', { allowUpdate: true })
  const query = session.query('SELECT * FROM [ex:base] WHERE rank = 1')
  assert.is(await query.count(), 1)
  await becomes(async () => (await query.explain()).includes('ofBase'), true)
  assert.is(await query.count(), 1)
})

test('a unique index holds while a change of supertypes has it built anew', async (world) => {
  const { session, repository } = world
  const { queue } = repository
  await world.register('[ex:reborn] > nt:unstructured')
  await session.workspace.indexes.create(
    'held',
    onlyHere(world, { columns: ['held'], unique: true }),
  )
  const first = await world.add('/first', { held: 1 })
  await world.add('/second', { held: 2 })

  let release
  const released = new Promise((resolve) => (release = resolve))
  const isUnbuilt = () =>
    catalogOf(repository.state).indexes.some(
      ({ name, builtTo }) => name === 'held' && builtTo === '',
    )
  queue.submit = async (request) => {
    if (request.author.userId === '<system>' && isUnbuilt()) await released
    return queue.takeTurn((turn) => turn.commit(request))
  }
  try {
    await world.register('[ex:reborn] > nt:unstructured, mix:title', { allowUpdate: true })
    await until(isUnbuilt)
    const add = (held) => session.transact(() => world.root.addNode('other', undefined, { held }))
    await fails(add(2), 'CONSTRAINT_VIOLATION', 'the index held')
    await session.transact(() => first.setProperty('held', 3))
    await add(1)
  } finally {
    delete queue.submit
    release()
  }
  const stateOf = async () =>
    (await session.workspace.indexes.list()).find(({ name }) => name === 'held').state
  await becomes(stateOf, 'ready')
  await session.workspace.indexes.remove('held')
})

test('a change of supertypes that brings a duplicate under a unique index is refused', async (world) => {
  const { session } = world
  const { indexes } = session.workspace
  await world.register('[ex:coded] > nt:unstructured [ex:joining] > nt:unstructured')
  await indexes.create('coded', { nodeType: 'ex:coded', columns: ['code'], unique: true })
  const add = (name, type, code) => session.transact(() => world.root.addNode(name, type, { code }))
  await add('first', 'ex:coded', 1)
  const second = await add('second', 'ex:joining', 1)
  await add('third', 'ex:joining', 3)
  const join = () => world.register('[ex:joining] > ex:coded', { allowUpdate: true })
  const stateOf = async () => (await indexes.list()).find(({ name }) => name === 'coded').state

  await fails(
    join(),
    'CONSTRAINT_VIOLATION',
    /ex:joining cannot become ex:coded.*\/second.*the index coded/,
  )
  await session.transact(() => second.setProperty('code', 3))
  await fails(join(), 'CONSTRAINT_VIOLATION', 'the index coded')
  assert.equal([await stateOf(), second.isNodeType('ex:coded')], ['ready', false])
  await fails(add('other', 'ex:coded', 1), 'CONSTRAINT_VIOLATION', 'the index coded')

  await session.transact(() => second.setProperty('code', 2))
  await join()
  await fails(add('other', 'ex:coded', 2), 'CONSTRAINT_VIOLATION', 'the index coded')
  await becomes(stateOf, 'ready')
  assert.is(await session.query('SELECT * FROM [ex:coded] WHERE code > 0').count(), 3)
  await indexes.remove('coded')
})

test('only admins manage indexes, and a bad definition is named', async (world) => {
  const { indexes } = world.session.workspace
  await fails(
    (await world.as('writer')).workspace.indexes.create('x', { columns: ['x'] }),
    'ACCESS_DENIED',
  )
  await fails(indexes.create('x', { columns: ['PATH()'] }), 'INVALID_ARGUMENT', 'cannot be indexed')
  await fails(indexes.create('x', { columns: ['no:such'] }), 'INVALID_ARGUMENT', 'not registered')
  await fails(indexes.create('x', { columns: ['x'], nodeType: 'ex:none' }), 'NO_SUCH_NODE_TYPE')
  await fails(indexes.create('ofBase', { columns: ['x'] }), 'ITEM_EXISTS')
  await fails(indexes.remove('x'), 'ITEM_NOT_FOUND')
})

test('configured indexes come, change and go with the configuration, and a build outlasts a restart', async () => {
  const first = await openEmbedded()
  await fill(first, 3000)
  await first.session.workspace.indexes.create('own', { columns: ['rank'] }, { wait: false })
  await first.engine.close()

  const listed = async (indexes, expected) => {
    const { engine, session, repository } = await openEmbedded({ indexes }, first.folder)
    const list = async () =>
      (await session.workspace.indexes.list()).map(
        ({ name, columns, state }) => `${name} ${columns.join()} ${state}`,
      )
    await becomes(list, ['own rank ready', ...expected])
    assert.equal(await indexProblems(repository), [])
    await engine.close()
  }
  const nodeType = 'nt:folder'
  await listed({ given: { nodeType, columns: 'rank(LONG), jcr:name(NAME)' } }, [
    'given rank,NAME() ready',
  ])
  await listed({ given: { nodeType, columns: ['title'] } }, ['given title ready'])
  await listed({}, [])
  await fails(
    openEmbedded({ indexes: { bad: { columns: 'a/b' } } }, first.folder),
    'CONFIGURATION',
    'indexes.bad',
  )
})

test('the rows of a join that wait to be sorted count towards the limit of a scan', async (world) => {
  await fill(world, 70)
  const sorted = 'SELECT a.rank AS rank FROM [nt:base] a CROSS JOIN [nt:base] b ORDER BY rank DESC'
  await fails(world.session.query(sorted).toArray(), 'LIMIT_EXCEEDED', 'maxScannedNodes')
  assert.equal(await ranksOf(world.session.query(`${sorted} LIMIT 1`)), [69])
})

test.run()
