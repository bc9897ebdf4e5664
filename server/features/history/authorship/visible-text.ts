import { isMarkByDefault, markFlag } from '../../../../shared/rich-text/xml/names.ts'
import type { Token } from './text-coder.ts'

interface OpenElement {
  /** A mark, or an element among text. */
  readonly isInline: boolean
  hasText: boolean
}

const lineBreak = /^<(hardBreak|hard_break)[\s/>]|\s__type="linebreak"/
const link = /\s(__)?type="(auto)?link"/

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
