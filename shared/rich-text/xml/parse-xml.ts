import { SaxesParser } from 'saxes'
import { ValueFormatError } from '../../errors.ts'
import { checkLevel } from '../json.ts'
import type { Markup, MarkupElement } from '../markup.ts'
import { unescapeName } from './escapes.ts'
import { isMarkByDefault, markFlag, reservedNames } from './names.ts'

interface OpenElement {
  readonly children: Markup[]
  /** The places of the children that are white space with a line break, and have no reference in them. */
  readonly indents: Set<number>
}

const notWhiteSpace = /[^ \t\n]/

/** Parses rich text, and drops the indents between its blocks. Throws ValueFormatError unless it is well formed. */
export function parseXml(xml: string, { keepsIndents = false } = {}): Markup[] {
  const parser = new SaxesParser({ fragment: true, xmlns: false })
  const parents: OpenElement[] = []
  let open: OpenElement = { children: [], indents: new Set() }
  let markupEnd = 0

  function addText(text: string, isLiteral: boolean): void {
    const { children, indents } = open
    const last = children.at(-1)
    if (typeof last === 'string') {
      children[children.length - 1] = last + text
      if (!isLiteral) indents.delete(children.length - 1)
    } else if (text !== '') {
      if (isLiteral && !keepsIndents) indents.add(children.length)
      children.push(text)
    }
  }

  parser.on('error', (cause) => {
    const position = `line ${parser.line}, column ${parser.column}`
    const reason = cause.message.replace(/^\d+:\d+: /, '')
    throw new ValueFormatError(`Rich text is not well-formed XML at ${position}: ${reason}`, {
      cause,
    })
  })
  parser.on('opentag', () => {
    checkLevel(parents.push(open))
    open = { children: [], indents: new Set() }
    markupEnd = parser.position
  })
  parser.on('closetag', ({ name, attributes }) => {
    const depth = parents.length
    const element = { tag: name, attributes, children: open.children }
    if (!isMark(element, depth)) element.children = withoutIndents(open, depth + 1)
    open = parents.pop() ?? open
    open.children.push(element)
    markupEnd = parser.position
  })
  parser.on('text', (text) => addText(text, !xml.slice(markupEnd, parser.position).includes('&')))
  parser.on('cdata', (text) => addText(text, false))
  parser.on('comment', () => (markupEnd = parser.position))
  parser.write(xml.toWellFormed()).close()
  return withoutIndents(open, 1)
}

/** Whether an element stands for a mark. The top level has depth 1. */
export function isMark({ tag, attributes, children }: MarkupElement, depth: number): boolean {
  if (reservedNames.has(tag)) return false
  const flag = attributes[markFlag]
  return flag ? flag === 'true' : isMarkByDefault(unescapeName(tag), depth, children.length > 0)
}

function withoutIndents({ children, indents }: OpenElement, depth: number): Markup[] {
  const isInline = (child: Markup): boolean =>
    typeof child === 'string' ? notWhiteSpace.test(child) : isMark(child, depth)
  const hasBlocks = depth === 1 || children.some((child) => typeof child !== 'string')
  if (!hasBlocks || children.some(isInline)) return children
  return children.filter(
    (child, index) => typeof child !== 'string' || !indents.has(index) || !child.includes('\n'),
  )
}
