// What a string cannot show of a document.
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { becomes, fails } from '../../../support/expect.ts'
import { serverSuite } from '../../../support/world.ts'

const test = serverSuite('whole documents', { live: { gc: false } })

async function openPage(world, path = '/page') {
  const page = await world.add(path, {}, { mixins: ['mix:versionable'] })
  return { page, live: await page.live() }
}

function element(name, attributes, ...children) {
  const made = new Y.XmlElement(name)
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value)
  made.insert(0, children)
  return made
}

async function differencesMadeBy({ page, live }, change) {
  await live.flush()
  const before = await page.checkpoint()
  change()
  await live.flush()
  const after = await page.checkpoint()
  const changes = await (await page.getVersionHistory()).diff(before.name, after.name)
  return Object.fromEntries(changes.map(({ path, differences }) => [path, differences]))
}

const run = (change, text, marks = {}, more = {}) => ({
  type: 'text',
  change,
  text,
  marks,
  ...more,
})

test('two versions that differ only in formatting have differences', async (world) => {
  const opened = await openPage(world)
  const text = opened.live.text('body')
  text.insert(0, 'Herons wade.')
  assert.equal(await differencesMadeBy(opened, () => text.format(7, 4, { bold: true })), {
    '/body': [
      run('none', 'Herons '),
      run('changed', 'wade', { bold: true }, { formerMarks: {} }),
      run('none', '.'),
    ],
  })
})

test('the differences of rich text go by block and run', async (world) => {
  const opened = await openPage(world)
  const story = opened.live.richText('story')
  const [heading, text] = [element('heading', { level: 1 }), new Y.XmlText('Herons wade.')]
  story.insert(0, [heading, element('paragraph', {}, text), element('rule', {})])
  const differences = await differencesMadeBy(opened, () => {
    heading.setAttribute('level', 2)
    text.insert(7, 'slowly ')
    story.delete(2)
  })
  const block = (change, name, attributes, children, more = {}) => {
    return { type: 'block', change, name, marks: {}, attributes, children, ...more }
  }
  assert.equal(differences['/story'], [
    block('changed', 'heading', { level: 2 }, [], { formerAttributes: { level: 1 } }),
    block('changed', 'paragraph', {}, [
      run('none', 'Herons '),
      run('inserted', 'slowly '),
      run('none', 'wade.'),
    ]),
    block('deleted', 'rule', {}, []),
  ])
})

test('XML that is saved on another node gives the same attributes', async (world) => {
  const attributes = { href: '404', width: '300', height: 300, open: 'true', checked: true }
  const odd = { none: null, list: '[1]', items: [1], bytes: Uint8Array.of(1, 2), title: 5 }
  const text = new Y.XmlText()
  text.insert(0, 'Link', { link: { href: '404', tabindex: '1' }, size: 12 })
  const { live } = await openPage(world)
  live.richText('story').insert(0, [element('image', { ...attributes, ...odd }, text)])
  await live.flush()

  const other = await world.add('/other', { story: await world.saved('/page', 'story') })
  const otherLive = await other.live()
  const story = otherLive.richText('story')
  await otherLive.flush()
  assert.equal(story.get(0).getAttributes(), { ...attributes, ...odd })
  assert.equal(story.get(0).get(0).toDelta(), text.toDelta())
})

test('the server leaves a text with an embedded element as its client wrote it', async (world) => {
  await world.add('/page')
  const { doc } = await world.stock('page')
  const text = doc.getText('body')
  text.insert(0, 'Before after')
  text.insertEmbed(7, element('mention', { id: '7' }))
  const written = Y.encodeStateAsUpdate(doc)
  await becomes(() => world.saved('/page', 'body'), 'Before after')
  assert.equal(Y.encodeStateAsUpdate((await world.stock('page')).doc), written)
})

test('an import with malformed shapes is refused with the cause', async (world) => {
  const importing = (shapes) =>
    world.session.workspace.importJSON(
      '/',
      JSON.stringify({ body: 'Text', 'coppice:shapes': shapes }),
      { name: 'page' },
    )
  await fails(importing('[{'), 'INVALID_SERIALIZED_DATA', 'coppice:shapes cannot be read')
  const shapes = [{ property: 'body', form: 'text', content: { $: 'run', text: 'Text' } }]
  await fails(importing(JSON.stringify(shapes)), 'VALUE_FORMAT', 'is not a top-level type')
  assert.not(await world.session.nodeExists('/page'))
})

test('a string that was edited in an exported file keeps the formatting around the edit', async (world) => {
  const { live } = await openPage(world)
  live.text('body').insert(0, 'Herons wade', { bold: true })
  await live.flush()
  const file = JSON.parse(await new Response(world.session.exportJSON('/page')).text())
  const edited = JSON.stringify({ ...file, body: 'Herons often wade' })
  await world.session.workspace.importJSON('/', edited, { name: 'new', uuidBehavior: 'create-new' })
  assert.equal((await world.live('/new')).text('body').toDelta(), [
    { insert: 'Herons often wade', attributes: { bold: true } },
  ])
})

test('with live.gc off a Yjs snapshot can be shown after a compaction and a restart', async (world) => {
  const { live } = await openPage(world)
  const text = live.text('body')
  text.insert(0, 'First draft')
  const snapshot = Y.snapshot(live.doc)
  text.delete(0, text.length)
  text.insert(0, 'x'.repeat(100_000))
  await live.close()
  await world.server.restart()

  const { doc } = await (await world.fresh('/page')).live({ gc: false })
  assert.is(Y.createDocFromSnapshot(doc, snapshot).getText('body').toJSON(), 'First draft')
})

test.run()
