import { newElement } from './dom.ts'
import { $createLinkNode, LinkNode } from '@lexical/link'
import {
  $createListItemNode,
  $createListNode,
  $insertList,
  ListItemNode,
  ListNode,
} from '@lexical/list'
import { LexicalCollaboration } from '@lexical/react/LexicalCollaborationContext'
import { CollaborationPlugin } from '@lexical/react/LexicalCollaborationPlugin'
import { LexicalComposer } from '@lexical/react/LexicalComposer'
import { EditorRefPlugin } from '@lexical/react/LexicalEditorRefPlugin'
import { $createHeadingNode, HeadingNode } from '@lexical/rich-text'
import {
  $createParagraphNode,
  $createTextNode,
  $getRoot,
  $isElementNode,
  DecoratorNode,
  TextNode,
} from 'lexical'
import { createElement } from 'react'
import { createRoot } from 'react-dom/client'
import { until } from '../../../support/expect.ts'

// Lexical leaves pictures and mentions to the application.
class ImageNode extends DecoratorNode {
  static getType = () => 'image'
  static clone = (node) => new ImageNode(node.__src, node.__altText, node.__key)
  static importJSON = ({ src, altText }) => new ImageNode(src, altText)

  constructor(src, altText, key) {
    super(key)
    this.__src = src
    this.__altText = altText
  }

  exportJSON() {
    return { ...super.exportJSON(), src: this.__src, altText: this.__altText }
  }
}

class MentionNode extends TextNode {
  static getType = () => 'mention'
  static clone = (node) => new MentionNode(node.__text, node.__key)
  static importJSON = (json) => new MentionNode().updateFromJSON(json)
}

const $paragraph = (...children) => $createParagraphNode().append(...children)
const $item = (text) => $createListItemNode().append($createTextNode(text))
const $textWith = (words) =>
  $getRoot()
    .getAllTextNodes()
    .find((node) => node.getTextContent().includes(words))
const $linesIn = (node) =>
  $isElementNode(node.getFirstChild()) && !node.getFirstChild().isInline()
    ? node.getChildren().flatMap($linesIn)
    : node.getTextContent()

/** Selects as many characters as `length`, up to the end of some words. */
function $selectAfter(words, length = 0) {
  const node = $textWith(words)
  const end = node.getTextContent().indexOf(words) + words.length
  return node.select(end - length, end)
}

export class Lexical {
  static title = 'Lexical'
  #editor = { current: undefined }
  #root = createRoot(newElement())

  static async open({ stockProvider }) {
    const lexical = new Lexical()
    let provider
    lexical.#render((id, docs) => {
      provider = stockProvider()
      docs.set(id, provider.doc)
      return provider
    })
    await until(() => provider?.synced)
    return lexical
  }

  model() {
    return this.editor.read(() => this.editor.getEditorState().toJSON())
  }

  lines() {
    return this.editor.read(() => $getRoot().getChildren().flatMap($linesIn))
  }

  writeSample() {
    this.#write(() => [
      $createHeadingNode('h2').append($createTextNode('Marsh birds')),
      $paragraph(
        $createTextNode('Herons are un'),
        $createTextNode('believ').setFormat('bold'),
        $createTextNode('ably '),
        $createTextNode('still').setFormat('italic'),
        $createTextNode(', says '),
        $createLinkNode('404').append($createTextNode('nobody')),
        $createTextNode('.'),
      ),
      $createListNode('bullet').append($item('Reeds'), $item('Rushes')),
      $paragraph(new ImageNode('bittern.png', 'Dawn')),
      $paragraph(
        $createTextNode('Ask '),
        new MentionNode('Ada').setMode('segmented'),
        $createTextNode(' today'),
      ),
    ])
  }

  writeParagraphs(texts) {
    this.#write(() => texts.map((text) => $paragraph($createTextNode(text))))
  }

  typeAfter(words, text) {
    this.#update(() => $selectAfter(words).insertText(text))
  }

  erase(words) {
    this.#update(() => $selectAfter(words, words.length).removeText())
  }

  makeBold(words) {
    this.#update(() => {
      const selection = $selectAfter(words, words.length)
      // It would keep the format of the one before, and toggle that.
      selection.setFormat(0)
      selection.formatText('bold')
    })
  }

  makePlain(words) {
    this.#update(() => $textWith(words).setFormat(0))
  }

  splitAfter(words) {
    this.#update(() => $selectAfter(words).insertParagraph())
  }

  makeHeading(words) {
    this.#update(() => $textWith(words).getParent().replace($createHeadingNode('h1'), true))
  }

  makeList(words) {
    this.#update(() => {
      $textWith(words).select()
      $insertList('bullet')
    })
  }

  align(words, alignment) {
    this.#update(() =>
      $textWith(words)
        .getParent()
        .setFormat(alignment ?? ''),
    )
  }

  joinUp(words) {
    this.#update(() => {
      const block = $textWith(words).getParent()
      const selection = block.getPreviousSibling().selectEnd()
      selection.focus.set(block.getFirstChild().getKey(), 0, 'text')
      selection.removeText()
    })
  }

  remove(words) {
    this.#update(() => $textWith(words).getParent().remove())
  }

  destroy() {
    this.#root.unmount()
  }

  get editor() {
    return this.#editor.current
  }

  #render(providerFactory) {
    const initialConfig = {
      namespace: 'page',
      editorState: null,
      nodes: [HeadingNode, LinkNode, ListNode, ListItemNode, ImageNode, MentionNode],
      onError(error) {
        throw error
      },
    }
    const composer = createElement(
      LexicalComposer,
      { initialConfig },
      createElement(EditorRefPlugin, { editorRef: this.#editor }),
      createElement(CollaborationPlugin, { id: 'page', providerFactory, shouldBootstrap: false }),
    )
    this.#root.render(createElement(LexicalCollaboration, null, composer))
  }

  #write(makeBlocks) {
    this.#update(() =>
      $getRoot()
        .clear()
        .append(...makeBlocks()),
    )
  }

  #update(change) {
    // What has come from others is committed first, or the binding would take this for part of it.
    this.editor.read(() => undefined)
    this.editor.update(change, { discrete: true })
  }
}
