import { newElement } from './dom.ts'
import QuillEditor from 'quill'
import { QuillBinding } from 'y-quill'

// Quill leaves mentions to the application.
class Mention extends QuillEditor.import('blots/embed') {
  static blotName = 'mention'
  static tagName = 'span'
  static className = 'mention'
  static value = ({ dataset: { id, value } }) => ({ id, value })

  static create(mention) {
    const element = super.create()
    Object.assign(element.dataset, mention)
    return element
  }
}
QuillEditor.register(Mention)

export class Quill {
  static title = 'Quill'
  static properties = { body: '\n' }

  static async open({ live }) {
    return new Quill(await live())
  }

  constructor(live) {
    this.editor = new QuillEditor(newElement())
    this.binding = new QuillBinding(live.text('body'), this.editor, live.awareness)
  }

  model() {
    return this.editor.getContents().ops
  }

  lines() {
    return this.editor.getText().trimEnd().split('\n')
  }

  writeSample() {
    this.editor.updateContents([
      { insert: 'Marsh birds' },
      { insert: '\n', attributes: { header: 2 } },
      { insert: 'Herons are un' },
      { insert: 'believ', attributes: { bold: true } },
      { insert: 'ably ' },
      { insert: 'still', attributes: { italic: true } },
      { insert: ', says ' },
      { insert: 'nobody', attributes: { link: '404' } },
      { insert: '.\nReeds' },
      { insert: '\n', attributes: { list: 'bullet' } },
      { insert: 'Rushes' },
      { insert: '\n', attributes: { list: 'bullet' } },
      { insert: { image: 'bittern.png' }, attributes: { alt: 'Dawn' } },
      { insert: '\nAsk ' },
      { insert: { mention: { id: '7', value: 'Ada' } } },
      { insert: ' today' },
    ])
  }

  writeParagraphs(texts) {
    this.editor.deleteText(0, this.editor.getLength() - 1)
    this.editor.insertText(0, texts.join('\n'))
  }

  typeAfter(words, text) {
    this.editor.insertText(this.#after(words), text)
  }

  erase(words) {
    this.editor.deleteText(this.#after(words) - words.length, words.length)
  }

  makeBold(words) {
    this.editor.formatText(this.#after(words) - words.length, words.length, 'bold', true)
  }

  splitAfter(words) {
    this.typeAfter(words, '\n')
  }

  makeHeading(words) {
    this.editor.formatLine(this.#after(words), 0, 'header', 1)
  }

  makeList(words) {
    this.editor.formatLine(this.#after(words), 0, 'list', 'bullet')
  }

  joinUp(words) {
    const index = this.#after(words)
    const [, offset] = this.editor.getLine(index)
    this.editor.deleteText(index - offset - 1, 1)
  }

  destroy() {
    this.binding.destroy()
  }

  #after(words) {
    const text = this.model().map(({ insert }) => (typeof insert === 'string' ? insert : '*'))
    return text.join('').indexOf(words) + words.length
  }
}
