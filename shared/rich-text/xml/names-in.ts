import type { LongText, Piece } from '../../values/typed-value.ts'
import { unescapeName } from './escapes.ts'
import { isMarkByDefault, markFlag } from './names.ts'

/** What rich text is made of. */
export interface UsedNames {
  readonly elements: ReadonlySet<string>
  readonly marks: ReadonlySet<string>
  /** Whether there are characters outside every element. */
  readonly hasLooseText: boolean
}

const token =
  /<!--[^]*?(?:-->|$)|<\?[^]*?(?:\?>|$)|(<!\[CDATA\[[^]*?(?:\]\]>|$)|[^<]+)|<(\/?)([^\s/<>]*)([^<]*)/g
const wholeTag = /^<[^"'<>]*(?:(?:"[^"]*"|'[^']*')[^"'<>]*)*>/
const quoted = /"[^"]*"|'[^']*'|>/g
const attribute = /\s([^\s=]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/g

/** Where a scan stands between two pieces. */
interface Position {
  readonly depth: number
  /** The last tag, which cannot be judged without what follows it. */
  readonly rest: string
}

interface Scan extends UsedNames {
  readonly depth: number
}

/** What a piece has given when it was last scanned, and from where. */
const scannedPieces = new WeakMap<Piece, { from: Position; names: UsedNames; to: Position }>()

/** Lists the names in well-formed rich text. It builds no tree and checks nothing, and takes linear time for any string. */
export function namesIn(xml: string): UsedNames {
  return scan(xml, xml.length, 0)
}

/** Like `namesIn`, and reads only the pieces that it has not read before. So a checkpoint costs what has been typed. */
export function namesInPieces({ text, pieces }: LongText): UsedNames {
  const parts: UsedNames[] = []
  let from: Position = { depth: 0, rest: '' }
  for (const piece of pieces) {
    let known = scannedPieces.get(piece)
    if (known?.from.depth !== from.depth || known.from.rest !== from.rest) {
      const xml = from.rest + piece.text
      // Only a save has comments and the like, in which a `<` starts no tag.
      if (/<[!?]/.test(xml)) return namesIn(text)
      const end = Math.max(0, xml.lastIndexOf('<', xml.length - 2))
      const names = scan(xml, end, from.depth)
      known = { from, names, to: { depth: names.depth, rest: shortened(xml.slice(end)) } }
      scannedPieces.set(piece, known)
    }
    parts.push(known.names)
    from = known.to
  }
  parts.push(scan(from.rest, from.rest.length, from.depth))
  return {
    elements: new Set(parts.flatMap(({ elements }) => [...elements])),
    marks: new Set(parts.flatMap(({ marks }) => [...marks])),
    hasLooseText: parts.some(({ hasLooseText }) => hasLooseText),
  }
}

/** Of the characters after a whole tag, it matters only whether there are any, and whether all are blank. */
function shortened(rest: string): string {
  const [tag = ''] = wholeTag.exec(rest) ?? []
  if (rest.startsWith('<') && tag === '') return rest
  const next = rest.endsWith('<') ? '<' : ''
  const characters = rest.slice(tag.length, rest.length - next.length)
  return tag + (characters.trim() || characters).slice(0, 1) + next
}

/** Looks at the tags that start before `end`. */
function scan(xml: string, end: number, startDepth: number): Scan {
  const elements = new Set<string>()
  const marks = new Set<string>()
  let hasLooseText = false
  let depth = startDepth
  // No `<` can stand in a tag, so `rest` is the remainder of the tag and the characters that follow it.
  for (const { 0: whole, 1: text, 2: slash, 3: tag, 4: rest = '', index } of xml.matchAll(token)) {
    if (index >= end) break
    if (tag === undefined) {
      hasLooseText ||= depth === 0 && text !== undefined && text.trim() !== ''
      continue
    }
    const tagEnd = endOfTag(rest)
    const following = rest.slice(tagEnd + 1)
    if (slash) {
      depth -= 1
    } else {
      const isClosed = rest[tagEnd - 1] === '/'
      const isEmpty = isClosed || (following === '' && xml.startsWith('</', index + whole.length))
      const name = unescapeName(tag)
      const isMark = flagIn(rest.slice(0, tagEnd)) ?? isMarkByDefault(name, depth + 1, !isEmpty)
      const names = isMark ? marks : elements
      names.add(name)
      hasLooseText ||= isMark && depth === 0
      if (!isClosed) depth += 1
    }
    hasLooseText ||= depth === 0 && following.trim() !== ''
  }
  return { elements, marks, hasLooseText, depth }
}

function endOfTag(rest: string): number {
  if (rest.startsWith('>')) return 0
  for (const match of rest.matchAll(quoted)) {
    if (match[0] === '>') return match.index
  }
  return rest.length
}

function flagIn(attributes: string): boolean | undefined {
  if (!attributes.includes(markFlag)) return undefined
  for (const [, name, double, single] of attributes.matchAll(attribute)) {
    if (name === markFlag) return (double ?? single) === 'true'
  }
  return undefined
}
