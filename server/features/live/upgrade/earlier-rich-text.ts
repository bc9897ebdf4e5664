// The XML of format 1 did not say which attributes were strings, and ran the blocks of Lexical and Slate together.
// The present document tells as much of that as can be known.
import { isRefusal } from '../../../../shared/error-at.ts'
import { isContent, isRecord, rootOf, textIn } from '../content/content.ts'
import type { Content, Member, Part } from '../content/content.ts'
import { PartCursor } from '../content/part-cursor.ts'
import { parseRichOrPlainText } from '../rich-text/index.ts'
import { editorOf, flattenedRuns, paragraphOf } from '../rich-text/text-blocks.ts'

/** How much of each end of a block is looked for in an earlier text. */
const [shortestAnchor, anchorLength] = [5, 16]

/** Tiptap's, which is known even where the present document has no mention left. */
const mentionId = attributeKey('mention', 'id')

/** The content that a version's XML stood for. Undefined if that is what the XML says. */
export function earlierRichText(
  xml: string,
  { root, present }: { root: string; present: Content | undefined },
): Content | undefined {
  const parsed = parseRichOrPlainText(xml)
  const runs = flattenedRuns(parsed)
  if (!runs) return withStringAttributes(parsed, present)
  const isUnknown = !present || present.parts.length === 0
  const editor = isUnknown ? (root === 'root' ? 'lexical' : 'slate') : editorOf(present)
  if (!editor) return undefined

  const cursor = new PartCursor(runs)
  const blocks = blockEnds(present?.parts ?? [], textIn(runs)).map((end) => cursor.takeUpTo(end))
  const written = blocks.filter((block) => block.length > 0)
  return rootOf(written.map((block) => paragraphOf(block, editor)))
}

/** The runs of a version's XML, if that is a page of Lexical or Slate with its blocks run together. */
export function blocksAsRuns(xml: string): Part[] | undefined {
  try {
    return flattenedRuns(parseRichOrPlainText(xml))
  } catch (error) {
    if (!isRefusal(error)) throw error
    return undefined
  }
}

/** Where blocks have ended in an earlier text of them all: wherever a present block's beginning or end touches other words. */
function blockEnds(blocks: readonly Part[], earlier: string): number[] {
  const ends = [earlier.length]
  let position = 0
  for (const text of blocks.map((block) => (isContent(block) ? textIn(block.parts) : ''))) {
    const [head, tail] = [text.slice(0, anchorLength), text.slice(-anchorLength)]
    const isInPlace = earlier.startsWith(text, position)
    const start = isInPlace ? position : onlyIndexOf(head, earlier)
    const tailAt = isInPlace ? position + text.length - tail.length : onlyIndexOf(tail, earlier)
    if (start !== undefined && earlier[start - 1] !== ' ') ends.push(start)
    if (tailAt === undefined) continue
    position = tailAt + tail.length
    if (earlier[position] !== ' ') ends.push(position)
  }
  return ends.sort((first, second) => first - second)
}

/** A few letters could be part of any word. */
function onlyIndexOf(words: string, text: string): number | undefined {
  const index = words.length < shortestAnchor ? -1 : text.indexOf(words)
  return index !== -1 && !text.includes(words, index + 1) ? index : undefined
}

function withStringAttributes(parsed: Content, present: Content | undefined): Content | undefined {
  const areStrings = new Map<string, boolean>()
  for (const [key, value] of present ? attributesIn(present) : []) {
    if (value !== null)
      areStrings.set(key, typeof value === 'string' && (areStrings.get(key) ?? true))
  }
  const isMisread = (key: string, value: unknown): boolean =>
    typeof value !== 'string' && value !== null && (areStrings.get(key) ?? key === mentionId)
  if (![...attributesIn(parsed)].some(([key, value]) => isMisread(key, value))) return undefined

  const mend = (owner: string | undefined, name: string, value: unknown): unknown =>
    isMisread(attributeKey(owner, name), value) ? JSON.stringify(value) : value
  return rootOf(parsed.parts.map((part) => mapAttributes(part, mend)))
}

/** The attributes of all elements and marks, each by its owner's name and its own. */
function* attributesIn(part: Part): Generator<[key: string, value: unknown]> {
  for (const [mark, attributes] of part.format ?? []) {
    for (const [name, value] of isRecord(attributes) ? Object.entries(attributes) : [])
      yield [attributeKey(mark, name), value]
  }
  if (!isContent(part)) return
  for (const [name, member] of part.entries)
    if (member.kind === 'value') yield [attributeKey(part.name, name), member.value]
  for (const inner of part.parts) yield* attributesIn(inner)
}

function mapAttributes(
  part: Part,
  map: (owner: string | undefined, name: string, value: unknown) => unknown,
): Part {
  const mapMark = ([mark, attributes]: [string, unknown]): [string, unknown] => {
    if (!isRecord(attributes)) return [mark, attributes]
    const mapped = Object.entries(attributes).map(([name, value]) => [name, map(mark, name, value)])
    return [mark, Object.fromEntries(mapped)]
  }
  const format = part.format && new Map(Array.from(part.format, mapMark))
  if (!isContent(part)) return { ...part, format }
  const entries = Array.from(part.entries, ([name, member]): [string, Member] => [
    name,
    member.kind === 'value' ? { ...member, value: map(part.name, name, member.value) } : member,
  ])
  const parts = part.parts.map((inner) => mapAttributes(inner, map))
  return { ...part, format, entries: new Map(entries), parts }
}

/** A mark that may overlap itself has a hash after its name. */
function attributeKey(owner: string | undefined, name: string): string {
  return JSON.stringify([owner?.replace(/--.{8}$/, ''), name])
}
