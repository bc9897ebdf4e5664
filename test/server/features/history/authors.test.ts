import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { becomes, collect, fails, until } from '../../../support/expect.ts'
import { seeded } from '../../../support/random.ts'
import { serverSuite } from '../../../support/world.ts'
import { authorsOf, latest, set, twoWriters } from './support.ts'

const test = serverSuite('authors', { limits: { maxDocumentItems: 2000 } })

const open = async (session) => (await session.getNode('/page')).live()

test('saves, the SDK and stock clients are credited to their senders, also after a restart', async (world) => {
  const [ann, ben] = await twoWriters(world)
  const before = new Date()
  await world.add('/page', { body: 'Herons wade.' })
  await set(ann, '/page', { body: 'Grey Herons wade.' })
  const stock = await world.stock('page', { token: await ben.createToken() })
  stock.awareness.setLocalStateField('user', { name: ann.userId })
  stock.doc.getText('body').insert(16, ' slowly')
  await becomes(() => world.saved('/page', 'body'), 'Grey Herons wade slowly.')

  const expected = [
    ['Grey ', ann.userId],
    ['Herons wade', 'admin'],
    [' slowly', ben.userId],
    ['.', 'admin'],
  ]
  assert.equal(await authorsOf(ann, '/page'), expected)
  await world.server.restart()
  const runs = await (await ben.getNode('/page')).getAuthorship('body')
  assert.equal(
    runs.map(({ text, userId }) => [text, userId]),
    expected,
  )
  assert.ok(runs.every(({ date }) => date >= before && date <= new Date()))
})

test('each letter that two users type at random into one text, at once, has its typist', async (world) => {
  const writers = await twoWriters(world)
  await world.add('/page', { body: '' })
  const editors = await Promise.all(writers.map(open))
  const { below } = seeded(1)
  const typists = new Map()
  for (let count = 0; count < 300; count += 1) {
    const number = below(2)
    const text = editors[number].text('body')
    const letter = String.fromCharCode(0x4e00 + count)
    if (text.length > 0 && below(4) === 0) text.delete(below(text.length), 1)
    text.insert(below(text.length + 1), letter)
    typists.set(letter, writers[number].userId)
    if (count % 5 === 0) await until(() => editors.every(({ status }) => status === 'saved'))
    if (count % 60 === 0) await editors[0].flush()
  }
  for (const editor of editors) await editor.flush()
  const runs = await authorsOf(world.session, '/page')
  assert.is(runs.map(([text]) => text).join(''), await world.saved('/page', 'body'))
  assert.equal(
    runs.filter(([text, user]) => text.split('').some((letter) => typists.get(letter) !== user)),
    [],
  )
  assert.equal(await collect(world.session.checkRepository()), [])
})

test('rich text gives its visible text, and formatting changes no author', async (world) => {
  const [ann, ben] = await twoWriters(world)
  await world.add('/page')
  const editors = [await open(ann), await open(ben)]
  const [first, second] = editors.map((live) => live.richText('body'))
  const paragraph = (text) => {
    const element = new Y.XmlElement('paragraph')
    element.insert(0, [new Y.XmlText(text)])
    return element
  }
  first.push([paragraph('Fish & <chips>')])
  await until(() => second.length === 1)
  second.push([paragraph('Second')])
  second.get(0).get(0).insert(4, ', peas')
  await editors[1].flush()
  second.get(0).get(0).format(0, 4, { bold: {} })
  await editors[1].flush()
  assert.equal(await authorsOf(ann, '/page'), [
    ['Fish', ann.userId],
    [', peas', ben.userId],
    [' & <chips>\n', ann.userId],
    ['Second', ben.userId],
  ])
})

test("authors survive a document's renewal", async (world) => {
  const [ann, ben] = await twoWriters(world)
  await world.add('/page', { body: 'Hello' })
  await set(ann, '/page', { body: 'Hello world' })
  const live = await open(ben)
  for (let count = 0; count < 2500; count += 1) {
    live.text('body').insert(1 + (count % 9), '#')
    live.text('body').delete(1 + (count % 9), 1)
    if (count % 50 === 0) await live.flush()
  }
  live.text('body').insert(11, '!')
  await live.flush()
  assert.equal(await authorsOf(ann, '/page'), [
    ['Hello', 'admin'],
    [' world', ann.userId],
    ['!', ben.userId],
  ])
})

test('a difference between moments or versions names who inserted and who deleted', async (world) => {
  const [ann, ben] = await twoWriters(world)
  const page = await world.add(
    '/page',
    { body: 'One two three.', count: 1 },
    { mixins: ['mix:versionable'] },
  )
  await page.checkpoint()
  const from = await latest(world.session)
  const [first, second] = [await open(ann), await open(ben)]
  first.text('body').delete(4, 4)
  second.text('body').insert(13, ' four')
  await becomes(() => first.text('body').toJSON(), 'One three four.')
  await until(() => first.status === 'saved')
  await page.checkpoint()

  for (const span of [{ from }, { from: '1.0', to: '1.1' }]) {
    const changes = await page.getDifference('body', span)
    assert.equal(
      changes
        .filter(({ kind }) => kind !== 'kept')
        .map(({ kind, text, userId }) => [kind, text.length, userId]),
      [
        ['deleted', 4, ann.userId],
        ['inserted', 5, ben.userId],
      ],
    )
    const without = (kind) =>
      changes
        .filter((one) => one.kind !== kind)
        .map(({ text }) => text)
        .join('')
    assert.equal([without('inserted'), without('deleted')], ['One two three.', 'One three four.'])
  }
  await fails(page.getAuthorship('count'), 'VALUE_FORMAT')
  await fails(page.getAuthorship('missing'), 'PATH_NOT_FOUND')
})

test.run()
