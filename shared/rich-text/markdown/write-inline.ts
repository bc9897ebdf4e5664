import { referenceTo, safeUrl, startTag } from '../html/safety.ts'
import { wrap } from '../html/write-html.ts'
import { charactersIn, isText, type ProseMirrorJson } from '../json.ts'
import { nestMarks, type Inline, type Marked } from '../nest-marks.ts'
import type { HtmlTag } from '../rules.ts'
import type { Vocabulary } from '../vocabulary.ts'
import { escapeInline, fenceFor, isPlainLabel, writeTarget } from './escapes.ts'

const delimiters = new Map([
  ['bold', '**'],
  ['strong', '**'],
  ['italic', '*'],
  ['em', '*'],
  ['strike', '~~'],
])

/** Writes the text of one block. Where Markdown has no syntax, or its rules would not see it, HTML stands in. */
export class InlineWriter {
  readonly #vocabulary: Vocabulary
  readonly #isOneLine: boolean

  /** A heading or a cell `isOneLine`. */
  constructor(vocabulary: Vocabulary, { isOneLine = false } = {}) {
    this.#vocabulary = vocabulary
    this.#isOneLine = isOneLine
  }

  write(nodes: readonly ProseMirrorJson[] = []): string {
    return this.#writeAll(nestMarks(nodes, this.#vocabulary))
  }

  #writeAll(parts: readonly Inline[], outer: readonly string[] = []): string {
    const pieces: string[] = []
    for (const [index, part] of parts.entries()) {
      const next = parts[index + 1]
      const before = pieces.at(-1)?.at(-1) ?? ' '
      // Whatever is not text starts with a sign, which may be a delimiter.
      const after =
        !next || isBreak(next)
          ? ' '
          : 'mark' in next || !next.text
            ? '*'
            : escapeInline(next.text).charAt(0)
      const piece =
        'mark' in part ? this.#writeMark(part, [before, after], outer) : this.#writeNode(part, next)
      if (piece !== '') pieces.push(piece)
    }
    return pieces.join('')
  }

  #writeNode(node: ProseMirrorJson, next: Inline | undefined): string {
    if (isText(node)) {
      const escaped = escapeInline(node.text)
      // Only before a link does a final `!` mean anything, and only before more text an `&`.
      return next ? escaped : escaped.replace(/\\([!&])$/, '$1')
    }
    const { type, attrs = {}, content } = node
    const vocabulary = this.#vocabulary
    if (!vocabulary.hasOwnNode(type)) {
      if (type === 'hardBreak' && startsWithText(next) && !this.#isOneLine) return '\\\n'
      const image = type === 'image' && writeImage(node)
      if (image) return image
    }
    const inside = content ? this.write(content) : escapeInline(vocabulary.labelOf(node))
    return wrapInline(vocabulary.nodes.get(type)?.toHtml(attrs), inside)
  }

  #writeMark(
    { mark, children }: Marked,
    [before, after]: [string, string],
    outer: readonly string[],
  ): string {
    const { type, attrs = {} } = mark
    const isBuiltIn = !this.#vocabulary.hasOwnMark(type)
    const [first] = children
    if (isBuiltIn && type === 'code' && first && !('mark' in first) && before !== '`') {
      const code = charactersIn(first)
      if (!/[^\S ]|\||^ *$/.test(code)) return writeCode(code)
    }

    const delimiter = isBuiltIn ? delimiters.get(type) : undefined
    const inside = this.#writeAll(children, delimiter ? [...outer, delimiter] : outer)
    const url = isBuiltIn && type === 'link' && safeUrl(attrs.href)
    if (url && isPlainUrl(url) && isPlainLabel(attrs.title))
      return `[${inside}]${writeTarget(url, attrs.title)}`

    if (delimiter && !outer.includes(delimiter)) {
      const core = inside.trim()
      if (core === '') return inside
      const lead = inside.slice(0, inside.indexOf(core))
      const trail = inside.slice(lead.length + core.length)
      const isNested = outer.length > 0
      const opens = isFlanked(lead || before, core.charAt(0), isNested)
      const closes = isFlanked(trail || after, core.charAt(core.length - 1), isNested)
      if (opens && closes) return lead + delimiter + core + delimiter + trail
    }
    return wrapInline(this.#vocabulary.marks.get(type)?.toHtml(attrs), inside)
  }
}

/** An image in Markdown's own syntax, unless it needs more than that can say. */
export function writeImage({ attrs = {} }: ProseMirrorJson): string | undefined {
  const { src, alt, title, width, height } = attrs
  const url = safeUrl(src, { isImage: true })
  if (!url || width || height || !isPlainUrl(url) || !isPlainLabel(alt) || !isPlainLabel(title))
    return undefined
  return `![${typeof alt === 'string' ? alt : ''}]${writeTarget(url, title)}`
}

/** Readers of Markdown look for some signs before they look for tags. */
function wrapInline(element: HtmlTag | undefined, inside: string): string {
  if (!element) return inside
  const start = startTag(element)
  return start.replace(/[\\`*~|[\]]/g, referenceTo) + wrap(element, inside).slice(start.length)
}

/** A backslash is a line break only if its line is not the last. */
function startsWithText(part: Inline | undefined): boolean {
  return part && 'mark' in part ? startsWithText(part.children[0]) : Boolean(part?.text?.trim())
}

function isBreak(part: Inline): boolean {
  return !('mark' in part) && part.type === 'hardBreak'
}

/** Whether readers of Markdown leave a URL as it is. */
function isPlainUrl(url: string): boolean {
  return /^[\w!#$%&'()*+,./:;=?@~-]+$/.test(url) && !/&#?\w+;/.test(url)
}

function writeCode(code: string): string {
  const fence = fenceFor(code, 1)
  const padding = /^[` ]|[` ]$/.test(code) ? ' ' : ''
  return fence + padding + code + padding + fence
}

/** Whether a delimiter between these two is sure to count, and to be paired with its own other half. */
function isFlanked(outside: string, inside: string, isNested: boolean): boolean {
  // Readers differ on a delimiter that touches a tag, or another kind of delimiter.
  if (/[<>~]/.test(inside)) return false
  if (/\s/.test(outside)) return true
  const isInsideWord = /[\p{L}\p{N}]/u.test(inside)
  if (/[.,:;?(){}"']/.test(outside)) return isInsideWord || !isNested
  return isInsideWord && !isNested && !/[*~_\\]/.test(outside)
}
