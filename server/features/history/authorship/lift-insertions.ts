// A comparison of two strings can only guess what has been typed where. The marks of a checkpoint know it.
import type { Signature } from '../../../core/tree/edition.ts'
import type { TypingMark, TypingMarks } from '../../../model/history/typing-marks.ts'
import type { SignedEdit } from './attribute.ts'
import type { TextCoder } from './text-coder.ts'

/** A text without the characters that have just been typed. */
export interface Lifted {
  readonly rest: string
  /** The marks, with their offsets in the rest. */
  readonly marks: TypingMarks
  /** The edits that make the whole text of the rest. */
  readonly insertions: SignedEdit[]
}

/**
 * Takes the marked insertions out of a coded text. In rich text one stays if its typist has deleted at the same place,
 * since editors split, join and retype blocks by deleting their text and inserting it again.
 */
export function liftInsertions(
  coder: TextCoder,
  coded: string,
  [[, time, revision], allMarks]: [Signature, TypingMarks],
  { isRichText }: { isRichText: boolean },
): Lifted {
  const joined = joinInsertions(allMarks)
  const deletions = new Set(
    joined.filter(([, length]) => length < 0).map(([at, , user]) => `${at} ${user}`),
  )
  const isMoved = ([at, length, user]: TypingMark): boolean =>
    isRichText && (deletions.has(`${at} ${user}`) || deletions.has(`${at + length} ${user}`))
  const typed = new Set(joined.filter((mark) => mark[1] > 0 && !isMoved(mark)))

  let lifted = 0
  const marks = joined.map((mark): TypingMark => {
    const [at, length, user] = mark
    if (!typed.has(mark)) return [at - lifted, length, user]
    lifted += length
    return [at + length - lifted, 0, user]
  })

  const due = [...typed].reverse()
  const insertions: SignedEdit[] = []
  let [rest, offset] = ['', 0]
  for (const { code, isTag } of coder.tokensIn(coded)) {
    let done = 0
    for (
      let mark = due.at(-1);
      !isTag && mark && mark[0] < offset + code.length;
      mark = due.at(-1)
    ) {
      const [at, length, user] = mark
      const [start, end] = [
        Math.max(at - offset, done),
        Math.min(at + length - offset, code.length),
      ]
      rest += code.slice(done, start)
      insertions.push({
        start: rest.length,
        end: rest.length,
        text: code.slice(start, end),
        by: [user, time, revision],
      })
      done = end
      if (at + length > offset + code.length) break
      due.pop()
    }
    rest += code.slice(done)
    if (!isTag) offset += code.length
  }
  return { rest, marks, insertions }
}

function joinInsertions(marks: TypingMarks): TypingMark[] {
  const joined: TypingMark[] = []
  let last = -1
  for (const mark of marks) {
    const [at = 0, length = 0, user] = joined[last] ?? []
    const goesOn =
      mark[1] > 0 && mark[2] === user && mark[0] === at + length && last === joined.length - 1
    if (goesOn) joined[last] = [at, length + mark[1], user]
    else joined.push(mark)
    if (mark[1] > 0) last = joined.length - 1
  }
  return joined
}
