// Takes one user's edits out of a text that others have edited too.
import type { Signature } from '../../../core/tree/edition.ts'
import { isMarkByDefault } from '../../../../shared/rich-text/xml/names.ts'
import type { TextCoder } from '../authorship/text-coder.ts'
import type { Trace } from '../authorship/trace-text.ts'
import { weave, type Strand } from '../authorship/weave.ts'

/** What becomes of a text, and whether that is without all of the user's edits. */
export interface Undone<T> {
  readonly value: T
  readonly isComplete: boolean
}

/** Whose edits to undo, and in what kind of text. */
export interface TextUndo {
  readonly isOwn: (by: Signature | undefined) => boolean
  readonly isRichText: boolean
  /** Whether it is a value that is only ever saved. One that another user has saved over is theirs then. */
  readonly isValue: boolean
}

/** Gives the coded text that a strand adds to the result. */
type Choice = (strand: Strand, mayReturn: boolean) => string

/** The last text of a trace without what the user has inserted, and with what they have deleted. Undefined if nothing can be done. */
export async function undoInText(
  trace: Trace,
  undo: TextUndo,
): Promise<Undone<string> | undefined> {
  const { coder } = trace
  const { isOwn, isRichText, isValue } = undo
  const strands = await weave(trace, [{ text: trace.text }], { keepsDeleted: true })
  const places = [...placesIn(strands)].map((place) => ({ place, ...judge(place, isOwn) }))

  const textBy = (choose: Choice): string =>
    places
      .flatMap(({ place, mayReturn }) => place.map((strand) => choose(strand, mayReturn)))
      .join('')
  const undoing = (
    returns: (coded: string) => boolean,
    remainsOf: (coded: string) => string,
  ): Choice => {
    return ({ text, insertedBy, deletedBy }, mayReturn) => {
      if (isOwn(insertedBy)) return deletedBy ? '' : remainsOf(text)
      if (!deletedBy) return text
      return isOwn(deletedBy) && mayReturn && returns(text) ? text : ''
    }
  }
  const tagsIn = (coded: string): string =>
    Array.from(coder.tokensIn(coded), ({ code, isTag }) => (isTag ? code : '')).join('')
  // Others may have built on the user's blocks. Then those stay, and only characters and whole blocks are undone.
  const attempts = [
    undoing(
      () => true,
      () => '',
    ),
    undoing((coded) => nestingIn(coder, coded) !== undefined, tagsIn),
    undoing((coded) => tagsIn(coded) === '', tagsIn),
  ]

  const present = textBy(({ text, deletedBy }) => (deletedBy ? '' : text))
  const isSavedOver = (): boolean =>
    places.some(({ isContested }) => isContested) || [trace.text, present].some(isIndivisible)
  if (isValue && isSavedOver()) return undefined
  const known = new Set(
    [trace.text, present].flatMap((coded) => [...(nestingIn(coder, coded) ?? [])]),
  )
  for (const attempt of attempts) {
    const coded = textBy(attempt)
    const nesting = isRichText ? nestingIn(coder, coded) : []
    if (!nesting || ![...nesting].every((one) => known.has(one))) continue
    const isComplete = attempt === attempts[0] && !places.some(({ isOverwritten }) => isOverwritten)
    return { value: coder.decode(coded, isRichText), isComplete }
  }
  return undefined
}

/** Whether a string is one word, such as a URL, or is JSON. A part of two edits to it would be a value that nobody meant. */
function isIndivisible(text: string): boolean {
  if (/^\S+$/.test(text)) return true
  try {
    return typeof JSON.parse(text) === 'object'
  } catch {
    return false
  }
}

/** The stretches in which something has happened, and those between them. */
function* placesIn(strands: readonly Strand[]): Generator<Strand[]> {
  let place: Strand[] = []
  for (const strand of strands) {
    if (strand.insertedBy || strand.deletedBy) {
      place.push(strand)
      continue
    }
    yield* [place, [strand]]
    place = []
  }
  yield place
}

/** What the user has deleted at a place stays away if somebody has written it again, or has replaced its replacement. */
function judge(
  place: readonly Strand[],
  isOwn: TextUndo['isOwn'],
): { mayReturn: boolean; isOverwritten: boolean; isContested: boolean } {
  const deleted = place.filter(
    ({ insertedBy, deletedBy }) => isOwn(deletedBy) && !isOwn(insertedBy),
  )
  const deletedAt = deleted.reduce(
    (first, { deletedBy }) => Math.min(first, deletedBy?.[2] ?? 0),
    Infinity,
  )
  const isLater = (by: Signature | undefined): boolean => !!by && !isOwn(by) && by[2] > deletedAt
  const textOf = (some: readonly Strand[]): string => some.map(({ text }) => text).join('')
  const added = textOf(
    place.filter(({ insertedBy, deletedBy }) => isLater(insertedBy) && !deletedBy),
  )
  const isBack = added !== '' && added.includes(textOf(deleted).trim())
  const own = place.filter(({ insertedBy, deletedBy }) => isOwn(insertedBy) && !isOwn(deletedBy))
  const isReplaced = added !== '' && own.length > 0 && own.every(({ deletedBy }) => deletedBy)
  const isOwnText = ({ insertedBy, deletedBy }: Strand): boolean => isOwn(insertedBy) && !deletedBy
  const [first, last] = [place.findIndex(isOwnText), place.findLastIndex(isOwnText)]
  const isAdded = ({ insertedBy, deletedBy }: Strand): boolean => !isOwn(insertedBy) && !deletedBy
  const hasLinesAppended =
    last !== -1 && /^\r?\n/.test(textOf(place.slice(last + 1).filter(isAdded)))
  const isTouched = place.some((strand, at) => {
    if (isAdded(strand) && at > first && at < last) return true
    if (isAdded(strand) && at > last && hasLinesAppended) return false
    return isLater(strand.insertedBy) || isLater(strand.deletedBy)
  })
  return {
    mayReturn: !isBack && !isReplaced,
    isOverwritten: isReplaced && !isBack,
    isContested: isTouched && !isBack,
  }
}

/** Which elements hold which, and which hold text. Undefined unless each is closed where it should be. */
function nestingIn(coder: TextCoder, coded: string): Set<string> | undefined {
  const nesting = new Set<string>()
  const open: string[] = []
  const block = (): string =>
    open.findLast((name, at) => !isMarkByDefault(name, at + 1, true)) ?? ''
  for (const { text, isTag } of coder.tokensIn(coded)) {
    const [, slash, name] = (isTag && /^<(\/?)([^\s/>!?]+)/.exec(text)) || []
    if (!isTag && text.trim() !== '') nesting.add(`${block()} holds text`)
    if (name === undefined) continue
    if (slash) {
      if (open.pop() !== name) return undefined
      continue
    }
    if (!isMarkByDefault(name, open.length + 1, true)) nesting.add(`${block()} holds ${name}`)
    if (!text.endsWith('/>')) open.push(name)
  }
  return open.length === 0 ? nesting : undefined
}
