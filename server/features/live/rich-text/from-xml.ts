import { ValueFormatError } from '../../../../shared/errors.ts'
import {
  append,
  noEntries,
  rootOf,
  takesFormat,
  type Content,
  type Format,
  type Member,
  type Part,
} from '../content/content.ts'
import { createMark, formatOf, sortMarks, type Mark } from './marks.ts'
import {
  isMarkByDefault,
  ownElements,
  reservedNames,
} from '../../../../shared/rich-text/xml/names.ts'
import { unescapeName } from '../../../../shared/rich-text/xml/escapes.ts'
import { parseXmlTree, type XmlElement, type XmlNode } from './xml-tree.ts'

/** The marks around a place, and the format that they make. */
interface Marked {
  readonly marks: readonly Mark[]
  readonly format: Format | undefined
}

const unmarked: Marked = { marks: [], format: undefined }
const notWhiteSpace = /[^ \t\n]/

/** Reads rich text from XML. Throws ValueFormatError unless it is well formed. */
export function fromXml(xml: string): Content {
  return rootOf(childrenFrom(parseXmlTree(xml), unmarked, 1))
}

/** In an element, each stretch of characters is a Y.XmlText. */
function childrenFrom(nodes: XmlNode[], marked: Marked, depth: number): Part[] {
  const children: Part[] = []
  let runs: Part[] | undefined
  for (const part of partsFrom(withoutIndent(nodes, depth), marked, depth, { isInText: false })) {
    if (part.kind !== 'run') {
      runs = undefined
      children.push(part)
      continue
    }
    if (!runs) children.push({ kind: 'xml-text', entries: noEntries, parts: (runs = []) })
    append(runs, part)
  }
  return children
}

function* partsFrom(
  nodes: XmlNode[],
  marked: Marked,
  depth: number,
  place: { isInText: boolean },
): Generator<Part> {
  const { format } = marked
  for (const node of nodes) {
    if (node.kind === 'text') {
      yield { kind: 'run', text: node.text, format }
    } else if (isMark(node, depth)) {
      const marks = sortMarks([...marked.marks, markFrom(node)])
      yield* partsFrom(node.children, { marks, format: formatOf(marks) }, depth + 1, place)
    } else if (place.isInText) {
      const part = partFrom(node, unmarked, depth)
      yield takesFormat(part) ? { ...part, format } : part
    } else {
      // Only what is in a text has marks in Yjs, so a mark around an element passes to the text inside it.
      yield partFrom(node, marked, depth)
    }
  }
}

function partFrom(
  { tag, attributes: entries, value, children }: XmlElement,
  marked: Marked,
  depth: number,
): Part {
  if (tag === ownElements.part && value) return value
  if (tag === ownElements.map) return { kind: 'map', entries, parts: [] }
  if (tag !== ownElements.text) {
    return {
      kind: 'element',
      name: unescapeName(tag),
      entries,
      parts: childrenFrom(children, marked, depth + 1),
    }
  }
  const parts: Part[] = []
  const inside = withoutIndent(children, depth + 1)
  for (const part of partsFrom(inside, marked, depth + 1, { isInText: true })) append(parts, part)
  return { kind: 'xml-text', entries, parts }
}

function markFrom({ tag, attributes, value }: XmlElement): Mark {
  const plainValueOf = (part: Part): unknown => {
    if (part.kind === 'value') return part.value
    throw new ValueFormatError(`The mark ${tag} can hold only plain values`)
  }
  const member = ([name, one]: [string, Member]): [string, unknown] => [name, plainValueOf(one)]
  const named = Object.fromEntries(Array.from(attributes, member))
  return createMark(unescapeName(tag), (value && plainValueOf(value)) ?? named)
}

function isMark({ tag, isMark: flag, children }: XmlElement, depth: number): boolean {
  return (
    !reservedNames.has(tag) &&
    (flag ?? isMarkByDefault(unescapeName(tag), depth, children.length > 0))
  )
}

// With no schema to ask, elements count as blocks when no words or marks stand beside them.
function withoutIndent(nodes: XmlNode[], depth: number): XmlNode[] {
  const hasInlineContent = nodes.some((node) =>
    node.kind === 'text' ? notWhiteSpace.test(node.text) : isMark(node, depth),
  )
  const holdsOnlyBlocks =
    !hasInlineContent && (depth === 1 || nodes.some((node) => node.kind === 'element'))
  const isIndent = (node: XmlNode): boolean =>
    node.kind === 'text' && node.isLiteral && node.text.includes('\n')
  return holdsOnlyBlocks ? nodes.filter((node) => !isIndent(node)) : nodes
}
