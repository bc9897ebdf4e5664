import {
  isSame,
  joinTexts,
  markOf,
  nodeOf,
  textNode,
  type MarkJson,
  type ProseMirrorJson,
} from '../json.ts'
import type { Markup } from '../markup.ts'
import { decodeAttributes } from './attributes.ts'
import { unescapeName } from './escapes.ts'
import { isMark, parseXml } from './parse-xml.ts'
import { plainValues } from './plain-values.ts'

/** The top-level nodes of rich text. Throws ValueFormatError unless it is well formed. */
export function readXml(xml: string): ProseMirrorJson[] {
  return joinTexts(nodesFrom(parseXml(xml), [], 1))
}

function nodesFrom(markup: readonly Markup[], marks: MarkJson[], depth: number): ProseMirrorJson[] {
  return markup.flatMap((child) => {
    if (typeof child === 'string') return textNode(child, marks)
    const type = unescapeName(child.tag)
    const attrs = Object.fromEntries(decodeAttributes(child.attributes, plainValues))
    if (!isMark(child, depth)) {
      return nodeOf(type, attrs, joinTexts(nodesFrom(child.children, marks, depth + 1)))
    }
    const mark = markOf(type, attrs)
    const isRepeated = marks.some((outer) => outer.type === type && isSame(outer, mark))
    return nodesFrom(child.children, isRepeated ? marks : [...marks, mark], depth + 1)
  })
}
