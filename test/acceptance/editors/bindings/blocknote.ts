import { newElement } from './dom.ts'
import {
  BlockNoteEditor,
  BlockNoteSchema,
  createInlineContentSpec,
  defaultInlineContentSpecs,
} from '@blocknote/core'
import { TextSelection } from '@tiptap/pm/state'
import { linesOf, positionAfter } from './prosemirror.ts'

const mention = createInlineContentSpec(
  { type: 'mention', propSchema: { user: { default: '' } }, content: 'none' },
  { render: () => ({ dom: document.createElement('span') }) },
)
const schema = BlockNoteSchema.create({
  inlineContentSpecs: { ...defaultInlineContentSpecs, mention },
})

const styled = (text, styles) => ({ type: 'text', text, styles })

export class BlockNote {
  static title = 'BlockNote'

  static async open({ live }) {
    return new BlockNote(await live())
  }

  constructor(live) {
    this.editor = BlockNoteEditor.create({
      schema,
      collaboration: {
        fragment: live.richText('body'),
        provider: { awareness: live.awareness },
        user: { name: 'Ada', color: '#3a7d44' },
      },
    })
    this.editor.mount(newElement())
  }

  model() {
    return this.editor.document
  }

  lines() {
    return linesOf(this.editor.prosemirrorState.doc)
  }

  writeSample() {
    this.#write([
      { type: 'heading', props: { level: 2 }, content: 'Marsh birds' },
      {
        type: 'paragraph',
        content: [
          'Herons are un',
          styled('believ', { textColor: 'red' }),
          'ably ',
          styled('still', { italic: true }),
          ', says ',
          { type: 'link', href: '404', content: 'nobody' },
          '.',
        ],
      },
      {
        type: 'bulletListItem',
        content: 'Reeds',
        children: [{ type: 'checkListItem', props: { checked: true }, content: 'Rushes' }],
      },
      { type: 'image', props: { url: 'bittern.png', caption: 'Dawn', previewWidth: 300 } },
      {
        type: 'paragraph',
        content: ['Ask ', { type: 'mention', props: { user: 'Ada' } }, ' today'],
      },
    ])
  }

  writeParagraphs(texts) {
    this.#write(texts.map((content) => ({ type: 'paragraph', content })))
  }

  typeAfter(words, text) {
    this.editor.transact((tr) => tr.insertText(text, positionAfter(tr.doc, words)))
  }

  erase(words) {
    const to = positionAfter(this.editor.prosemirrorState.doc, words)
    this.editor.transact((tr) => tr.delete(to - words.length, to))
  }

  nestIn(words, content) {
    this.editor.updateBlock(this.#blockWith(words), { children: [{ type: 'paragraph', content }] })
  }

  makeBold(words) {
    const { pmSchema, prosemirrorState } = this.editor
    const to = positionAfter(prosemirrorState.doc, words)
    this.editor.transact((tr) => tr.addMark(to - words.length, to, pmSchema.mark('bold')))
  }

  splitAfter(words) {
    this.editor.transact((tr) =>
      tr.setSelection(TextSelection.create(tr.doc, positionAfter(tr.doc, words))),
    )
    this.#press('Enter')
  }

  makeHeading(words) {
    this.editor.updateBlock(this.#blockWith(words), { type: 'heading' })
  }

  makeList(words) {
    this.editor.updateBlock(this.#blockWith(words), { type: 'bulletListItem' })
  }

  align(words, alignment) {
    const props = { textAlignment: alignment ?? 'left' }
    this.editor.updateBlock(this.#blockWith(words), { props })
  }

  joinUp(words) {
    this.editor.setTextCursorPosition(this.#blockWith(words), 'start')
    this.#press('Backspace')
  }

  remove(words) {
    this.editor.removeBlocks([this.#blockWith(words)])
  }

  destroy() {
    this.editor.unmount()
  }

  #press(key) {
    const view = this.editor.prosemirrorView
    view.someProp('handleKeyDown', (handle) => handle(view, new KeyboardEvent('keydown', { key })))
  }

  #write(blocks) {
    this.editor.replaceBlocks(this.editor.document, blocks)
  }

  #blockWith(words) {
    return this.editor.document.find(({ content }) => JSON.stringify(content)?.includes(words))
  }
}
