import { LimitExceededError } from '../../../../shared/errors.ts'
import { stringifyPart } from '../content/content-json.ts'
import {
  checkDepth,
  exactJson,
  isRecord,
  takesFormat,
  textIn,
  type Content,
  type Format,
  type Member,
  type Part,
} from '../content/content.ts'
import { writeAttributes } from './attributes.ts'
import { childrenOf, isVisible, runsOf } from './children.ts'
import { countSharedMarks, marksOf, type Mark } from './marks.ts'
import {
  isMarkByDefault,
  markFlag,
  ownElements,
  valueAttribute,
} from '../../../../shared/rich-text/xml/names.ts'
import {
  escapeAttributeValue,
  escapeJson,
  escapeName,
  escapeText,
  replaceForbidden,
} from '../../../../shared/rich-text/xml/escapes.ts'

/** Half of the longest string that V8 can make. */
export const maxXmlLength = 2 ** 28

const notWhiteSpace = /[^ \t\n]/

/**
 * The canonical XML of a top-level type, without a root element. It is well formed whatever the type
 * holds. Throws LimitExceededError if it is too deep, or longer than `maxLength`.
 */
export function toXml(root: Content, maxLength = maxXmlLength): string {
  const writer = new XmlWriter(maxLength)
  writer.writeChildren(root, 1)
  return writer.toString()
}

class XmlWriter {
  readonly #pieces: string[] = []
  readonly #escapedNames = new Map<string, string>()
  readonly #marks = new Map<Format | undefined, Mark[]>()
  readonly #maxLength: number
  #length = 0

  constructor(maxLength: number) {
    this.#maxLength = maxLength
  }

  toString(): string {
    return this.#pieces.join('')
  }

  writeChildren(parent: Content, depth: number): void {
    const children = childrenOf(parent)
    const mayPassForIndent = depth === 1 || children.some(({ isText }) => !isText)
    for (const child of children) {
      if (child.isText) this.#writeMarked(runsOf(child), depth, mayPassForIndent)
      else for (const part of child.parts) this.#writeElement(part, depth)
    }
  }

  /** Runs, and in a text that is a block whatever is embedded among them. */
  #writeMarked(parts: readonly Part[], depth: number, mayPassForIndent: boolean): void {
    const isBare = parts.every((part) => !part.format?.size)
    const looksLikeIndent = mayPassForIndent && isBare && !notWhiteSpace.test(textIn(parts))
    let open: readonly Mark[] = []
    for (const part of parts) {
      const marks = takesFormat(part) ? this.#marksOf(part.format) : []
      checkDepth(depth - 1 + marks.length)
      const shared = countSharedMarks(open, marks)
      for (const { name } of open.slice(shared).reverse())
        this.#write(`</${this.#escapeName(name)}>`)
      marks.slice(shared).forEach((mark, index) => this.#openMark(mark, depth + shared + index))
      open = marks

      if (part.kind !== 'run') this.#writeElement(part, depth + marks.length)
      else if (looksLikeIndent) this.#write(part.text.replaceAll('\n', '&#10;'))
      else this.#write(escapeText(replaceForbidden(part.text)))
    }
    for (const { name } of open.toReversed()) this.#write(`</${this.#escapeName(name)}>`)
  }

  #writeElement(part: Part, depth: number): void {
    checkDepth(depth)
    if (part.kind === 'element') {
      const { name = '', entries } = part
      const flag = isMarkByDefault(name, depth, childrenOf(part).some(isVisible))
        ? ` ${markFlag}="false"`
        : ''
      this.#write(`<${this.#escapeName(name)}${flag}${writeAttributes(entries)}>`)
      this.writeChildren(part, depth + 1)
      this.#write(`</${this.#escapeName(name)}>`)
    } else if (part.kind === 'xml-text') {
      this.#write(`<${ownElements.text}${writeAttributes(part.entries)}>`)
      this.#writeMarked(
        part.parts,
        depth + 1,
        part.parts.some(({ kind }) => kind !== 'run'),
      )
      this.#write(`</${ownElements.text}>`)
    } else if (part.kind === 'map' && part.parts.length === 0) {
      this.#write(`<${ownElements.map}${writeAttributes(part.entries)}/>`)
    } else {
      this.#write(`<${ownElements.part}${valueOf(stringifyPart({ ...part, format: undefined }))}/>`)
    }
  }

  #openMark({ name, value }: Mark, depth: number): void {
    const flag = isMarkByDefault(name, depth, true) ? '' : ` ${markFlag}="true"`
    const asMember = ([key, one]: [string, unknown]): [string, Member] => [
      key,
      { kind: 'value', value: one },
    ]
    const attributes = isRecord(value)
      ? writeAttributes(Object.entries(value).map(asMember))
      : valueOf(exactJson(value))
    this.#write(`<${this.#escapeName(name)}${flag}${attributes}>`)
  }

  #marksOf(format: Format | undefined): Mark[] {
    const marks = this.#marks.get(format) ?? marksOf(format)
    this.#marks.set(format, marks)
    return marks
  }

  #escapeName(name: string): string {
    const escaped = this.#escapedNames.get(name) ?? escapeName(name)
    this.#escapedNames.set(name, escaped)
    return escaped
  }

  #write(piece: string): void {
    this.#length += piece.length
    if (this.#length > this.#maxLength) {
      throw new LimitExceededError(`Rich text is longer than ${this.#maxLength} characters as XML`)
    }
    this.#pieces.push(piece)
  }
}

function valueOf(json: string): string {
  return ` ${valueAttribute}="${escapeAttributeValue(escapeJson(json))}"`
}
