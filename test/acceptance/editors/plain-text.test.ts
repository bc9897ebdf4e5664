// Lexical and Slate delete text that is in no block, so the server makes paragraphs of it.
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { becomes } from '../../support/expect.ts'
import { serverSuite } from '../../support/world.ts'
import { Lexical } from './bindings/lexical.ts'
import { Slate } from './bindings/slate.ts'
import { Desk } from './desk.ts'

const test = serverSuite('plain text in block editors')
const lines = ['Fish & chips', '', 'Second line']

for (const [Editor, name] of [
  [Lexical, 'root'],
  [Slate, 'body'],
]) {
  test(`${Editor.title}: plain text opens as paragraphs, once, and is restored as such`, async (world) => {
    const page = await world.add(
      '/page',
      { [name]: lines.join('\n') },
      { mixins: ['mix:versionable'] },
    )
    const version = await page.checkpoint()
    const witness = await page.live()
    const desks = await Promise.all([0, 1].map(() => Desk.open(world, Editor, '/page')))
    const allShow = async (shown) => {
      for (const { editor } of desks) await becomes(() => editor.lines(), shown)
      for (const desk of desks) await desk.agreesWith(witness)
    }
    await allShow(lines)
    desks[0].editor.typeAfter('Second', ' typed')
    await allShow(['Fish & chips', '', 'Second typed line'])
    assert.match(
      await world.saved('/page', name),
      /^<coppice:text .*Fish &amp; chips.*Second typed line/,
    )

    await page.restore(version)
    await allShow(lines)
    assert.equal((await Desk.open(world, Editor, '/page')).editor.lines(), lines)
  })
}

test("text that a stock client has dropped for a block of Slate's comes back before it", async (world) => {
  await world.add('/page', { body: 'Saved' })
  const root = (await world.stock('page')).doc.get('body', Y.XmlText)
  const block = new Y.XmlText()
  block.setAttribute('type', 'paragraph')
  root.applyDelta([{ delete: 5 }, { insert: block }])
  await becomes(
    () => world.saved('/page', 'body'),
    '<coppice:text type="paragraph">Saved</coppice:text><coppice:text type="paragraph"></coppice:text>',
  )
})

test('Slate with a stock provider that names its property gets paragraphs', async (world) => {
  await world.add('/page', { body: lines.join('\n') })
  const provider = await world.stock('page', { slate: 'body', waits: false })
  const slate = await new Promise((resolve) =>
    provider.once('sync', () => resolve(new Slate(provider))),
  )
  await becomes(() => slate.lines(), lines)
})

test.run()
