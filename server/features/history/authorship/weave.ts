import type { Signature } from '../../../core/tree/edition.ts'
import { pace } from '../../../support/pace.ts'
import type { SignedEdit } from './attribute.ts'
import type { Trace } from './trace-text.ts'

/** A stretch of a coded text, with what has been done to it. */
export interface Strand {
  readonly text: string
  /** Undefined if it was there from the start. */
  readonly insertedBy?: Signature | undefined
  readonly deletedBy?: Signature | undefined
}

/** Plays a trace over the strands of its first text. What is deleted stays among them if it is to be kept. */
export async function weave(
  { commits }: Trace,
  start: readonly Strand[],
  { keepsDeleted }: { keepsDeleted: boolean },
): Promise<Strand[]> {
  let strands = start.filter(({ text }) => text !== '')
  for (const edits of commits) {
    if (edits.length > 0) strands = applyEdits(strands, edits, keepsDeleted)
    await pace()
  }
  return strands
}

function applyEdits(
  strands: readonly Strand[],
  edits: readonly SignedEdit[],
  keepsDeleted: boolean,
): Strand[] {
  const woven: Strand[] = []
  let [index, offset] = [0, 0]
  let next = strands[0]

  /** Passes over the text up to an offset, and over what has been deleted just after it. */
  const passTo = (end: number, deletedBy?: Signature): void => {
    while (next && (offset < end || next.deletedBy)) {
      const length = next.deletedBy ? 0 : Math.min(next.text.length, end - offset)
      const isWhole = length === 0 || length === next.text.length
      const passed = isWhole ? next : { ...next, text: next.text.slice(0, length) }
      if (!deletedBy || passed.deletedBy) woven.push(passed)
      else if (keepsDeleted) woven.push({ ...passed, deletedBy })
      offset += length
      next = isWhole ? strands[++index] : { ...next, text: next.text.slice(length) }
    }
  }
  for (const { start, end, text, by } of edits) {
    passTo(start)
    passTo(end, by)
    if (text !== '') woven.push({ text, insertedBy: by })
  }
  return next ? woven.concat(next, strands.slice(index + 1)) : woven
}
