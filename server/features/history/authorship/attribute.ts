// Where several have typed within one checkpoint, each part of its edits goes to whoever has typed at that place.
import type { Signature } from '../../../core/tree/edition.ts'
import type { TypingMark, TypingMarks } from '../../../model/history/typing-marks.ts'
import type { TextEdit } from '../../live/text/diff.ts'
import type { TextCoder } from './text-coder.ts'

/** An edit of a coded text by one user. */
export interface SignedEdit extends TextEdit {
  readonly by: Signature
}

/** Divides a commit's edits among their typists. `former` is the coded text that they start from. */
export function attribute(
  coder: TextCoder,
  former: string,
  edits: readonly TextEdit[],
  [committer, marks]: [Signature, TypingMarks],
): SignedEdit[] {
  const deletions = marks.filter(([, length]) => length < 0)
  const insertions = marks.filter(([, length]) => length > 0)
  const others = marks.filter(([, length]) => length >= 0)
  const signatures = new Map(
    marks.map(([, , user]) => [user, [user, committer[1], committer[2]] as const]),
  )
  const signatureOf = (mark: TypingMark | undefined): Signature =>
    signatures.get(mark?.[2] ?? '') ?? committer
  const charactersIn = (coded: string): number => {
    let count = 0
    for (const { text, isTag } of coder.tokensIn(coded)) count += isTag ? 0 : text.length
    return count
  }

  const signed: SignedEdit[] = []
  let [offset, passed] = [0, 0]
  for (const { start, end, text } of edits) {
    offset += charactersIn(former.slice(passed, start))
    passed = end
    const reach = offset + charactersIn(text)
    const here = deletions.filter(([at]) => at >= offset && at <= reach)
    const deleters = here.length > 0 ? here : [nearest(deletions, offset) ?? nearest(marks, offset)]
    for (const [from, to, mark] of share(former, start, end, deleters)) {
      signed.push({ start: from, end: to, text: '', by: signatureOf(mark) })
    }

    for (const { code, isTag } of coder.tokensIn(text)) {
      for (const character of code) {
        const by = signatureOf(
          nearest(isTag ? others : insertions, offset) ?? nearest(marks, offset),
        )
        const last = signed.at(-1)
        if (last?.start === end && last.by === by) last.text += character
        else signed.push({ start: end, end, text: character, by })
        offset += isTag ? 0 : character.length
      }
    }
  }
  return signed
}

/** Deals a deleted stretch out among those who have deleted there, by how much each has. */
function* share(
  text: string,
  start: number,
  end: number,
  marks: readonly (TypingMark | undefined)[],
): Generator<[from: number, to: number, mark: TypingMark | undefined]> {
  const weightOf = (mark: TypingMark | undefined): number => Math.abs(mark?.[1] ?? 0) || 1
  const total = marks.reduce((sum, mark) => sum + weightOf(mark), 0)
  let [from, weight] = [start, 0]
  for (const mark of marks) {
    weight += weightOf(mark)
    const cut = start + Math.round(((end - start) * weight) / total)
    const to = cut > start && (text.codePointAt(cut - 1) ?? 0) > 0xffff ? cut + 1 : cut
    if (to > from) yield [from, to, mark]
    from = Math.max(from, to)
  }
}

/** The mark that covers an offset, or else the one that is closest to it. */
function nearest(marks: TypingMarks, offset: number): TypingMark | undefined {
  let [low, high] = [0, marks.length]
  while (low < high) {
    const middle = (low + high) >>> 1
    if ((marks[middle]?.[0] ?? 0) <= offset) low = middle + 1
    else high = middle
  }
  const [before, after] = [marks[low - 1], marks[low]]
  if (!before || !after) return before ?? after
  return offset - before[0] - Math.max(before[1], 0) < after[0] - offset ? before : after
}
