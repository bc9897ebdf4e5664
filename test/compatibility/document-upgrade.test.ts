import { test } from 'uvu'
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { nodes } from '../../server/core/tree/node-record.ts'
import { becomes, collect, fails } from '../support/expect.ts'
import { withOldData } from './old-data.ts'

/** In format 1 a string had no shape, in a node or in a version. */
const dropShapes = ({ writeOld }) =>
  writeOld(async ({ state }) => {
    for (const { parts, value: node } of await collect(state.scan(nodes.under()))) {
      const bare = Array.from(node.properties, ([name, { shape: _shape, ...rest }]) => [name, rest])
      state.put(nodes.at(...parts), { ...node, properties: new Map(bare) })
    }
  })

test('what only a document had reaches its copies and its earlier versions', () =>
  withOldData(async (old) => {
    const { session, root, upgradeNow } = old
    const page = await root.addNode('page')
    page.addMixin('mix:versionable')
    await session.save()
    const live = await page.live()
    live.text('body').insert(0, 'Herons', { bold: true })
    const shape = live.doc.getMap('board').set('shape', new Y.Map([['x', 1]]))
    await live.flush()
    const version = await page.checkpoint()
    live.text('body').insert(6, ' wade', {})
    shape.set('x', 2)
    await live.flush()
    await live.close()
    await dropShapes(old)
    await upgradeNow()

    const contentAt = async (path) => {
      const { doc } = await (await session.getNode(path)).live()
      return [doc.getText('body').toDelta(), doc.getMap('board').get('shape').get('x')]
    }
    const bold = { insert: 'Herons', attributes: { bold: true } }
    await session.workspace.copy('/page', '/present')
    assert.equal(await contentAt('/present'), [[bold, { insert: ' wade' }], 2])

    const history = await page.getVersionHistory()
    await session.transact(() => page.remove())
    await history.restore(version.name, { to: '/earlier' })
    assert.equal(await contentAt('/earlier'), [[bold], 1])
  }))

/** Makes a version, changes the document, and gives the version the string and the form that format 1 had. */
async function restoreOldVersion(old, { name, write, change, string, form }) {
  const { session, root, writeOld, upgradeNow } = old
  const page = await root.addNode('page')
  page.addMixin('mix:versionable')
  await session.save()
  const live = await page.live()
  write(live.doc)
  await live.flush()
  const version = await page.checkpoint()
  change(live.doc)
  await live.close()
  await dropShapes(old)
  await writeOld(async ({ state }) => {
    for (const { parts, value: node } of await collect(state.scan(nodes.under(':system')))) {
      const property = node.properties.get(name)
      if (!property || !form) continue
      const properties = new Map(node.properties).set(name, { ...property, value: string })
      const attachments = { ...node.attachments, forms: [{ property: name, root: name, form }] }
      state.put(nodes.at(...parts), { ...node, properties, attachments })
    }
  })
  await upgradeNow()
  await page.restore(version.name)
  return page
}

test('an earlier version gets no formatting or embed that was added after it', () =>
  withOldData(async (old) => {
    const delta = [
      { insert: 'Herons', attributes: { bold: true } },
      { insert: { image: 'then.png' } },
      { insert: ' wade' },
    ]
    const page = await restoreOldVersion(old, {
      name: 'body',
      write: (doc) => doc.getText('body').applyDelta(delta),
      change(doc) {
        doc.getText('body').format(8, 2, { italic: true })
        doc.getText('body').insertEmbed(2, { image: 'later.png' })
        doc.getText('body').insert(13, ' on')
      },
    })
    assert.equal((await page.live()).text('body').toDelta(), delta)
  }))

