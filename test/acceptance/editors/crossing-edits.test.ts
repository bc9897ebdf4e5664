// Two people edit one block without seeing each other, in real editors.
import * as assert from 'uvu/assert'
import { becomes } from '../../support/expect.ts'
import { serverSuite } from '../../support/world.ts'
import { BlockNote } from './bindings/blocknote.ts'
import { Lexical } from './bindings/lexical.ts'
import { Slate } from './bindings/slate.ts'
import { TiptapWithAlignment as Tiptap } from './bindings/tiptap.ts'
import { Desk } from './desk.ts'

const test = serverSuite('crossing edits')

const page = ['First one.', 'Herons wade here.', 'Last one.']
const around = (...lines) => ['First one.', ...lines, 'Last one.']
const modelOf = ({ editor }) => JSON.parse(JSON.stringify(editor.model()))

/** The texts that are bold, in the model of any of the editors. */
function boldIn(model) {
  if (typeof model !== 'object' || model === null) return []
  const isBold =
    model.bold || model.styles?.bold || model.format === 1 || model.marks?.[0].type === 'bold'
  return isBold ? [model.text] : Object.values(model).flatMap(boldIn)
}

/** One editor works offline and another online. Resolves to the model once both, and a new one, show `lines`. */
async function cross(world, Editor, { start = page, prepare, offline, online, lines, told = [] }) {
  const witness = await (await world.add('/page')).live()
  const stayer = await Desk.open(world, Editor, '/page')
  if (start.length > 0) stayer.editor.writeParagraphs(start)
  prepare?.(stayer.editor)
  await stayer.agreesWith(witness)
  const via = await world.proxy()
  const leaver = await Desk.open(world, Editor, '/page', { via })
  await leaver.agreesWith(witness)

  via.goDown()
  offline(leaver.editor)
  online(stayer.editor)
  await stayer.agreesWith(witness)
  via.comeBack()

  for (const desk of [leaver, stayer]) await desk.agreesWith(witness)
  for (const { editor } of [leaver, stayer]) await becomes(() => editor.lines(), lines)
  const model = modelOf(await Desk.open(world, Editor, '/page'))
  for (const desk of [leaver, stayer]) await becomes(() => modelOf(desk), model)
  const handedBack = [...leaver.handedBack, ...stayer.handedBack]
  assert.equal(
    handedBack.map((message) => message.replace(/.*no place: /, '')),
    told,
  )
  return model
}

const type = (editor) => editor.typeAfter('wade', ' slowly')
const makeHeading = (editor) => editor.makeHeading('Herons')

/** The edits of one who works in a block and of one who replaces it, in both orders of their arrival. */
function inBothOrders(edit, replace) {
  return [
    { order: 'late', offline: edit, online: replace },
    { order: 'early', offline: replace, online: edit },
  ]
}

for (const Editor of [Tiptap, BlockNote, Lexical, Slate]) {
  const scenario = (name, { bold = [], edit, ...rest }) => {
    for (const change of Editor === Slate ? ['makeList'] : ['makeHeading', 'joinUp']) {
      for (const { order, ...edits } of inBothOrders(edit, (editor) => editor[change]('Herons'))) {
        test(`${Editor.title}, ${change}, ${order}: ${name}`, async (world) => {
          const [first, second, ...others] = rest.lines
          const lines = change === 'joinUp' ? [first + second, ...others] : rest.lines
          assert.equal(boldIn(await cross(world, Editor, { ...rest, ...edits, lines })), bold)
        })
      }
    }
  }

  scenario('deleted words stay deleted, and bold ones bold', {
    edit(editor) {
      editor.erase(' here')
      editor.makeBold('wade')
    },
    lines: around('Herons wade.'),
    bold: ['wade'],
  })

  scenario('typing that is partly bold is there once', {
    edit(editor) {
      type(editor)
      editor.makeBold('de slow')
    },
    lines: around('Herons wade slowly here.'),
    bold: ['de slow'],
  })

  scenario('a split leaves the tail once, after the head', {
    edit(editor) {
      type(editor)
      editor.splitAfter('slowly')
      editor.typeAfter(' here', ' too')
    },
    lines: around('Herons wade slowly', ' here too.'),
  })

  if (Editor === Tiptap || Editor === Lexical) {
    scenario('bold is taken from one word and given to the first', {
      prepare: (editor) => editor.makeBold('wade'),
      edit(editor) {
        editor.makePlain('wade')
        editor.makeBold('Herons')
      },
      lines: page,
      bold: ['Herons'],
    })
  }

  const replace = (editor) =>
    editor[Editor === Tiptap || Editor === Slate ? 'makeList' : 'makeHeading']('Herons')
  const center = (editor) => editor.align('Herons', 'center')
  const centered = (model) => JSON.stringify(model).match(/"center"/g)?.length ?? 0
  for (const { order, ...edits } of inBothOrders(center, replace)) {
    test(`${Editor.title}, ${order}: an alignment goes to the new block`, async (world) => {
      assert.is(centered(await cross(world, Editor, { ...edits, lines: page })), 1)
    })
  }
  for (const { order, ...edits } of inBothOrders(
    (editor) => editor.align('Herons', null),
    replace,
  )) {
    test(`${Editor.title}, ${order}: an alignment that is taken back stays so`, async (world) => {
      assert.is(centered(await cross(world, Editor, { ...edits, prepare: center, lines: page })), 0)
    })
  }
}

