import { listTypes } from '../fit/fit-list.ts'
import { wrap, writeHtml } from '../html/write-html.ts'
import { charactersIn, type ProseMirrorJson } from '../json.ts'
import { alignment, languageOf, spansOf, wholeNumber } from '../tiptap-nodes.ts'
import type { Vocabulary } from '../vocabulary.ts'
import { escapeLineStart, fenceFor } from './escapes.ts'
import { InlineWriter, writeImage } from './write-inline.ts'

const columnRules = new Map([
  ['left', ':--'],
  ['center', ':-:'],
  ['right', '--:'],
])

/** Blocks that have been fitted, as GitHub's flavour of Markdown. Empty paragraphs are left out. */
export function writeMarkdown(blocks: readonly ProseMirrorJson[], vocabulary: Vocabulary): string {
  const markdown = new BlockWriter(vocabulary).write(blocks)
  return markdown && `${markdown}\n`
}

class BlockWriter {
  readonly #vocabulary: Vocabulary
  readonly #lines: InlineWriter
  readonly #oneLine: InlineWriter

  constructor(vocabulary: Vocabulary) {
    this.#vocabulary = vocabulary
    this.#lines = new InlineWriter(vocabulary)
    this.#oneLine = new InlineWriter(vocabulary, { isOneLine: true })
  }

  write(blocks: readonly ProseMirrorJson[] = [], { isInItem = false } = {}): string {
    let markdown = ''
    let listsBefore = 0
    let previous: ProseMirrorJson | undefined
    for (const block of blocks) {
      // Only a change of the marker keeps two lists apart.
      const text = this.#writeBlock(block, listsBefore % 2 === 1)
      if (text === '') continue
      const isTight = isInItem && previous?.type === 'paragraph' && /^(?:[-*]|1[.)]) \S/.test(text)
      markdown += previous ? (isTight ? '\n' : '\n\n') + text : text
      listsBefore = listTypes.has(block.type) ? listsBefore + 1 : 0
      previous = block
    }
    return markdown
  }

  #writeBlock(block: ProseMirrorJson, usesOtherMarker: boolean): string {
    const { type, attrs = {}, content } = block
    if (this.#vocabulary.hasOwnNode(type)) return this.#writeOwn(block)
    switch (type) {
      case 'paragraph':
        return this.#writeParagraph(block)
      case 'heading': {
        const text = this.#oneLine.write(content).trim().replace(/#$/, '\\#')
        return `${'#'.repeat(wholeNumber(attrs.level, 1, 6) ?? 1)} ${text}`.trimEnd()
      }
      case 'blockquote':
        return this.write(content)
          .split('\n')
          .map((line) => (line ? `> ${line}` : '>'))
          .join('\n')
      case 'codeBlock':
        return this.#writeCode(block)
      case 'horizontalRule':
        return '---'
      case 'image':
        return writeImage(block) ?? this.#writeAsHtml(block)
      case 'table':
        return this.#writeTable(block) ?? this.#writeAsHtml(block)
      default:
        return this.#writeList(block, usesOtherMarker) ?? this.#writeAsHtml(block)
    }
  }

  #writeParagraph(paragraph: ProseMirrorJson): string {
    const lines = this.#lines.write(paragraph.content).split('\n')
    const text = lines.map((line) => escapeLineStart(line.trim())).join('\n')
    // A tag alone on its line would start a block of HTML, and so would an application's inline `div`.
    return /^<[^>]*>$/.test(text) ? this.#writeAsHtml(paragraph) : text
  }

  #writeCode(block: ProseMirrorJson): string {
    const code = charactersIn(block)
    // Readers of Markdown do not keep these in a fence.
    if (/[\u00a0\r]|^[ \t]+$/m.test(code)) return this.#writeAsHtml(block)
    const fence = fenceFor(code, 3)
    return `${fence}${languageOf(block.attrs) ?? ''}\n${code && `${code}\n`}${fence}`
  }

  /** Undefined if an item starts with an empty paragraph, which Markdown cannot show. */
  #writeList(
    { type, attrs = {}, content = [] }: ProseMirrorJson,
    usesOtherMarker: boolean,
  ): string | undefined {
    const start = wholeNumber(attrs.start, 0) ?? 1
    const items: string[] = []
    for (const [index, item] of content.entries()) {
      const [first, ...others] = item.content ?? []
      const isBlank = !first?.content?.some(({ type: kind, text }) =>
        text ? text.trim() : kind !== 'hardBreak',
      )
      if (isBlank && (others.length > 0 || type === 'taskList' || first?.content)) return undefined

      const bullet = usesOtherMarker ? '*' : '-'
      const marker =
        type === 'orderedList' ? `${start + index}${usesOtherMarker ? ')' : '.'}` : bullet
      const box = type === 'taskList' ? `[${item.attrs?.checked === true ? 'x' : ' '}] ` : ''
      const text = this.write(item.content, { isInItem: true })
      const indented = text.replace(/\n(?=[^\n])/g, `\n${' '.repeat(marker.length + 1)}`)
      items.push(text ? `${marker} ${box}${indented}` : marker)
    }
    return items.join('\n')
  }

  /** Undefined unless the first row alone is headers, and each cell is one paragraph in one column. */
  #writeTable({ content: rows = [] }: ProseMirrorJson): string | undefined {
    const lines: string[][] = []
    for (const [index, { content: cells = [] }] of rows.entries()) {
      if (!cells.every((cell) => isSimpleCell(cell, index === 0 ? 'tableHeader' : 'tableCell')))
        return undefined
      lines.push(cells.map((cell) => this.#oneLine.write(cell.content?.[0]?.content).trim()))
      if (index === 0)
        lines.push(
          cells.map(({ attrs }) => columnRules.get(alignment(attrs?.align) ?? '') ?? '---'),
        )
    }
    return lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n')
  }

  /** Between empty lines, the blocks within an element are Markdown again. */
  #writeOwn(block: ProseMirrorJson): string {
    const rule = this.#vocabulary.nodes.get(block.type)
    if (rule?.content !== 'blocks') return this.#writeAsHtml(block)
    return wrap(rule.toHtml(block.attrs ?? {}), `\n\n${this.write(block.content)}\n\n`).trim()
  }

  /** On one line, since an empty one would end it. Within a `div`, any element is a block of HTML. */
  #writeAsHtml(block: ProseMirrorJson): string {
    const html = writeHtml([block], this.#vocabulary).replaceAll('\n', '&#10;')
    return /^(?:<(?:div|img|ol|p|pre|table|ul)[ >]|$)/.test(html) ? html : `<div>${html}</div>`
  }
}

function isSimpleCell({ type, attrs, content = [] }: ProseMirrorJson, wantedType: string): boolean {
  const { colspan, rowspan } = spansOf(attrs)
  return (
    type === wantedType &&
    colspan * rowspan === 1 &&
    content.length === 1 &&
    content[0]?.type === 'paragraph'
  )
}
