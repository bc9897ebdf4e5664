// What `coppice/rich-text` writes, in Tiptap's own schema and editor.
import { newElement } from './bindings/dom.ts'
import { Editor, getSchema } from '@tiptap/core'
import Collaboration from '@tiptap/extension-collaboration'
import Highlight from '@tiptap/extension-highlight'
import Image from '@tiptap/extension-image'
import { TaskItem, TaskList } from '@tiptap/extension-list'
import Mention from '@tiptap/extension-mention'
import Subscript from '@tiptap/extension-subscript'
import Superscript from '@tiptap/extension-superscript'
import { TableKit } from '@tiptap/extension-table'
import TextAlign from '@tiptap/extension-text-align'
import { TextStyleKit } from '@tiptap/extension-text-style'
import StarterKit from '@tiptap/starter-kit'
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import {
  fromHtml,
  fromJson,
  fromMarkdown,
  toHtml,
  toJson,
  toMarkdown,
  toText,
} from '../../../client-sdk/rich-text/index.ts'
import { createProvider } from '../../../client-sdk/y-websocket.ts'
import { starterKit as assumed } from '../../../shared/rich-text/starter-kit.ts'
import { becomes, fails, until } from '../../support/expect.ts'
import { randomDocument, randomSoup } from '../../support/random-rich-text.ts'
import { seeded } from '../../support/random.ts'
import { orThrow, refused, restOf } from '../../support/rest.ts'
import { readRichText, written } from '../../support/rich-text.ts'
import { serverSuite } from '../../support/world.ts'
import { linesOf } from './bindings/prosemirror.ts'
import { Tiptap } from './bindings/tiptap.ts'
import { Desk } from './desk.ts'

const test = serverSuite('Conversions in Tiptap')
const starterKit = StarterKit.configure({ undoRedo: false, trailingNode: false })
const extensions = [
  starterKit,
  Image,
  Mention,
  TableKit,
  TaskList,
  TaskItem,
  Highlight,
  Subscript,
  Superscript,
  TextStyleKit,
  TextAlign.configure({ types: ['heading', 'paragraph'] }),
]

function inEditor(fragment, work) {
  const editor = new Editor({
    element: newElement(),
    extensions: [...extensions, Collaboration.configure({ fragment })],
  })
  try {
    work(editor)
  } finally {
    editor.destroy()
  }
}

test("whatever HTML or Markdown is read is valid in Tiptap's schema, and has all of its words", () => {
  const small = getSchema([starterKit])
  const setUps = [
    [getSchema(extensions), {}],
    [small, { allow: { elements: Object.keys(small.nodes), marks: Object.keys(small.marks) } }],
    [
      getSchema([
        starterKit,
        Image.configure({ inline: true }),
        TableKit,
        TaskList,
        TaskItem.configure({ nested: true }),
      ]),
      { inlineImages: true, nestedTasks: true },
    ],
  ]
  const random = seeded(3)
  for (let round = 0; round < 120; round += 1) {
    const { source, words } = randomSoup(random)
    for (const [schema, options] of setUps) {
      for (const xml of [fromHtml(source, options), fromMarkdown(source, options)]) {
        if (xml !== '') schema.nodeFromJSON(toJson(xml)).check()
        const text = toText(xml)
        assert.equal(
          words.filter((word) => !text.includes(word)),
          [],
          source,
        )
      }
    }
  }
})

test('an editor shows converted text whole, and writes the same XML for it', () => {
  const random = seeded(4)
  for (let round = 0; round < 8; round += 1) {
    const xml = fromMarkdown(toMarkdown(fromJson(randomDocument(random))))
    const fragment = written(`${xml}<paragraph>End</paragraph>`)
    inEditor(fragment, (editor) => {
      editor.view.dispatch(editor.state.tr.insertText('!', editor.state.doc.content.size - 1))
      assert.is(readRichText(fragment), `${xml}<paragraph>End!</paragraph>`)
      assert.is(fromJson(editor.getJSON()), `${xml}<paragraph>End!</paragraph>`)
    })
  }
})

test("Tiptap's HTML and ours are read alike by both", () => {
  const html = `
    <h2 style="text-align: center">Birds</h2>
    <p>Ask <span data-type="mention" data-id="7" data-label="Ada"></span> of
      H<sub>2</sub>O<sup>3</sup>, <mark>now</mark> <u>or</u> <a href="/a" title="A">later</a></p>
    <ol start="3" type="a"><li><p>Third</p></li></ol>
    <ul data-type="taskList"><li data-type="taskItem" data-checked="true"><p>Done</p></li></ul>
    <table><tr><th colspan="2" colwidth="50,60"><p>Wide</p></th></tr><tr><td style="text-align: right"><p>a</p></td><td><p>b</p></td></tr></table>
    <pre><code class="language-js">a\n  b</code></pre><img src="a.png" alt="A" width="20">`
  const fragment = new Y.Doc().getXmlFragment('body')
  inEditor(fragment, (editor) => {
    editor.commands.setContent(html)
    const xml = readRichText(fragment)
    assert.is(
      fromHtml(editor.getHTML(), { allow: { marks: Object.keys(editor.schema.marks) } }),
      xml,
    )
    assert.is(fromHtml(toHtml(xml)), xml)
    assert.is(fromMarkdown(toMarkdown(xml), { base: xml }), xml)
    editor.commands.setContent(toHtml(xml))
    assert.is(readRichText(fragment), xml)

    editor.chain().setTextSelection({ from: 1, to: 3 }).setColor('red').run()
    const coloured = readRichText(fragment)
    assert.match(toHtml(coloured), 'style="color: red">Bi</span>')
    assert.is(fromHtml(toHtml(coloured)), coloured)
  })
})

