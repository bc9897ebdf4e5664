import { newElement } from './dom.ts'
import { Editor, Extension } from '@tiptap/core'
import Collaboration from '@tiptap/extension-collaboration'
import Image from '@tiptap/extension-image'
import Mention from '@tiptap/extension-mention'
import StarterKit from '@tiptap/starter-kit'
import { linesOf, positionAfter } from './prosemirror.ts'

export class Tiptap {
  static title = 'Tiptap'

  static async open({ live }) {
    return new Tiptap(await live())
  }

  constructor(live, extensions = []) {
    this.editor = new Editor({
      element: newElement(),
      extensions: [
        StarterKit.configure({ undoRedo: false, trailingNode: false }),
        Image,
        Mention,
        ...extensions,
        Collaboration.configure({ fragment: live.richText('body') }),
      ],
    })
  }

  model() {
    return this.editor.getJSON()
  }

  lines() {
    return linesOf(this.editor.state.doc)
  }

  writeSample() {
    this.editor.commands.setContent(`
      <h2>Marsh birds</h2>
      <p>Herons are un<b>believ</b>ably <i>still</i>, says <a href="404">nobody</a>.</p>
      <ul><li><p>Reeds</p></li><li><p>Rushes</p></li></ul>
      <img src="bittern.png" alt="Dawn">
      <p>Ask <span data-type="mention" data-id="7" data-label="Ada"></span> today</p>`)
  }

  writeParagraphs(texts) {
    this.editor.commands.setContent(texts.map((text) => `<p>${text}</p>`).join(''))
  }

  typeAfter(words, text) {
    this.editor.view.dispatch(this.#at(words).state.tr.insertText(text))
  }

  erase(words) {
    const to = positionAfter(this.editor.state.doc, words)
    this.editor.commands.deleteRange({ from: to - words.length, to })
  }

  mentionAfter(words, label) {
    this.#at(words).commands.insertContent({ type: 'mention', attrs: { id: '7', label } })
  }

  makeBold(words) {
    const to = positionAfter(this.editor.state.doc, words)
    this.editor
      .chain()
      .setTextSelection({ from: to - words.length, to })
      .toggleBold()
      .run()
  }

  makePlain(words) {
    this.makeBold(words)
  }

  splitAfter(words) {
    this.#at(words).commands.splitBlock()
  }

  makeHeading(words) {
    this.#at(words).commands.setHeading({ level: 1 })
  }

  makeList(words) {
    this.#at(words).commands.toggleBulletList()
  }

  joinUp(words) {
    this.#at(words).commands.selectTextblockStart()
    this.editor.commands.joinBackward()
  }

  remove(words) {
    this.#at(words).commands.deleteNode('paragraph')
  }

  destroy() {
    this.editor.destroy()
  }

  #at(words) {
    this.editor.commands.setTextSelection(positionAfter(this.editor.state.doc, words))
    return this.editor
  }
}

const Alignment = Extension.create({
  addGlobalAttributes: () => [
    { types: ['paragraph', 'heading'], attributes: { textAlign: { default: null } } },
  ],
})

export class TiptapWithAlignment extends Tiptap {
  static async open({ live }) {
    return new TiptapWithAlignment(await live(), [Alignment])
  }

  align(words, textAlign) {
    const { doc, tr } = this.editor.state
    const block = doc.resolve(positionAfter(doc, words)).before()
    this.editor.view.dispatch(tr.setNodeAttribute(block, 'textAlign', textAlign))
  }
}
