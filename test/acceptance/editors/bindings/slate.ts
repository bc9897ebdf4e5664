import { withYjs, YjsEditor } from '@slate-yjs/core'
import { createEditor, Editor, Node, Text, Transforms } from 'slate'
import * as Y from 'yjs'

const block = (type, text) => ({ type, children: [{ text }] })

export class Slate {
  static title = 'Slate'

  static async open({ live }) {
    return new Slate(await live())
  }

  constructor(live, options) {
    this.editor = withYjs(createEditor(), live.doc.get('body', Y.XmlText), options)
    this.editor.isInline = ({ type }) => type === 'link' || type === 'mention'
    this.editor.isVoid = ({ type }) => type === 'image' || type === 'mention'
    YjsEditor.connect(this.editor)
  }

  model() {
    return this.editor.children
  }

  lines() {
    return this.editor.children.map((child) => Node.string(child))
  }

  writeSample() {
    this.#write([
      { ...block('heading', 'Marsh birds'), level: 2 },
      {
        type: 'paragraph',
        children: [
          { text: 'Herons are un' },
          { text: 'believ', spoiler: true },
          { text: 'ably ' },
          { text: 'still', italic: true },
          { text: ', says ' },
          { ...block('link', 'nobody'), url: '404' },
          { text: '.' },
        ],
      },
      { type: 'list', children: [block('item', 'Reeds'), block('item', 'Rushes')] },
      { ...block('image', ''), url: 'bittern.png', alt: 'Dawn' },
      {
        type: 'paragraph',
        children: [
          { text: 'Ask ' },
          { ...block('mention', ''), character: 'Ada' },
          { text: ' today' },
        ],
      },
    ])
  }

  writeParagraphs(texts) {
    this.#write(texts.map((text) => block('paragraph', text)))
  }

  typeAfter(words, text) {
    this.#change(() => Transforms.insertText(this.editor, text, { at: this.#after(words) }))
  }

  erase(words) {
    this.#change(() => Transforms.delete(this.editor, { at: this.#around(words) }))
  }

  makeBold(words) {
    const at = this.#around(words)
    this.#change(() =>
      Transforms.setNodes(this.editor, { bold: true }, { at, match: Text.isText, split: true }),
    )
  }

  splitAfter(words) {
    this.#change(() => Transforms.splitNodes(this.editor, { at: this.#after(words), always: true }))
  }

  makeHeading(words) {
    this.#change(() =>
      Transforms.setNodes(this.editor, { type: 'heading' }, { at: this.#block(words) }),
    )
  }

  makeList(words) {
    const at = this.#block(words)
    this.#change(() => {
      Transforms.setNodes(this.editor, { type: 'item' }, { at })
      Transforms.wrapNodes(this.editor, { type: 'list', children: [] }, { at })
    })
  }

  align(words, align) {
    const at = this.#after(words).path.slice(0, -1)
    this.#change(() => Transforms.setNodes(this.editor, { align }, { at }))
  }

  joinUp(words) {
    this.#change(() => {
      Transforms.select(this.editor, Editor.start(this.editor, this.#block(words)))
      Editor.deleteBackward(this.editor)
    })
  }

  remove(words) {
    this.#change(() => Transforms.removeNodes(this.editor, { at: this.#block(words) }))
  }

  destroy() {
    YjsEditor.disconnect(this.editor)
  }

  #write(blocks) {
    const { editor } = this
    this.#change(() => {
      while (editor.children.length > 0) Transforms.removeNodes(editor, { at: [0] })
      Transforms.insertNodes(editor, blocks, { at: [0] })
    })
  }

  #change(work) {
    Editor.withoutNormalizing(this.editor, work)
    YjsEditor.flushLocalChanges(this.editor)
  }

  #after(words) {
    const [{ text }, path] = [...Node.texts(this.editor)].find(([leaf]) =>
      leaf.text.includes(words),
    )
    return { path, offset: text.indexOf(words) + words.length }
  }

  #around(words) {
    const focus = this.#after(words)
    return { anchor: { ...focus, offset: focus.offset - words.length }, focus }
  }

  #block(words) {
    return this.#after(words).path.slice(0, 1)
  }
}