test('a table with short rows is read as one that Tiptap need not mend', () => {
  const xml = fromHtml('<table><tr><td rowspan="9">a<td colspan="2">b<tr><td>c</table>')
  inEditor(written(xml), (editor) => {
    editor.commands.fixTables()
    assert.is(fromJson(editor.getJSON()), xml)
  })
})

test('Markdown from a backend merges with typing that the server has not seen, and the caret stays', async (world) => {
  await world.add('/page', { body: fromMarkdown('# Birds\n\nHerons wade slowly.\n\nReeds grow.') })
  const proxy = await world.proxy()
  const { editor: tiptap } = await Desk.open(world, Tiptap, '/page', { via: proxy })
  await becomes(() => tiptap.lines(), ['Birds', 'Herons wade slowly.', 'Reeds grow.'])

  proxy.goDown()
  tiptap.typeAfter('slowly', ' and alone')
  const markdown = '# Marsh birds\n\nGrey **Herons** wade slowly.\n\nReeds grow.\n\n- New'
  await orThrow(
    restOf(world).upload('items/page/body', markdown, { 'content-type': 'text/markdown' }),
  )
  proxy.comeBack()

  const merged = fromMarkdown(markdown.replace('slowly', 'slowly and alone'))
  await becomes(() => fromJson(tiptap.model()), merged)
  await becomes(() => world.saved('/page', 'body'), merged)
  const { $from } = tiptap.editor.state.selection
  assert.is($from.parent.textContent.slice($from.parentOffset), '.')
})

test('HTML in a plain string is converted when Tiptap first opens it', async (world) => {
  await world.add('/page', { body: '<h1>Title</h1><P>Hello <a href="/a">you</a>\n<b>two</b></P>' })
  const { editor: tiptap } = await Desk.open(world, Tiptap, '/page')
  await becomes(() => tiptap.lines(), ['Title', 'Hello you two'])
  await becomes(
    () => world.saved('/page', 'body'),
    fromMarkdown('# Title\n\nHello [you](/a) **two**'),
  )
})

test('HTML that was stored before its property was declared is converted too', async (world) => {
  const { nodeTypes } = world.session.workspace
  await nodeTypes.register('[Late] - body (string)')
  await world.add('/page', { body: '<h1>Title</h1><p>Hello</p>' }, { type: 'Late' })
  await nodeTypes.register('[Late] - body (string) {coppice:live xml}', { allowUpdate: true })
  const { editor: tiptap } = await Desk.open(world, Tiptap, '/page')
  await becomes(() => tiptap.lines(), ['Title', 'Hello'])
  tiptap.typeAfter('Hello', '!')
  await becomes(() => world.saved('/page', 'body'), fromMarkdown('# Title\n\nHello!'))
})

test('typing that the node type does not allow loses its form and keeps its text', async (world) => {
  await world.session.workspace.nodeTypes.register(
    "[Note] - body (string) {coppice:live xml} {coppice:elements 'paragraph'} {coppice:marks 'italic'}",
  )
  await world.add('/note', { body: '<paragraph>Start</paragraph>' }, { type: 'Note' })
  const desk = await Desk.open(world, Tiptap, '/note')
  await until(() => desk.editor.lines().includes('Start'))
  desk.editor.writeSample()

  const lines = [
    'Marsh birds',
    'Herons are unbelievably *still*, says nobody.',
    'Reeds',
    'Rushes',
    'Dawn',
    'Ask @Ada today',
  ]
  const fitted = fromMarkdown(lines.join('\n\n'))
  await becomes(() => world.saved('/note', 'body'), fitted)
  await becomes(() => fromJson(desk.editor.model()), fitted)
  desk.editor.typeAfter('Reeds', ' sway')
  await becomes(() => world.saved('/note', 'body'), fitted.replace('Reeds', 'Reeds sway'))
  assert.equal(desk.handedBack, [])
})

const table = '| Bird | Count |\n| --- | --- |\n| Heron | 3 |'
const markdownType = { 'content-type': 'text/markdown' }

function starterKitOn(world, fragment, options) {
  const editor = new Editor({
    element: newElement(),
    extensions: [starterKit, Collaboration.configure({ fragment })],
    ...options,
  })
  world.afterwards(() => editor.destroy())
  return editor
}

