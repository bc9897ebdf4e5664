// An edit costs an edit, whatever the size of its document.
import { deepStrictEqual } from 'node:assert'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { encodeWrite } from '../../../../server/core/store/state.ts'
import { pieceTexts } from '../../../../server/core/tree/pieces.ts'
import { readContent } from '../../../../server/features/live/content/read-content.ts'
import { postings, textPieces } from '../../../../server/features/query/text/tables.ts'
import { openEmbedded } from '../../../support/embedded.ts'
import { becomes, collect } from '../../../support/expect.ts'
import { atRest } from '../../../support/furnish.ts'
import { largeDocuments, prose } from '../../../support/large-documents.ts'
import { seeded } from '../../../support/random.ts'

const size = 250_000
let embedded = await openEmbedded()
test.after(() => embedded.engine.close())

async function add(name, properties) {
  const page = await embedded.root.addNode(name, undefined, properties)
  page.addMixin('mix:versionable')
  await embedded.session.save()
  return page
}

async function reopen() {
  await embedded.engine.close()
  embedded = await openEmbedded({}, embedded.folder)
}

/** The bytes of the keys and values that some work has written, with those of the text index. */
async function bytesWrittenBy(work) {
  await atRest(embedded.repository)
  let bytes = 0
  const stop = embedded.repository.queue.observe(({ writes }) => {
    for (const write of writes.values())
      bytes += write.key.text.length + (encodeWrite(write).bytes?.length ?? 0)
  })
  await work()
  await atRest(embedded.repository)
  stop()
  return bytes
}

async function found(search) {
  const query = embedded.session.query(`SELECT * FROM [nt:base] WHERE CONTAINS(body, '${search}')`)
  return (await query.toArray()).map(({ path }) => path)
}

for (const name of ['a formatted text', 'paragraphs in one group', 'shapes']) {
  test(`${name}: a small edit writes little, also after a restart, and a version has it all`, async () => {
    const { fill, edit } = largeDocuments[name]
    const random = seeded(24)
    let live = await (await add(name)).live()
    // Where a document is cut follows from its editors' numbers, so those are seeded too.
    live.doc.clientID = random.below(2 ** 31)
    live.doc.transact(() => fill(live.doc, random, size))
    await live.close()
    await reopen()

    const page = await embedded.session.getNode(`/${name}`)
    live = await page.live()
    live.doc.clientID = random.below(2 ** 31)
    const bytes = await bytesWrittenBy(() => (edit(live.doc, random), live.flush()))
    assert.ok(bytes < size / 4, `${bytes} bytes`)

    const content = readContent(live.doc.get('body'))
    const version = await page.checkpoint()
    for (let count = 0; count < 20; count += 1) edit(live.doc, random)
    await live.flush()
    await page.restore(version)
    await live.flush()
    deepStrictEqual(readContent(live.doc.get('body')), content)
    await live.close()
    assert.equal(await collect(embedded.session.checkRepository()), [])
  })
}

test('a long text that was saved is typed in, searched and removed piece by piece', async () => {
  const text = prose(seeded(25), size)
  const page = await add('saved', { body: `heron ${text} heron` })
  const live = await page.live()
  const body = live.text('body')
  const bytes = await bytesWrittenBy(() => (body.insert(6, 'wades slowly '), live.flush()))
  assert.ok(bytes < size / 4, `${bytes} bytes`)
  const titling = () => embedded.session.transact(() => page.setProperty('title', 'Birds'))
  assert.ok((await bytesWrittenBy(titling)) < 5000)
  assert.equal(await found('"heron wades slowly"'), ['/saved'])

  body.delete(0, 6)
  await live.flush()
  for (const _when of ['before the index has it', 'and after']) {
    assert.equal([await found('"heron wades"'), await found('heron')], [[], ['/saved']])
    await atRest(embedded.repository)
  }
  assert.ok(embedded.repository.state.get(postings.at('default', 'heron', page.identifier)))

  await embedded.session.transact(() => page.remove())
  await atRest(embedded.repository)
  assert.is(await embedded.count(textPieces, 'default', page.identifier), 0)
  assert.ok(await embedded.count(pieceTexts, 'default', page.identifier))
  assert.equal(await collect(embedded.session.checkRepository()), [])

  await embedded.session.workspace.purgeHistory({ identifier: page.identifier })
  assert.is(await embedded.count(pieceTexts, 'default', page.identifier), 0)
  assert.equal(await collect(embedded.session.checkRepository()), [])
})

/** Saves a long text in a repository of its own, changes it and removes it. Gives a count of its pieces. */
async function withRemovedText(history, check) {
  const { root, session, repository, engine, count } = await openEmbedded({ history })
  const page = await root.addNode('page', undefined, { body: prose(seeded(26), size) })
  await session.save()
  await session.transact(() => page.setProperty('body', prose(seeded(27), size)))
  await session.transact(() => page.remove())
  await atRest(repository)
  await check(() => count(pieceTexts, 'default', page.identifier))
  assert.is(await count(textPieces, 'default', page.identifier), 0)
  assert.equal(await collect(session.checkRepository()), [])
  await engine.close()
}

test('without a history, the pieces of a long text go with its removal', () =>
  withRemovedText({ disabledFor: ['*'] }, async (pieces) => assert.is(await pieces(), 0)))

test('with a history, they go when it expires', () =>
  withRemovedText({ maxAgeSeconds: 1 }, (pieces) => becomes(pieces, 0)))

test('saves do not load a closed document, which shows them when it is opened', async () => {
  const page = await add('closed', { title: 'First', count: 0, gone: 'Soon' })
  const first = await page.live()
  first.text('title').format(0, 5, { bold: true })
  await first.close()
  await reopen()

  const node = await embedded.session.getNode('/closed')
  for (let count = 1; count <= 3; count += 1) {
    node.setProperty('count', count)
    node.setProperty('title', `First of ${count}`)
    node.setProperty('gone', null)
    await embedded.session.save()
  }
  assert.is(embedded.repository.features.live.documents.loadedCount, 0)
  assert.equal(await collect(embedded.session.checkRepository()), [])
  const live = await node.live()
  await becomes(
    () => [live.text('title').toDelta(), live.values.get('count'), live.text('gone').length],
    [[{ insert: 'First of 3', attributes: { bold: true } }], 3, 0],
  )
})

test.run()
