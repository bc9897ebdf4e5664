// Two people edit one block without seeing each other, in real editors.
import * as assert from 'uvu/assert'
import { becomes } from '../../support/expect.ts'
import { serverSuite } from '../../support/world.ts'
import { BlockNote } from './bindings/blocknote.ts'
import { Lexical } from './bindings/lexical.ts'
import { Slate } from './bindings/slate.ts'
import { Tiptap } from './bindings/tiptap.ts'
import { Desk } from './desk.ts'

const test = serverSuite('crossing edits')

// y-prosemirror throws this while the cursor is in a second top-level group, and recovers with the next update.
process.on('uncaughtException', (error) => {
  if (!/^Position \d+ out of range/.test(error.message)) throw error
})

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
async function cross(world, Editor, { start = page, prepare, offline, online, lines }) {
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
  assert.equal([leaver.handedBack, stayer.handedBack], [[], []])
  return model
}

const type = (editor) => editor.typeAfter('wade', ' slowly')
const makeHeading = (editor) => editor.makeHeading('Herons')

for (const Editor of [Tiptap, BlockNote, Lexical, Slate]) {
  const scenario = (name, { bold = [], ...edits }) => {
    for (const change of Editor === Slate ? ['makeList'] : ['makeHeading', 'joinUp']) {
      test(`${Editor.title}, ${change}: ${name}`, async (world) => {
        const [first, second, ...rest] = edits.lines
        const lines = change === 'joinUp' ? [first + second, ...rest] : edits.lines
        const online = (editor) => editor[change]('Herons')
        assert.equal(boldIn(await cross(world, Editor, { ...edits, online, lines })), bold)
      })
    }
  }

  scenario('deleted words stay deleted, and bold ones bold', {
    offline(editor) {
      editor.erase(' here')
      editor.makeBold('wade')
    },
    lines: around('Herons wade.'),
    bold: ['wade'],
  })

  scenario('typing that is partly bold is there once', {
    offline(editor) {
      type(editor)
      editor.makeBold('de slow')
    },
    lines: around('Herons wade slowly here.'),
    bold: ['de slow'],
  })

  scenario('a split leaves the tail once, after the head', {
    offline(editor) {
      type(editor)
      editor.splitAfter('slowly')
      editor.typeAfter(' here', ' too')
    },
    lines: around('Herons wade slowly', ' here too.'),
  })
}

for (const Editor of [Tiptap, Lexical]) {
  test(`${Editor.title}: bold is taken from one word and given to the first`, async (world) => {
    const model = await cross(world, Editor, {
      prepare: (editor) => editor.makeBold('wade'),
      offline(editor) {
        editor.makePlain('wade')
        editor.makeBold('Herons')
      },
      online: makeHeading,
      lines: page,
    })
    assert.equal(boldIn(model), ['Herons'])
  })
}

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
