// Writes the very XML that the server derives from an editor's document, so that a save of it changes no more than it must.
import {
  checkLevel,
  isSame,
  isText,
  joinTexts,
  runsOf,
  signatureOf,
  sortedEntries,
  type MarkJson,
  type ProseMirrorJson,
} from '../json.ts'
import { encodeAttributes } from './attributes.ts'
import { escapeName, escapeText, replaceForbidden } from './escapes.ts'
import { isMarkByDefault, markFlag } from './names.ts'
import { plainValues } from './plain-values.ts'

/** The XML of some nodes. Those at the top level have depth 1. */
export function writeXml(nodes: readonly ProseMirrorJson[], depth = 1): string {
  const runs = runsOf(joinTexts(nodes), isText)
  const mayPassForIndent = depth === 1 || runs.length > 1
  const written = runs.map(({ kind: areTexts, items }) =>
    areTexts
      ? writeTexts(items, depth, mayPassForIndent)
      : items.map((node) => writeElement(node, depth)).join(''),
  )
  return written.join('')
}

function writeElement({ type, attrs = {}, content = [] }: ProseMirrorJson, depth: number): string {
  checkLevel(depth)
  const inside = writeXml(content, depth + 1)
  const flag = isMarkByDefault(type, depth, inside !== '') ? ` ${markFlag}="false"` : ''
  // The editors' binding stores no attribute of a node that is null.
  const given = sortedEntries(attrs).filter(([, value]) => value !== null && value !== undefined)
  const name = escapeName(type)
  return `<${name}${flag}${encodeAttributes(given, plainValues)}>${inside}</${name}>`
}

function writeTexts(texts: ProseMirrorJson[], depth: number, mayPassForIndent: boolean): string {
  const isBlank = ({ text = '', marks }: ProseMirrorJson): boolean =>
    !marks?.length && !/[^ \t\n]/.test(text)
  if (mayPassForIndent && texts.every(isBlank)) {
    return texts.map(({ text = '' }) => text.replaceAll('\n', '&#10;')).join('')
  }

  let xml = ''
  let open: MarkJson[] = []
  for (const { text = '', marks: unsorted = [] } of texts) {
    const marks = sortMarks(unsorted)
    checkLevel(depth - 1 + marks.length)
    const difference = open.findIndex((mark, index) => !isSame(mark, marks[index]))
    const shared = difference === -1 ? open.length : difference
    xml += endTags(open.slice(shared))
    xml += marks
      .slice(shared)
      .map((mark, index) => startTag(mark, depth + shared + index))
      .join('')
    xml += escapeText(replaceForbidden(text))
    open = marks
  }
  return xml + endTags(open)
}

function sortMarks(marks: MarkJson[]): MarkJson[] {
  const keyed = marks.map(
    ({ type, attrs = {} }) => [`${type}\0${signatureOf(attrs)}`, { type, attrs }] as const,
  )
  return [...new Map(keyed)]
    .sort(([first], [second]) => (first < second ? -1 : 1))
    .map(([, mark]) => mark)
}

function startTag({ type, attrs = {} }: MarkJson, depth: number): string {
  const flag = isMarkByDefault(type, depth, true) ? '' : ` ${markFlag}="true"`
  return `<${escapeName(type)}${flag}${encodeAttributes(sortedEntries(attrs), plainValues)}>`
}

function endTags(marks: MarkJson[]): string {
  return marks
    .toReversed()
    .map(({ type }) => `</${escapeName(type)}>`)
    .join('')
}
