import { LimitExceededError, ValueFormatError } from '../../../../shared/errors.ts'
import { convertSavedHtml } from '../../../../shared/rich-text/html/saved-html.ts'
import { starterKit } from '../../../../shared/rich-text/starter-kit.ts'
import { isContent, isEmpty, rootOf, type Content, type Part } from '../content/content.ts'
import { fromLines } from './from-lines.ts'
import { fromXml } from './from-xml.ts'
import { keepUnshown } from './keep-unshown.ts'
import { maxXmlLength, toXml } from './to-xml.ts'

// A mark is written out again wherever an element or an outer mark interrupts it, so a small input
// could stand for a huge canonical form.
const maxGrowthFactor = 16
const growthAllowance = 2 ** 20

// Yjs stores each mark of each run apart, where XML needs one tag around any number of runs.
const charactersPerMark = 4
const markAllowance = 10_000

/**
 * The content that XML stands for. Throws ValueFormatError if it is not well formed, and LimitExceededError
 * if it is too deep or too large, or piles marks on far more runs than its length explains.
 */
export function parseRichText(xml: string): Content {
  const content = fromXml(xml)
  const maxMarks = Math.floor(xml.length / charactersPerMark) + markAllowance
  if (countMarks(content.parts) > maxMarks) {
    throw new LimitExceededError(`Rich text of this length may apply at most ${maxMarks} marks`)
  }
  return content
}

/** The canonical form of XML. Throws what `parseRichText` would, and if that form is vastly longer. */
export function normalizeRichText(xml: string): string {
  return toXml(
    parseRichText(xml),
    Math.min(maxXmlLength, xml.length * maxGrowthFactor + growthAllowance),
  )
}

/** The canonical form of XML, or undefined if it has none. */
export function tryToNormalize(xml: string): string | undefined {
  try {
    return normalizeRichText(xml)
  } catch {
    return undefined
  }
}

/** Like `parseRichText`, but takes a string that is not XML as a paragraph for each line. */
export function parseRichOrPlainText(text: string): Content {
  try {
    return parseRichText(text)
  } catch (error) {
    if (error instanceof ValueFormatError) return fromLines(text)
    throw error
  }
}

/** What a string stands for when it is first used as rich text: XML for its elements, HTML for their counterparts in StarterKit, and other text for a paragraph a line. */
export function interpretAsRichText(text: string): Content {
  if (text === '') return rootOf([])
  if (!text.trimStart().startsWith('<')) return fromLines(text)
  try {
    // Parsed as it is first, since that checks the limits.
    const content = parseRichText(text)
    const converted = convertSavedHtml(text, starterKit)
    return converted === undefined ? content : parseRichText(converted)
  } catch (error) {
    if (error instanceof ValueFormatError) return fromLines(text)
    throw error
  }
}

/** What becomes of rich text when other content is saved over it as XML. */
export function withRichText(former: Content, saved: Content): Content {
  if (isEmpty(former)) return saved
  return keepUnshown(former, fromXml(toXml(former)), saved)
}

function countMarks(parts: readonly Part[]): number {
  let count = 0
  for (const part of parts)
    count += (part.format?.size ?? 0) + (isContent(part) ? countMarks(part.parts) : 0)
  return count
}
