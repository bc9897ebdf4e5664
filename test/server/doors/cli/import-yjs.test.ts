// Moving from another Yjs server: the names of its rooms, and its stored documents.
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import fc from 'fast-check'
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { pathOfRoom } from '../../../../client-sdk/util/index.ts'
import { parseAbsolutePath } from '../../../../shared/paths.ts'
import { resolveRoom } from '../../../../shared/room-names.ts'
import { becomes, childSteps, collect } from '../../../support/expect.ts'
import { hocuspocus } from '../../../support/providers.ts'
import { runCli, temporaryFolder } from '../../../support/server.ts'
import { serverSuite } from '../../../support/world.ts'

const test = serverSuite('rooms and documents from another server', {
  live: { maxUpdateBytes: 100_000 },
})
const bodyOf = ({ doc }) => doc.getText('body')

function docWith(text) {
  const doc = new Y.Doc()
  doc.getText('body').insert(0, text)
  return doc
}

async function importYjs(world, files, ...args) {
  const folder = temporaryFolder()
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    const bytes = content instanceof Y.Doc ? Y.encodeStateAsUpdate(content) : content
    writeFileSync(join(folder, name), bytes)
  }
  const where = ['--url', world.server.url, '--workspace', world.workspace]
  const env = { COPPICE_TOKEN: await world.session.createToken() }
  const running = runCli(['import-yjs', folder, ...args, ...where], env)
  return { status: await running.exited, output: running.output }
}

test('a room has the same node on both protocols and for the SDK, and no other room has', async (world) => {
  const paths = {
    'doc:123': '/coppice:doc%3A123',
    'doc%3A123': '/doc%3A123',
    'team|notes': '/coppice:team%7Cnotes',
    '2024-01-01T10:00': '/coppice:2024-01-01T10%3A00',
    'a//[draft] *': '/a/coppice:%/coppice:%5Bdraft%5D %2A',
    'nt:kept': '/nt:kept',
  }
  for (const [room, path] of Object.entries(paths)) {
    bodyOf(await hocuspocus(world, room, { create: 'true' })).insert(0, room)
    const stock = await world.stock(room.replaceAll('%', '%25'))
    await becomes(() => bodyOf(stock).toJSON(), room)
    assert.is(await pathOfRoom(world.session, room), path)
    assert.is((await world.live(path)).text('body').toJSON(), room)
  }
})

test('a room keeps its node when its prefix is registered, also for one who may not see it', async (world) => {
  const older = await world.stock('late:1', { create: 'true' })
  bodyOf(older).insert(0, 'Older')
  await world.session.workspace.namespaces.registerNamespace('late', 'https://example.com/late')
  const later = await world.stock('late:1', { create: 'true' })
  await becomes(() => bodyOf(later).toJSON(), 'Older')
  assert.is(await pathOfRoom(world.session, 'late:1'), '/coppice:late%3A1')

  const writer = await world.writer()
  await world.session.accessControl.setPolicy('/coppice:late%3A1', [
    { principal: writer.user, deny: ['jcr:read'] },
  ])
  const token = await (await world.login(writer)).createToken()
  const stranger = await world.stock('late:1', { create: 'true', token, waits: false })
  await becomes(() => stranger.closeCode, 4404)
  await world.stock('late:2', { create: 'true' })
  assert.equal(await childSteps(await world.fresh('/')), ['coppice:late%3A1', 'late:2'])
})

test('every name gives a valid path, from which the name can be read again', async () => {
  const unit = fc.constantFrom(...'ab:|*[]%3A \0\ufeff\ud800é'.split(''), 'nt:')
  const surroundings = { isRegistered: (prefix) => prefix === 'nt', exists: () => false }
  const check = async (room) => {
    const path = await resolveRoom(`x/${room}/y`, surroundings)
    const [, { name, index }] = parseAbsolutePath(path).segments
    if (!name.startsWith('coppice:')) return room === (index > 1 ? `${name}[${index}]` : name)
    return room === (name === 'coppice:%' ? '' : unescape(name.slice('coppice:'.length)))
  }
  await fc.assert(fc.asyncProperty(fc.string({ unit }), check), { seed: 1, numRuns: 2000 })
})

