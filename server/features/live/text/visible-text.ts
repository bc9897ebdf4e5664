// The text that a reader sees, in which authors' runs and comments' anchors are counted.
import { decodeXML } from 'entities'
import { isMarkByDefault, markFlag } from '../../../../shared/rich-text/xml/names.ts'
import { textOf, type PropertyState } from '../../../../shared/values/typed-value.ts'
import type { State } from '../../../core/store/state.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import type { Steps } from '../../../support/pace.ts'
import { isDeclaredRichText } from '../mapping/forms.ts'

/** A tag, or some characters between two tags. */
export interface Token {
  readonly text: string
  readonly isTag: boolean
}

/** Matches a tag, a comment, or a CDATA section, whose text is its one group. */
export const markupPattern =
  /<!\[CDATA\[([^]*?)\]\]>|<!--[^]*?-->|<(?:"[^"<]*"|'[^'<]*'|[^<>"'])*>/g

const tagsPerStep = 1000

interface OpenElement {
  /** A mark, or an element among text. */
  readonly isInline: boolean
  hasText: boolean
}

const lineBreak = /^<(hardBreak|hard_break)[\s/>]|\s__type="linebreak"/
const link = /\s(__)?type="(auto)?link"/

/** Whether a property is a string that people write. The JSON of a shared map or array is not. */
export function isText(property: PropertyState | undefined): property is PropertyState {
  const form = property?.shape?.form
  return textOf(property) !== undefined && form !== 'map' && form !== 'array'
}

/** Whether a node's property holds XML. Its types may have been unregistered since. */
export function isRichText(state: State, node: NodeRecord, name: string): boolean {
  if (node.properties.get(name)?.shape?.form === 'rich-text') return true
  const schema = schemaOf(state)
  return schema.hasTypesOf(node) && isDeclaredRichText(schema.typeOf(node), name)
}

/** What a reader sees of a rich text. The last block has no line end. */
export function* visibleTextOf(xml: string): Steps<string> {
  const visible = new VisibleText(true)
  const characters = (text: string): string => text && visible.of({ text, isTag: false })
  const parts: string[] = []
  let end = 0
  for (const { 0: markup, 1: data, index } of xml.matchAll(markupPattern)) {
    const before = characters(decodeXML(xml.slice(end, index)))
    const own = data === undefined ? visible.of({ text: markup, isTag: true }) : characters(data)
    end = index + markup.length
    if (parts.push(before + own) % tagsPerStep === 0) yield
  }
  parts.push(characters(decodeXML(xml.slice(end))))
  const text = parts.join('')
  return text.endsWith('\n') ? text.slice(0, -1) : text
}

/** Turns the tokens of one text, in their order, into what a reader sees: its characters, and a line end after each block. */
export class VisibleText {
  readonly #open: OpenElement[] = []
  readonly #isRichText: boolean
  #isLineStarted = false

  constructor(isRichText: boolean) {
    this.#isRichText = isRichText
  }

  /** What a token adds. */
  of({ text, isTag }: Token): string {
    if (!isTag) return this.#characters(text)
    if (text.startsWith('</')) return this.#open.pop()?.isInline === false ? this.#endLine() : ''
    const name = /^<([^\s/>!?]+)/.exec(text)?.[1]
    if (name !== undefined && !text.endsWith('/>')) {
      const isMark =
        text.includes(`${markFlag}="true"`) || isMarkByDefault(name, this.#open.length + 1, true)
      const isInline = isMark || link.test(text) || this.#open.some(({ hasText }) => hasText)
      this.#open.push({ isInline, hasText: false })
    }
    return lineBreak.test(text) ? '\n' : ''
  }

  #characters(text: string): string {
    const block = this.#open.findLast(({ isInline }) => !isInline)
    const isIndent = this.#isRichText && !block?.hasText && /^[ \t\r]*\n\s*$/.test(text)
    if (isIndent) return ''
    if (block) block.hasText = true
    this.#isLineStarted = true
    return text
  }

  #endLine(): string {
    const end = this.#isLineStarted ? '\n' : ''
    this.#isLineStarted = false
    return end
  }
}
