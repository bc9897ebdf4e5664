import { SaxesParser, type SaxesTagPlain } from 'saxes'
import { ValueFormatError } from '../../../../shared/errors.ts'
import { countJsonValues } from '../../../model/limits/count-json-values.ts'
import { parsePart } from '../content/content-json.ts'
import { checkDepth, type Content, type Part } from '../content/content.ts'
import { readAttributes } from './attributes.ts'
import { checkParts } from './limits.ts'
import {
  markFlag,
  ownElements,
  typesAttribute,
  valueAttribute,
} from '../../../../shared/rich-text/xml/names.ts'

/** All the character data between two tags. */
export interface XmlText {
  kind: 'text'
  text: string
  /** False if a reference or a CDATA section went into it. */
  isLiteral: boolean
}

/** An element as written. */
export interface XmlElement {
  kind: 'element'
  /** Its name, still escaped. */
  tag: string
  attributes: Content['entries']
  /** The value of `coppice:mark`, if given. */
  isMark: boolean | undefined
  /** What `coppice:value` holds, if given. */
  value: Part | undefined
  children: XmlNode[]
}

/** XML content, before marks are told from elements. */
export type XmlNode = XmlElement | XmlText

/** Parses an XML fragment. Throws ValueFormatError, with the position, unless it is well formed. */
export function parseXmlTree(xml: string): XmlNode[] {
  const parser = new SaxesParser({ fragment: true, xmlns: false })
  const top: XmlNode[] = []
  const open: XmlElement[] = []
  let markupEnd = 0
  let parts = 0

  function addText(text: string, isLiteral: boolean): void {
    const siblings = open.at(-1)?.children ?? top
    const last = siblings.at(-1)
    if (last?.kind === 'text') {
      last.text += text
      last.isLiteral &&= isLiteral
    } else if (text !== '') {
      checkParts(++parts)
      siblings.push({ kind: 'text', text, isLiteral })
    }
  }

  // Saxes reports a comment just before its closing bracket, and all other markup just after.
  function endMarkup(): void {
    markupEnd = xml.indexOf('>', parser.position - 1) + 1
  }

  function refusal(reason: string, cause: Error): ValueFormatError {
    const position = `line ${parser.line}, column ${parser.column}`
    return new ValueFormatError(`Rich text is not well-formed XML at ${position}: ${reason}`, {
      cause,
    })
  }

  function withPosition<T>(read: () => T): T {
    try {
      return read()
    } catch (error) {
      throw error instanceof ValueFormatError ? refusal(error.message, error) : error
    }
  }

  parser.on('error', (cause) => {
    throw refusal(cause.message.replace(/^\d+:\d+: /, ''), cause)
  })
  parser.on('attribute', () => checkParts(++parts))
  parser.on('opentag', (tag) => {
    checkParts(++parts)
    checkDepth(open.length + 1)
    const holdsJson = valueAttribute in tag.attributes || typesAttribute in tag.attributes
    if (holdsJson)
      checkParts((parts += countJsonValues(Buffer.from(Object.values(tag.attributes).join('')))))
    const element = withPosition(() => toElement(tag))
    const siblings = open.at(-1)?.children ?? top
    siblings.push(element)
    open.push(element)
    endMarkup()
  })
  parser.on('closetag', () => {
    withPosition(() => checkOwnElement(open.pop()))
    endMarkup()
  })
  parser.on('text', (text) => {
    const nextTag = xml.indexOf('<', markupEnd)
    const source = xml.slice(markupEnd, nextTag === -1 ? undefined : nextTag)
    // Saxes checks this only inside elements.
    if (source.includes(']]>')) parser.fail('the string "]]>" is disallowed in char data.')
    addText(text, !source.includes('&'))
  })
  parser.on('cdata', (text) => {
    addText(text, false)
    endMarkup()
  })
  parser.on('comment', endMarkup)
  parser.on('processinginstruction', endMarkup)

  // Saxes lets a lone high surrogate swallow the next character. It does refuse U+FFFF.
  parser.write(xml.isWellFormed() ? xml : xml.replace(/\p{Cs}/gu, '\uFFFF')).close()
  return top
}

function toElement({ name, attributes }: SaxesTagPlain): XmlElement {
  const { [markFlag]: flag, [valueAttribute]: value } = attributes
  if (flag !== undefined && flag !== 'true' && flag !== 'false') {
    throw new ValueFormatError(`${markFlag} must be "true" or "false".`)
  }
  return {
    kind: 'element',
    tag: name,
    attributes: readAttributes(attributes),
    isMark: flag === undefined ? undefined : flag === 'true',
    value: value === undefined ? undefined : parsePart(value),
    children: [],
  }
}

function checkOwnElement(element: XmlElement | undefined): void {
  if (element?.tag !== ownElements.part && element?.tag !== ownElements.map) return
  if (element.children.length > 0) throw new ValueFormatError(`${element.tag} must be empty.`)
  if (element.tag === ownElements.part && !element.value)
    throw new ValueFormatError(`${element.tag} needs ${valueAttribute}.`)
}
