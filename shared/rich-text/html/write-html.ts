import { isText, type MarkJson, type ProseMirrorJson } from '../json.ts'
import { nestMarks, type Inline } from '../nest-marks.ts'
import type { HtmlTag } from '../rules.ts'
import { languageOf } from '../tiptap-nodes.ts'
import type { Vocabulary } from '../vocabulary.ts'
import { voidElements } from './elements.ts'
import { escapeHtml, startTag } from './safety.ts'

/** Nodes that have been fitted, as HTML that is safe in a page. */
export function writeHtml(nodes: readonly ProseMirrorJson[], vocabulary: Vocabulary): string {
  const write = (part: Inline): string =>
    'mark' in part
      ? wrapInMark(part.mark, part.children.map(write).join(''), vocabulary)
      : writeNode(part, vocabulary)
  const written = nodes.some(({ marks }) => marks) ? nestMarks(nodes, vocabulary) : nodes
  return written.map(write).join('')
}

function wrapInMark(
  { type, attrs = {} }: MarkJson,
  inside: string,
  vocabulary: Vocabulary,
): string {
  return wrap(vocabulary.marks.get(type)?.toHtml(attrs), inside)
}

/** Puts what has been written into an element, if there is one. A void element stands for a label by itself. */
export function wrap(element: HtmlTag | undefined, inside: string): string {
  if (!element) return inside
  return voidElements.has(element.tag)
    ? startTag(element)
    : `${startTag(element)}${inside}</${element.tag}>`
}

function writeNode(node: ProseMirrorJson, vocabulary: Vocabulary): string {
  if (isText(node)) return escapeHtml(node.text)
  const { type, attrs = {}, content } = node
  const inside = content ? writeHtml(content, vocabulary) : escapeHtml(vocabulary.labelOf(node))
  const element = vocabulary.nodes.get(type)?.toHtml(attrs)
  return wrap(element, vocabulary.hasOwnNode(type) ? inside : withInnerElements(node, inside))
}

function withInnerElements({ type, attrs = {} }: ProseMirrorJson, inside: string): string {
  if (type === 'table') return wrap({ tag: 'tbody' }, inside)
  if (type === 'codeBlock') {
    const language = languageOf(attrs)
    return wrap({ tag: 'code', attributes: { class: language && `language-${language}` } }, inside)
  }
  if (type !== 'taskItem') return inside
  const attributes = { type: 'checkbox', disabled: true, checked: attrs.checked === true }
  return (
    wrap({ tag: 'label' }, startTag({ tag: 'input', attributes })) + wrap({ tag: 'div' }, inside)
  )
}
