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
const quoted = /"[^"]*"|'[^']*'|>/g
const attribute = /\s([^\s=]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/g

/**
 * Lists the names in well-formed rich text. It builds no tree and checks nothing, since it runs at each
 * checkpoint. It takes linear time for any string.
 */
export function namesIn(xml: string): UsedNames {
  const elements = new Set<string>()
  const marks = new Set<string>()
  let hasLooseText = false
  let depth = 0
  // No `<` can stand in a tag, so `rest` is the remainder of the tag and the characters that follow it.
  for (const { 0: whole, 1: text, 2: slash, 3: tag, 4: rest = '', index } of xml.matchAll(token)) {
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
  return { elements, marks, hasLooseText }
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