/** Runs each step as one update. Resolves to what restores the version that one of them has made. */
async function oldVersionAmong(old, steps, { name = 'body', string } = {}) {
  const { session, root, writeOld, upgradeNow } = old
  const page = await root.addNode('page')
  page.addMixin('mix:versionable')
  await session.save()
  const live = await page.live()
  for (const step of steps) {
    await step({ page, live, text: live.doc.get(name, Y.XmlText) })
    await live.flush()
  }
  await live.close()
  await dropShapes(old)
  await writeOld(async ({ state }) => {
    for (const { parts, value: node } of await collect(state.scan(nodes.under()))) {
      const property = node.properties.get(name)
      if (!property) continue
      // A change of formatting took no revision.
      const value = { ...property, value: string ?? property.value, revision: 1 }
      const properties = new Map(node.properties).set(name, value)
      state.put(nodes.at(...parts), { ...node, properties })
    }
  })
  await upgradeNow()
  return async (options) => {
    await page.restore('1.0', options)
    await page.checkout()
    return (await page.live()).doc.get(name, Y.XmlText).toDelta()
  }
}

const typeBold = ({ text }) => text.insert(0, 'Herons', { bold: true })
const makeItalic = ({ text }) => text.format(0, 6, { italic: true })
const makeVersion = ({ page }) => page.checkpoint()
const typeTitle = ({ live }) => live.text('title').insert(0, 'T')
const compact = ({ live }) => live.doc.getMap('board').set('large', 'x'.repeat(70_000))
const herons = (attributes) => [{ insert: 'Herons', attributes }]
const [bold, boldItalic] = [herons({ bold: true }), herons({ bold: true, italic: true })]

for (const { name, steps, delta } of [
  {
    name: 'formatting after a later keystroke in another property is left out',
    steps: [typeTitle, typeBold, makeVersion, typeTitle, makeItalic],
    delta: bold,
  },
  {
    name: 'formatting before its last keystroke in another property is part of it',
    steps: [typeBold, makeItalic, typeTitle, makeVersion],
    delta: boldItalic,
  },
  {
    name: 'formatting that has been taken away since comes back',
    steps: [
      typeBold,
      makeVersion,
      ({ text }) => text.applyDelta([{ delete: 6 }, { insert: 'Egrets' }]),
    ],
    delta: bold,
  },
  {
    name: 'all formatting is part of it while the node is checked in',
    steps: [typeBold, makeItalic, compact, ({ page }) => page.checkin()],
    delta: boldItalic,
  },
]) {
  test(`an earlier version: ${name}`, () =>
    withOldData(async (old) => assert.equal(await (await oldVersionAmong(old, steps))(), delta)))
}

for (const [name, steps] of Object.entries({
  'after it': [typeBold, makeVersion, makeItalic],
  'before it': [typeBold, makeItalic, makeVersion],
  'after it, and before a compaction': [typeBold, makeVersion, makeItalic, compact],
})) {
  test(`a restore asks about formatting that cannot be dated, and came ${name}`, () =>
    withOldData(async (old) => {
      const restore = await oldVersionAmong(old, steps)
      await fails(restore(), 'VERSION', 'formatting of body')
      assert.equal(await restore({ undatedFormatting: false }), bold)
      assert.equal(await restore({ undatedFormatting: true }), boldItalic)
    }))
}

test('a restore asks about the type of a block that cannot be dated', () =>
  withOldData(async (old) => {
    const write = ({ text }) => {
      const block = new Y.XmlText('Herons')
      block.setAttribute('type', 'quote')
      text.insertEmbed(0, block)
    }
    const retype = ({ text }) => text.toDelta()[0].insert.setAttribute('type', 'heading')
    const restore = await oldVersionAmong(old, [write, makeVersion, retype], { string: 'Herons' })
    const typeAfter = async (options) => (await restore(options))[0].insert.getAttribute('type')
    await fails(restore(), 'VERSION', 'undatedFormatting')
    assert.is(await typeAfter({ undatedFormatting: false }), 'quote')
    assert.is(await typeAfter({ undatedFormatting: true }), 'heading')
  }))

