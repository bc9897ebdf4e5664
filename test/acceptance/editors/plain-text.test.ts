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
    provider.on('synced', () => resolve(new Slate(provider))),
  )
  await becomes(() => slate.lines(), lines)
})

test('Slate with an origin of its own gets paragraphs from the SDK', async (world) => {
  const live = await (await world.add('/page', { body: lines.join('\n') })).live()
  const slate = new Slate(live, { localOrigin: { editor: 'mine' } })
  await becomes(() => slate.lines(), lines)
})

test('a Y.XmlText that a program clears stays empty', async (world) => {
  const live = await (await world.add('/page', { body: 'Saved' })).live()
  live.doc.transact(() => live.doc.get('body', Y.XmlText).delete(0, 5), 'a text field')
  await live.flush()
  assert.is(await world.saved('/page', 'body'), '')
})

/** Slate opens the page with a provider that does not name it, erases the text, and leaves. */
async function eraseInSlate(world) {
  const provider = await world.stock('page')
  const slate = new Slate(provider)
  await becomes(() => world.saved('/page', 'body'), '')
  slate.destroy()
  provider.destroy()
}

/** Another Slate begins the page. Resolves to its lines once a checkpoint has seen that. */
async function beginInSlate(world) {
  const { editor } = await Desk.open(world, Slate, '/page')
  editor.writeParagraphs(['Begun.'])
  await becomes(async () => /Begun/.test(await world.saved('/page', 'body')), true)
  return editor.lines()
}

test('text that a stock Slate has erased comes back with the first block, after a restart too', async (world) => {
  await world.add('/page', { body: lines.join('\n') })
  await eraseInSlate(world)
  await world.server.restart()
  assert.equal(await beginInSlate(world), [...lines, 'Begun.'])
  assert.equal(await beginInSlate(world), ['Begun.'])
})

test('a keystroke that crosses the erasure costs no text', async (world) => {
  const live = await (await world.add('/page', { body: 'Saved' })).live()
  const via = await world.proxy()
  const provider = await world.stock('page', { via })
  via.goDown()
  const slate = new Slate(provider)
  live.text('body').insert(5, '!')
  await live.flush()
  via.comeBack()
  await becomes(() => world.saved('/page', 'body'), '')
  slate.destroy()
  assert.equal(await beginInSlate(world), ['Saved!', 'Begun.'])
})

for (const [what, follow] of Object.entries({
  async 'a save'(world, page) {
    for (const body of ['Other', ''])
      await world.session.transact(() => page.setProperty('body', body))
  },
  async 'typing that is backspaced away'(_world, page) {
    const live = await page.live()
    live.text('body').insert(0, 'No')
    for (const index of [1, 0]) {
      await live.flush()
      live.text('body').delete(index, 1)
    }
    await live.flush()
  },
})) {
  test(`an erased text is forgotten after ${what}`, async (world) => {
    const page = await world.add('/page', { body: 'Saved' })
    await eraseInSlate(world)
    await follow(world, page)
    assert.equal(await beginInSlate(world), ['Begun.'])
  })
}

test.run()
