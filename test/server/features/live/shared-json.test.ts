import { deepStrictEqual } from 'node:assert'
import fc from 'fast-check'
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { readContent } from '../../../../server/features/live/content/read-content.ts'
import { viewOf } from '../../../../server/features/live/views/views.ts'
import { becomes, fails } from '../../../support/expect.ts'
import { saveOver } from '../../../support/rich-text.ts'
import { serverSuite } from '../../../support/world.ts'
import { textOf } from '../../../support/xml.ts'

const test = serverSuite('maps and arrays that come back from their JSON')
const versionable = { mixins: ['mix:versionable'] }
const jsonOf = (array) => viewOf(readContent(array), 'array')
const writeJson = (array, json) => saveOver(array, json, 'array')

function card(title) {
  return new Y.Map([['title', new Y.Text(title)]])
}

/** The same value, with shared types for all that can be one. */
function shared(value) {
  if (typeof value === 'string') return new Y.Text(value)
  if (Array.isArray(value)) return Y.Array.from(value.map(shared))
  if (typeof value !== 'object' || value === null) return value
  return new Y.Map(Object.entries(value).map(([key, inner]) => [key, shared(inner)]))
}

async function fillBoard(world, path) {
  const live = await world.live(path)
  live.doc.getMap('shapes').set('old', 1)
  live.doc.getArray('tl:order').push(['old'])
  live.richText('notes')
  await live.flush()
  const paragraph = new Y.XmlElement('paragraph')
  paragraph.insert(0, [new Y.XmlText('Noted')])
  live.richText('notes').insert(0, [paragraph])
  await live.flush()
  return live
}

function assertIsBoard({ doc }) {
  assert.equal(doc.getMap('shapes').toJSON(), { old: 1 })
  assert.equal(doc.getArray('tl:order').toJSON(), ['old'])
  assert.is(doc.getXmlFragment('notes').toJSON(), '<paragraph>Noted</paragraph>')
}

test('any JSON can be written over any content', () => {
  const { array } = fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 3 }, fc.constantFrom(1, null, 'a', 'ab'), tie('array'), tie('map')),
    array: fc.array(tie('value'), { maxLength: 5 }),
    map: fc.dictionary(fc.constantFrom('x', 'y', 'constructor', '__proto__'), tie('value'), {
      noNullPrototype: true,
    }),
  }))
  const holdsWanted = fc.property(array, array, (before, wanted) => {
    const root = new Y.Doc().getArray('root')
    root.push(before.map(shared))
    writeJson(root, JSON.stringify(wanted))
    const reloaded = new Y.Doc()
    Y.applyUpdate(reloaded, Y.encodeStateAsUpdate(root.doc))
    deepStrictEqual(JSON.parse(jsonOf(root)), wanted)
    deepStrictEqual(JSON.parse(jsonOf(reloaded.getArray('root'))), wanted)
  })
  fc.assert(holdsWanted, { seed: 7, numRuns: 300 })
})

test('a restore edits nested types in place, and leaves bytes as bytes', async (world) => {
  const page = await world.add('/page', {}, versionable)
  const live = await page.live()
  const [edited, untouched, listed] = [card('One'), card('Two'), card('Three')]
  const [cards, list] = [live.doc.getMap('cards'), live.doc.getArray('list')]
  cards.set('edited', edited)
  cards.set('untouched', untouched)
  cards.set('bytes', Uint8Array.of(1, 2))
  list.push([listed])
  await page.checkpoint()
  edited.get('title').insert(0, 'X')
  cards.set('added', 1)
  list.unshift(['first'])
  await live.flush()

  await page.restore('1.0')
  await becomes(() => [cards.has('added'), list.length], [false, 1])
  assert.is(cards.get('edited'), edited)
  assert.is(edited.get('title').toJSON(), 'One')
  assert.is(cards.get('untouched'), untouched)
  assert.equal(cards.get('bytes'), Uint8Array.of(1, 2))
  assert.is(list.get(0), listed)
})

test('a card that has been edited stays itself when a deleted one comes back beside it', () => {
  const list = new Y.Doc().getArray('list')
  const edited = shared({ id: 'B', title: 'Edited', done: false })
  list.push([edited])
  const wanted = ['A', 'B'].map((id) => ({ id, title: id, done: false }))
  writeJson(list, JSON.stringify(wanted))
  assert.equal(list.toJSON(), wanted)
  assert.is(list.get(1), edited)
})

