// What is too large to be done at once must end as if it had been.
import { deepStrictEqual } from 'node:assert'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { readContent } from '../../../../server/features/live/content/read-content.ts'
import { applyUpdates } from '../../../../server/features/live/rooms/apply-updates.ts'
import { threadLength } from '../../../../server/features/live/thread/run-task.ts'
import { runAtOnce } from '../../../../server/support/pace.ts'
import { openEmbedded } from '../../../support/embedded.ts'
import { becomes, collect, fails } from '../../../support/expect.ts'
import { largeDocuments } from '../../../support/large-documents.ts'
import { seeded } from '../../../support/random.ts'
import { admin } from '../../../support/server.ts'

const embedded = await openEmbedded()
test.after(() => embedded.engine.close())

const paragraphs = Array.from(
  { length: threadLength / 32 },
  (_, number) => `<paragraph>The heron <bold>wades</bold> ${number}</paragraph>`,
).join('')

async function addStory(name) {
  const { session, root } = embedded
  const cnd = `<t = 'urn:t'> [t:story] > nt:unstructured - body (string) {coppice:live xml}`
  await session.workspace.nodeTypes.register(cnd, { allowUpdate: true })
  const page = await root.addNode(name, 't:story', { body: paragraphs })
  await session.save()
  return page
}

test('a find-and-replace in a long rich text reaches an editor as one update, which keeps the blocks and merges with typing', async () => {
  const page = await addStory('story')
  const other = await embedded.engine.getRepository().login(admin)
  const live = await (await other.getNode('/story')).live()
  const body = live.richText('body')
  const blocks = body.toArray()

  page.setProperty('body', paragraphs.replaceAll('heron', 'stork'))
  blocks[7].firstChild.insert(0, 'Look! ')
  await live.flush()
  let updates = 0
  live.doc.on('update', () => (updates += 1))
  await embedded.session.save()

  await becomes(() => blocks.filter((block) => !block.toJSON().includes('stork')).length, 0)
  assert.is(updates, 1)
  assert.ok(body.toArray().every((block, index) => block === blocks[index]))
  assert.is(blocks[7].toJSON(), '<paragraph>Look! The stork <bold>wades</bold> 7</paragraph>')
  await other.logout()
  assert.equal(await collect(embedded.session.checkRepository()), [])
})

test('a long rich text that is not well formed is refused with its path and the place', async () => {
  const page = await addStory('broken')
  page.setProperty('body', `${paragraphs}\n<paragraph>`)
  await fails(embedded.session.save(), 'VALUE_FORMAT', /\/broken\/body.*line 2/)
  await embedded.session.refresh(false)
})

test('a long update is applied in steps, also one whose authors build on each other', () => {
  const { fill, edit } = largeDocuments.paragraphs
  const random = seeded(31)
  const source = new Y.Doc()
  fill(source, random, 100_000)
  const byOne = Y.encodeStateAsUpdate(source)
  const contentOfOne = readContent(source.get('body'))
  for (const client of [5, 2 ** 31, 7, 2 ** 31 + 1]) {
    source.clientID = client
    for (let count = 0; count < 300; count += 1) edit(source, random)
  }

  const first = new Y.Doc()
  assert.ok([...applyUpdates(first, [byOne])].length > 3)
  deepStrictEqual(readContent(first.get('body')), contentOfOne)
  for (const doc of [first, new Y.Doc()]) {
    assert.equal(runAtOnce(applyUpdates(doc, [Y.encodeStateAsUpdate(source)])), [])
    deepStrictEqual(readContent(doc.get('body')), readContent(source.get('body')))
  }
})

test.run()