for (const { order, ...edits } of inBothOrders(
  (editor) => editor.makeBold('Herons wade here.'),
  (editor) => editor.joinUp('Herons'),
)) {
  test(`Lexical, ${order}: a run that is joined to another gets its format alone`, async (world) => {
    const lines = ['First one.Herons wade here.', 'Last one.']
    assert.equal(boldIn(await cross(world, Lexical, { ...edits, lines })), ['Herons wade here.'])
  })
}

for (const { order, ...edits } of inBothOrders(
  (editor) => editor.align('Herons', 'center'),
  (editor) => editor.joinUp('Herons'),
)) {
  test(`Tiptap, ${order}: the alignment of a block that is joined to another is handed back`, async (world) => {
    const lines = ['First one.Herons wade here.', 'Last one.']
    const model = await cross(world, Tiptap, { ...edits, lines, told: ['textAlign="center"'] })
    assert.not.match(JSON.stringify(model), 'center')
  })
}

test('Slate: a type that the replacer has changed too is handed back', (world) =>
  cross(world, Slate, {
    offline: makeHeading,
    online: (editor) => editor.makeList('Herons'),
    lines: page,
    told: ['type="heading"'],
  }))

test('Tiptap: a deleted mention stays deleted', async (world) => {
  const model = await cross(world, Tiptap, {
    prepare: (editor) => editor.mentionAfter('wade', 'Ada'),
    offline: makeHeading,
    online: ({ editor }) => editor.commands.deleteRange({ from: 24, to: 25 }),
    lines: page,
  })
  assert.equal(model.content[1].content, [{ type: 'text', text: 'Herons wade here.' }])
})

test('Tiptap: a mention goes between the halves of the text', async (world) => {
  const { content } = await cross(world, Tiptap, {
    offline: (editor) => editor.mentionAfter('wade', 'Ada'),
    online: makeHeading,
    lines: page,
  })
  const inline = content[1].content.map(({ text, attrs }) => text ?? attrs.label)
  assert.equal([content[1].type, inline], ['heading', ['Herons wade', 'Ada', ' here.']])
})

for (const start of [page, ['Herons wade here.']]) {
  test(`BlockNote: a block of ${start.length} that both retype has the typing of both`, async (world) => {
    const blocks = await cross(world, BlockNote, {
      start,
      offline(editor) {
        type(editor)
        makeHeading(editor)
        editor.erase(' here')
      },
      online(editor) {
        editor.typeAfter('Herons', ' often')
        editor.makeList('Herons')
        editor.typeAfter('here.', ' Yes.')
      },
      lines: start.map((line) => line.replace('wade here.', 'often wade slowly. Yes.')),
    })
    assert.is(blocks[start.indexOf('Herons wade here.')].type, 'heading')
  })
}

test('BlockNote: a block that both make a heading stays', (world) =>
  cross(world, BlockNote, { offline: makeHeading, online: makeHeading, lines: page }))

test('BlockNote: a block in which both nest one has both', async (world) => {
  const nest = (editor) => editor.nestIn('Herons', 'Nested.')
  const lines = around('Herons wade here.', 'Nested.', 'Nested.')
  const blocks = await cross(world, BlockNote, { offline: nest, online: nest, lines })
  assert.is(blocks[1].children.length, 2)
})

test('BlockNote: an empty page that both begin has the blocks of both', (world) => {
  const begin = (editor) => editor.writeParagraphs(['Begun.'])
  return cross(world, BlockNote, {
    start: [],
    offline: begin,
    online: begin,
    lines: ['Begun.', 'Begun.'],
  })
})

test.run()
