// A plain comparison of coded texts would as soon match two tags as two words. So the visible text is compared
// first, and tags are matched only between the characters that have stayed.
import { isMarkByDefault } from '../../../../shared/rich-text/xml/names.ts'
import { diffText, type TextEdit } from '../../live/text/diff.ts'
import { wholeHunk, type Hunk } from '../../live/text/hunk.ts'
import { hunksBetween, matchSequences, type Match } from '../../live/text/sequence-diff.ts'
import { diffTokens, lines } from '../../live/text/token-diff.ts'
import { WorkBudget } from '../../live/text/work-budget.ts'
import type { TextCoder } from './text-coder.ts'

/** Compares two strings. */
export type Differ = (from: string, to: string) => TextEdit[]

/** The visible text, with a line for each block. */
interface Bare {
  readonly text: string
  /** Where each of its code units is in the coded text, or -1 for the end of a block. */
  readonly offsets: readonly number[]
}

const tagPattern = /^<(\/?)([^\s/>!?]+)/

/** The edits between two coded rich texts, which keep words in their blocks, and whole blocks whole. */
export function diffRichText(coder: TextCoder, from: string, to: string, diff: Differ): TextEdit[] {
  if (isWithinText(coder, from, diffText(from, to))) return diff(from, to)
  const budget = new WorkBudget()
  const kept = keptCharacters(bare(coder, from), bare(coder, to), diff, budget)
  return hunksBetween(kept, wholeHunk(from, to))
    .flatMap((gap) => splitAtOuterTags(coder, [from, to], gap, budget))
    .flatMap((hunk) => editsIn([from, to], hunk, diff))
}

function isWithinText(coder: TextCoder, from: string, edits: readonly TextEdit[]): boolean {
  const hasTags = ({ start, end, text }: TextEdit): boolean =>
    [...coder.tokensIn(from.slice(start, end) + text)].some(({ isTag }) => isTag)
  return edits.length <= 1 && !edits.some(hasTags)
}

function bare(coder: TextCoder, coded: string): Bare {
  const parts: string[] = []
  const offsets: number[] = []
  let offset = 0
  for (const { text, code, isTag } of coder.tokensIn(coded)) {
    if (!isTag) {
      parts.push(code)
      for (let at = 0; at < code.length; at += 1) offsets.push(offset + at)
    } else if ((offsets.at(-1) ?? -1) !== -1 && !isMark(text)) {
      parts.push('\n')
      offsets.push(-1)
    }
    offset += code.length
  }
  return { text: parts.join(''), offsets }
}

function isMark(tag: string): boolean {
  const depthInBlock = 2
  return isMarkByDefault(tagPattern.exec(tag)?.[2] ?? '', depthInBlock, !tag.endsWith('/>'))
}

/** Pairs the coded offsets of what has stayed. Whole blocks are matched first, since words can be alike by chance. */
function keptCharacters(from: Bare, to: Bare, diff: Differ, budget: WorkBudget): Match[] {
  const whole = wholeHunk(from.text, to.text)
  const changed = diffTokens(from.text, to.text, whole, lines, budget) ?? [whole]
  const kept: Match[] = []
  let [passed, shift] = [0, 0]
  const keepUpTo = (end: number): void => {
    for (; passed < end; passed += 1) {
      const [former = -1, next = -1] = [from.offsets[passed], to.offsets[passed + shift]]
      if (former !== -1 && next !== -1) kept.push([former, next])
    }
  }
  for (const hunk of changed) {
    for (const { start, end, text } of editsIn([from.text, to.text], hunk, diff)) {
      keepUpTo(start)
      passed = end
      shift += text.length - (end - start)
    }
  }
  keepUpTo(from.text.length)
  return kept
}

/** Divides a gap at the tags that close what is before it, or open what is after it, on both sides. */
function splitAtOuterTags(
  coder: TextCoder,
  [from, to]: readonly [string, string],
  gap: Hunk,
  budget: WorkBudget,
): Hunk[] {
  const [former, next] = [from.slice(gap.fromStart, gap.fromEnd), to.slice(gap.toStart, gap.toEnd)]
  if (former === next) return []
  const [formerTags, nextTags] = [outerTags(coder, former), outerTags(coder, next)]
  const codesOf = (tags: readonly OuterTag[]): string[] => tags.map(({ code }) => code)
  const matches = matchSequences(codesOf(formerTags), codesOf(nextTags), budget) ?? []
  const units = matches.flatMap(([first, second]) => {
    const [tag, other] = [formerTags[first], nextTags[second]]
    if (!tag || !other) return []
    return Array.from({ length: tag.code.length }, (_, at): Match => [
      gap.fromStart + tag.offset + at,
      gap.toStart + other.offset + at,
    ])
  })
  return hunksBetween(units, gap)
}

interface OuterTag {
  readonly code: string
  readonly offset: number
}

/** The tags of a stretch whose partners are outside it. */
function outerTags(coder: TextCoder, coded: string): OuterTag[] {
  const closing: OuterTag[] = []
  const opening: OuterTag[] = []
  let offset = 0
  for (const { text, code, isTag } of coder.tokensIn(coded)) {
    const slash = isTag && !text.endsWith('/>') ? tagPattern.exec(text)?.[1] : undefined
    if (slash === '') opening.push({ code, offset })
    if (slash === '/' && !opening.pop()) closing.push({ code, offset })
    offset += code.length
  }
  return [...closing, ...opening]
}

function editsIn([from, to]: readonly [string, string], hunk: Hunk, diff: Differ): TextEdit[] {
  const { fromStart, fromEnd, toStart, toEnd } = hunk
  return diff(from.slice(fromStart, fromEnd), to.slice(toStart, toEnd)).map((edit) => ({
    start: edit.start + fromStart,
    end: edit.end + fromStart,
    text: edit.text,
  }))
}