test("the server counts on just the names of Tiptap's StarterKit", () => {
  const { nodes, marks } = getSchema([starterKit])
  assert.equal(new Set(Object.keys(nodes)), new Set(['doc', 'text', ...assumed.elements]))
  assert.equal(new Set(Object.keys(marks)), new Set(assumed.marks))
})

test('no conversion on the server gives StarterKit anything to erase', async (world) => {
  await world.add('/page', { body: '<p>x<sup>2</sup></p><table><tr><td>Heron</td></tr></table>' })
  const live = await world.live('/page')
  const editor = starterKitOn(world, live.richText('body'))
  await becomes(() => linesOf(editor.state.doc), ['x2', 'Heron'])
  await live.flush()

  const put = restOf(world).upload('items/page/body', `${table}\n\nH<sub>2</sub>O`, markdownType)
  await refused(put, 422, 'CONSTRAINT_VIOLATION', /coppice:elements.*allow=table,.*,subscript/)
  assert.is(await world.saved('/page', 'body'), fromMarkdown('x2\n\nHeron'))
})

for (const [source, lacking] of [
  [table, '<tableHeader>'],
  ['| | |\n| - | - |\n| | Heron |', '<tableHeader>'],
  ['![Dawn](dawn.png)', '<image>'],
  ['- [x] Count', '<taskItem>'],
  ['H<sub>2</sub>O', 'marks'],
]) {
  test(`StarterKit erases nothing of ${JSON.stringify(source)}, on opening or later`, async (world) => {
    const body = fromMarkdown(`Start\n\n${source}`)
    const page = await world.add('/page', { body: fromMarkdown('Start') })
    const open = async () => {
      const live = await world.live('/page')
      const reasons = []
      live.on('closed', ({ message }) => reasons.push(message))
      live.on('unsent-edits', () => undefined)
      return { live, reasons, editor: starterKitOn(world, live.richText('body')) }
    }
    const early = await open()
    await early.live.flush()
    await world.session.transact(() => page.setProperty('body', body))
    for (const { live, reasons, editor } of [early, await open()]) {
      await until(() => reasons.length > 0)
      assert.match(reasons[0], lacking)
      editor.commands.insertContentAt(1, 'x')
      await fails(() => live.flush(), 'CONSTRAINT_VIOLATION', /add the extension/)
    }
    const witness = await world.live('/page')
    await witness.flush()
    assert.is(readRichText(witness.richText('body')), body)
    assert.is(await world.saved('/page', 'body'), body)
  })
}

test('createProvider sends no erasure either', async (world) => {
  const body = fromMarkdown(`Start\n\n${table}`)
  await world.add('/page', { body })
  const witness = await world.live('/page')
  witness.richText('body')
  await witness.flush()
  const errors = []
  const provider = createProvider({
    url: world.server.url,
    workspace: world.workspace,
    path: '/page',
    token: await world.session.createToken(),
    onUnsentEdits: ({ message }) => errors.push(message),
  })
  world.afterwards(() => provider.destroy())
  const editor = starterKitOn(world, provider.doc.getXmlFragment('body'))
  await until(() => errors.length > 0)
  assert.match(errors[0], '<tableHeader>')
  editor.commands.insertContentAt(1, 'x')
  await becomes(() => provider.wsconnected, false)
  await witness.flush()
  assert.equal([errors.length, await world.saved('/page', 'body')], [1, body])
})

test('a user deletes a table, and an editor the list that crossing edits have emptied', async (world) => {
  await world.add('/page', { body: fromMarkdown(`Start\n\n${table}\n\n- One\n- Two`) })
  const live = await world.live('/page')
  live.richText('body')
  await live.flush()
  const other = await world.live('/page')
  const editor = new Editor({
    element: newElement(),
    extensions: [...extensions, Collaboration.configure({ fragment: live.richText('body') })],
  })
  world.afterwards(() => editor.destroy())
  editor.chain().setTextSelection(12).deleteTable().run()
  await live.flush()
  await becomes(() => other.richText('body').length, 2)
  other.richText('body').get(1).delete(0, 2)
  await becomes(() => world.saved('/page', 'body'), fromMarkdown('Start'))
  assert.is(live.status, 'saved')
})

test("with Tiptap's content check the document stays open, and the editor waits", async (world) => {
  const body = fromMarkdown(table)
  const page = await world.add('/page', { body })
  const live = await world.live('/page')
  const editor = starterKitOn(world, live.richText('body'), {
    enableContentCheck: true,
    onContentError: () => undefined,
  })
  await live.flush()
  await becomes(() => editor.isEditable, false)
  assert.is(await world.saved('/page', 'body'), body)
  await world.session.transact(() => page.setProperty('body', fromMarkdown('Plain')))
  await becomes(() => [editor.isEditable, editor.getText()], [true, 'Plain'])
})

test.run()