test('an import over a node brings its earlier map, which a save still cannot set', async (world) => {
  const page = await world.add('/page', {}, { mixins: ['mix:referenceable'] })
  const live = await fillBoard(world, '/page')
  const exported = await textOf(world.session.exportSystemView('/page'))
  live.doc.getMap('shapes').set('new', 2)
  await live.flush()
  await world.session.workspace.importXML('/', exported, { uuidBehavior: 'replace-existing' })
  await becomes(() => live.doc.getMap('shapes').has('new'), false)
  assertIsBoard(live)
  await world.session.refresh(false)
  page.setProperty('shapes', '{}')
  await fails(world.session.save(), 'CONSTRAINT_VIOLATION', 'shared map')
})

test('stored JSON may have a member called constructor', async (world) => {
  await world.add('/page', { cars: '{"first":{"constructor":"F"}}', list: '[{"constructor":1}]' })
  const live = await world.live('/page')
  live.doc.getMap('cars').set('second', 2)
  live.doc.getArray('list').push([2])
  await live.flush()
  const page = await world.fresh('/page')
  assert.is(page.get('cars'), '{"second":2,"first":{"constructor":"F"}}')
  assert.is(page.get('list'), '[{"constructor":1},2]')
})

test('stored JSON keeps a member called __proto__, at any depth', async (world) => {
  const stored = '{"__proto__":1,"deep":[{"inner":{"__proto__":{"a":2}}}]}'
  await world.add('/page', { odd: stored })
  const live = await world.live('/page')
  live.doc.getMap('odd').set('typed', 3)
  await live.flush()
  const saved = JSON.parse(await world.saved('/page', 'odd'))
  deepStrictEqual(saved, { ...JSON.parse(stored), typed: 3 })
})

test('a removed node comes back from a version with its maps, arrays and rich text', async (world) => {
  const page = await world.add('/page', {}, versionable)
  await world.add('/page/board')
  await fillBoard(world, '/page/board')
  await page.checkpoint()
  await world.session.transact(() => world.session.removeItem('/page/board'))

  await page.restore('1.0')
  const live = await world.live('/page/board')
  assertIsBoard(live)
  await page.checkout()
  await becomes(() => live.readOnly, false)
  live.doc.getMap('shapes').set('new', 2)
  await live.flush()
  assert.is(await world.saved('/page/board', 'shapes'), '{"old":1,"new":2}')
})

test('a removed property comes back from a version as the map that it was', async (world) => {
  const page = await world.add('/page', {}, versionable)
  await fillBoard(world, '/page')
  await page.checkpoint()
  await world.session.transact(() => {
    for (const name of ['shapes', 'tl%3Aorder']) page.setProperty(name, null)
  })
  await page.restore('1.0')
  assertIsBoard(await world.live('/page'))
})

test('an update brings new maps to a node that has a document already', async (world) => {
  await world.add('/page')
  const target = `${world.workspace}copy`
  await world.session.workspace.createWorkspace(target, { from: world.workspace })
  const there = await (await world.connect()).login(await world.writer(), target)
  const counterpart = await there.getNode('/page')
  await (await counterpart.live()).close()
  await fillBoard(world, '/page')
  await counterpart.update(world.workspace)
  assertIsBoard(await counterpart.live())
})

test('imported JSON becomes the map or the array that an editor writes to', async (world) => {
  await world.add('/page', { shapes: '{"old":1,"both":1}', list: '[1]', source: '{"a":1}' })
  const live = await world.live('/page')
  live.doc.getMap('shapes').set('both', 2)
  live.doc.getArray('list').push([2])
  live.text('source').insert(1, ' ')
  await live.flush()

  const page = await world.fresh('/page')
  assert.equal(JSON.parse(page.get('shapes')), { old: 1, both: 2 })
  assert.equal([page.get('list'), page.get('source')], ['[1,2]', '{ "a":1}'])
  assert.equal(live.doc.getMap('shapes').toJSON(), { old: 1, both: 2 })
  assert.equal(live.doc.getArray('list').toJSON(), [1, 2])
})

test('declared JSON opens as a map or an array, also after an import, unless it is too deep', async (world) => {
  await world.session.workspace.nodeTypes.register(
    `[declaredBoard] ${['shapes', 'list', 'deep'].map((name) => `- ${name} (string) {coppice:live json}`).join(' ')}`,
  )
  const deep = '['.repeat(101) + ']'.repeat(101)
  await world.add('/board', { shapes: '{"old":1}', list: '[1]', deep }, { type: 'declaredBoard' })
  const exported = await textOf(world.session.exportSystemView('/board'))
  await world.session.workspace.importXML('/', exported, { name: 'imported' })

  const live = await world.live('/imported')
  assert.equal(live.doc.getMap('shapes').toJSON(), { old: 1 })
  assert.equal(live.doc.getArray('list').toJSON(), [1])
  assert.is(live.text('deep').toJSON(), deep)
  const imported = await world.session.getNode('/imported')
  imported.setProperty('shapes', '{}')
  await fails(world.session.save(), 'CONSTRAINT_VIOLATION', 'shared map')
})

test.run()
