import { fitBlocks } from '../fit/fit-blocks.ts'
import {
  isText,
  markOf,
  nodeOf,
  runsOf,
  textNode,
  type Attributes,
  type MarkJson,
  type ProseMirrorJson,
} from '../json.ts'
import type { Markup, MarkupElement } from '../markup.ts'
import type { NodeRule } from '../rules.ts'
import type { Vocabulary } from '../vocabulary.ts'
import { blockElements, unseenElements } from './elements.ts'

/** The blocks that parsed HTML stands for. */
export function readHtml(markup: readonly Markup[], vocabulary: Vocabulary): ProseMirrorJson[] {
  return fitBlocks(new HtmlReader(vocabulary).readBlock(markup, []), vocabulary)
}

class HtmlReader {
  readonly #vocabulary: Vocabulary

  constructor(vocabulary: Vocabulary) {
    this.#vocabulary = vocabulary
  }

  /** The content of a block, with its white space as a browser shows it. */
  readBlock(markup: readonly Markup[], marks: MarkJson[]): ProseMirrorJson[] {
    const runs = runsOf(this.#read(markup, marks), (node) => this.#vocabulary.isInline(node))
    return runs.flatMap(({ kind: isInline, items }) =>
      isInline ? withoutSpareSpaces(items) : items,
    )
  }

  #read(markup: readonly Markup[], marks: MarkJson[]): ProseMirrorJson[] {
    return markup.flatMap((child) =>
      typeof child === 'string'
        ? textNode(child.replace(/[ \t\n\r\f]+/g, ' '), withoutClashes(marks))
        : this.#readElement(child, marks),
    )
  }

  #readElement(element: MarkupElement, outerMarks: MarkJson[]): ProseMirrorJson[] {
    const { tag, attributes, children } = element
    const found = this.#nodeFor(element)
    if (!found && unseenElements.has(tag)) return []
    const marks = this.#marksWithin(element, outerMarks)
    if (!found) {
      if (tag === 'img') return this.#read([attributes.alt ?? ''], marks)
      // A node without a name is allowed nowhere, so only its bounds remain.
      return blockElements.has(tag)
        ? [nodeOf('', {}, this.readBlock(children, marks))]
        : this.#read(children, marks)
    }

    const { type, attrs, rule } = found
    if (rule.content === 'none') return [nodeOf(type, attrs)]
    if (type === 'codeBlock') return [nodeOf(type, attrs, [textNode(codeIn(element))])]
    const content = rule.inline ? this.#read(children, marks) : this.readBlock(children, marks)
    return [nodeOf(type, attrs, rule.content === 'inline' ? withoutSoleWrapper(content) : content)]
  }

  #nodeFor(
    element: MarkupElement,
  ): { type: string; attrs: Attributes; rule: NodeRule } | undefined {
    for (const [type, rule] of this.#vocabulary.nodes) {
      const attrs = rule.fromHtml?.(element)
      if (!attrs) continue
      const given = Object.entries(attrs).filter(
        ([, value]) => value !== undefined && value !== null,
      )
      return { type, attrs: Object.fromEntries(given), rule }
    }
    return undefined
  }

  /** An inner mark takes the place of an outer one of its type. An application's mark has its element to itself. */
  #marksWithin(element: MarkupElement, outer: MarkJson[]): MarkJson[] {
    let marks = outer
    for (const [type, rule] of this.#vocabulary.marks) {
      const attrs = rule.fromHtml?.(element)
      if (!attrs || !this.#vocabulary.allowsMark(type)) continue
      marks = [...marks.filter((mark) => mark.type !== type), markOf(type, attrs)]
      if (this.#vocabulary.hasOwnMark(type)) break
    }
    return marks
  }
}

/** Tiptap's code excludes all other marks. A link's address is worth more than the typeface. */
function withoutClashes(marks: MarkJson[]): MarkJson[] {
  const has = (name: string): boolean => marks.some(({ type }) => type === name)
  if (!has('code')) return marks.toSorted((first, second) => (first.type < second.type ? -1 : 1))
  return has('link')
    ? withoutClashes(marks.filter(({ type }) => type !== 'code'))
    : [{ type: 'code' }]
}

/** The text of `<h1><div>Title</div></h1>` is the heading's. */
function withoutSoleWrapper(content: ProseMirrorJson[]): ProseMirrorJson[] {
  const [only] = content
  const isWrapper = content.length === 1 && (only?.type === '' || only?.type === 'paragraph')
  return isWrapper ? withoutSoleWrapper(only.content ?? []) : content
}

/** Drops each space that follows another, or is at either end of a line. */
function withoutSpareSpaces(nodes: ProseMirrorJson[]): ProseMirrorJson[] {
  const kept: ProseMirrorJson[] = []
  const endLine = (): void => {
    const last = kept.at(-1)
    if (!last?.text?.endsWith(' ')) return
    kept.pop()
    if (last.text !== ' ') kept.push(textNode(last.text.slice(0, -1), last.marks))
  }
  for (const node of nodes) {
    if (!isText(node)) {
      if (node.type === 'hardBreak') endLine()
      kept.push(node)
      continue
    }
    const last = kept.at(-1)
    const isAfterSpace = !last || last.type === 'hardBreak' || last.text?.endsWith(' ')
    const text = isAfterSpace ? node.text.replace(/^ /, '') : node.text
    if (text !== '') kept.push(textNode(text, node.marks))
  }
  endLine()
  return kept
}

/** Highlighters put each line of code into an element of its own. */
function codeIn({ children }: MarkupElement): string {
  const pieces = children.map((child, index) => {
    if (typeof child === 'string') return child
    if (child.tag === 'br') return '\n'
    if (unseenElements.has(child.tag)) return ''
    const code = codeIn(child)
    const endsLine = blockElements.has(child.tag) && typeof children[index + 1] === 'object'
    return endsLine && !code.endsWith('\n') ? `${code}\n` : code
  })
  return pieces.join('')
}