test("an earlier version's attributes are strings where the document's are", () =>
  withOldData(async (old) => {
    const page = await restoreOldVersion(old, {
      name: 'body',
      form: 'rich-text',
      string: '<heading level="2" ref="1"><mention id="7"></mention></heading>',
      write(doc) {
        const heading = new Y.XmlElement('heading')
        heading.setAttribute('level', 1)
        heading.setAttribute('ref', '5')
        doc.getXmlFragment('body').push([heading])
      },
      change: (doc) => doc.getXmlFragment('body').push([new Y.XmlElement('paragraph')]),
    })
    const heading = (await page.live()).richText('body').get(0)
    assert.equal(heading.getAttributes(), { level: 2, ref: '1' })
    assert.equal(heading.get(0).getAttributes(), { id: '7' })
  }))

for (const { editor, name, key, string, blocks } of [
  {
    editor: 'Lexical',
    name: 'root',
    key: '__type',
    string: 'Marsh birdsHerons wade.Since removed',
    blocks: [
      ['text', 'Marsh birds'],
      ['text', 'Herons wade.'],
      ['text', 'Since removed'],
    ],
  },
  {
    editor: 'Slate',
    name: 'body',
    key: 'type',
    string: 'Marsh birdsHerons <bold coppice:mark="true">wade.</bold>',
    blocks: [['Marsh birds'], ['Herons ', { bold: true }]],
  },
]) {
  test(`an earlier version of ${editor} has paragraphs of that editor`, () =>
    withOldData(async (old) => {
      const block = (text) => {
        const made = new Y.XmlText(text)
        made.setAttribute(key, 'paragraph')
        return { insert: made }
      }
      const page = await restoreOldVersion(old, {
        name,
        string,
        form: 'rich-text',
        write: (doc) =>
          doc.get(name, Y.XmlText).applyDelta(['Marsh birds', 'Herons wade.'].map(block)),
        change: (doc) => doc.get(name, Y.XmlText).toDelta()[0].insert.insert(5, ' and shore'),
      })
      const restored = (await page.live()).doc.get(name, Y.XmlText).toDelta()
      const partsOf = (text) =>
        text
          .toDelta()
          .map(({ insert, attributes }) => attributes ?? insert.get?.('__type') ?? insert)
      assert.equal(
        restored.map(({ insert }) => [insert.getAttribute(key), partsOf(insert)]),
        blocks.map((parts) => ['paragraph', parts]),
      )
    }))
}

test('an export without shapes opens as the documents that wrote its strings', () =>
  withOldData(async ({ session }) => {
    const strings = {
      body: '<paragraph>Herons</paragraph>',
      board: '{"note":{"x":1}}',
      items: '["a","bc"]',
      html: '<p>Herons</p>',
      settings: '{ "spaced": true }',
      broken: '<paragraph>Fish & chips</paragraph>',
    }
    await session.workspace.importJSON('/', JSON.stringify(strings), { name: 'old' })
    const page = await session.getNode('/old')
    const live = await page.live()
    const { doc } = live
    assert.is(doc.getXmlFragment('body').get(0).nodeName, 'paragraph')
    assert.equal(doc.getMap('board').toJSON(), { note: { x: 1 } })
    assert.equal(doc.getArray('items').toJSON(), ['a', 'bc'])
    for (const name of ['html', 'settings', 'broken'])
      assert.is(live.text(name).toJSON(), strings[name])

    // A program may have saved that JSON, and may go on doing so.
    await session.transact(() => page.setProperty('items', '["saved"]'))
    await becomes(() => doc.getArray('items').toJSON(), ['saved'])
    doc.getMap('board').set('more', 2)
    await live.flush()
    assert.is(page.get('board'), '{"note":{"x":1},"more":2}')
  }))

test('a plain string that looks like a document stays plain through an export', () =>
  withOldData(async ({ session, root }) => {
    const strings = { body: '<paragraph>Herons</paragraph>', board: '{"x":1}' }
    await session.transact(() => root.addNode('plain', undefined, strings))
    const file = await new Response(session.exportSystemView('/plain')).text()
    await session.workspace.importXML('/', file, { name: 'again' })
    const live = await (await session.getNode('/again')).live()
    for (const [name, text] of Object.entries(strings)) assert.is(live.text(name).toJSON(), text)
  }))

test.run()