test('an imported document keeps its history, so that an offline copy merges', async (world) => {
  const stored = docWith('One two')
  const paragraph = new Y.XmlElement('paragraph')
  paragraph.push([new Y.XmlText('Rich')])
  stored.getXmlFragment('default').push([paragraph])
  stored.getMap('shapes').set('a', { x: 1 })
  const offline = new Y.Doc()
  Y.applyUpdate(offline, Y.encodeStateAsUpdate(stored))
  offline.getText('body').insert(7, ' three')
  stored.getText('body').delete(0, 4)
  const files = {
    'doc%3A1.bin': stored,
    'team/a%2Fb': docWith('Nested'),
    'team.yjs': docWith('Parent'),
    'v1.2': new Y.Doc(),
    '.DS_Store': 'Bud1',
  }
  const first = await importYjs(world, files, '/old')
  assert.equal(
    [first.status, /4 imported, .* 0 failed/.test(first.output)],
    [0, true],
    first.output,
  )
  const node = await world.fresh('/old/coppice:doc%3A1')
  assert.equal([node.get('body'), node.get('default')], ['two', '<paragraph>Rich</paragraph>'])
  assert.is(await world.saved('/old/team/a/b', 'body'), 'Nested')
  assert.is(await world.saved('/old/team', 'body'), 'Parent')

  await hocuspocus(world, 'old/doc:1', { doc: offline })
  await becomes(() => world.saved(node.path, 'body'), 'two three')
  assert.equal(offline.getMap('shapes').toJSON(), { a: { x: 1 } })
  const again = await importYjs(world, files, '/old')
  assert.match(again.output, '0 imported, 0 merged, 4 skipped, 0 failed')
  assert.is(await world.saved(node.path, 'body'), 'two three')
  assert.equal(await collect(world.session.checkRepository()), [])
})

test('bad files are named, the others are imported, and nothing is changed unasked', async (world) => {
  await world.add('/taken', { body: 'Ours', count: 5 })
  const [growing, counter, pieces] = [docWith('First'), new Y.Doc(), docWith('a')]
  counter.getText('count').insert(0, 'Six')
  const before = Y.encodeStateVector(pieces)
  pieces.getText('body').insert(1, 'b')
  const whole = Y.encodeStateAsUpdate(docWith('Whole'))
  const forbidden = new Y.Doc()
  forbidden.getText('jcr:primaryType').insert(0, 'Free text')
  const bad = {
    forbidden: [forbidden, 'does not allow'],
    empty: ['', 'empty'],
    cut: [whole.subarray(0, -4), 'cut short'],
    base64: [Buffer.from(whole).toString('base64'), 'not their text'],
    version2: [Y.encodeStateAsUpdateV2(docWith('Two')), 'version 2'],
    joined: [Buffer.concat([whole, whole]), 'not one Yjs update'],
    part: [Y.encodeStateAsUpdate(pieces, before), 'not a whole document'],
    large: [docWith('x'.repeat(200_000)), 'live.maxUpdateBytes'],
    '..%2Fout': [whole, 'another node'],
    taken: [whole, 'another history'],
    'taken.bin': [counter, 'another history'],
  }
  const files = Object.fromEntries(Object.entries(bad).map(([name, [bytes]]) => [name, bytes]))
  const { status, output } = await importYjs(world, { ...files, growing })
  for (const [name, [, cause]] of Object.entries<[unknown, string]>(bad))
    assert.match(output, new RegExp(`/${name}: .*${cause}`), output)
  assert.not.match(output, 'Free text')
  assert.equal([status, await childSteps(await world.fresh('/'))], [1, ['taken', 'growing']])

  growing.getText('body').insert(5, ' and later')
  assert.match((await importYjs(world, { growing })).output, '--merge adds them')
  assert.is(await world.saved('/growing', 'body'), 'First')
  const merged = await importYjs(world, { growing, taken: whole }, '--merge')
  assert.match(merged.output, '1 merged, 0 skipped, 1 failed')
  assert.is(await world.saved('/growing', 'body'), 'First and later')
  const taken = await world.fresh('/taken')
  assert.equal([taken.get('body'), taken.get('count')], ['Ours', 5])
})

test.run()
