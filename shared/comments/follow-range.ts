// An anchor is followed through the visible text, and not through Yjs. So it makes no difference whether a text was typed,
// saved or restored, whether its block was replaced, or what has become of its live document.

/** A stretch of a text. One whose text is gone is empty, and stands where that was. */
export interface TextRange {
  readonly from: number
  readonly to: number
}

/** Replaces the range from `start` up to `end` of the former text by `text`. */
export interface Replacement {
  readonly start: number
  readonly end: number
  readonly text: string
}

/** Two editions of a text, and the ascending replacements between them. */
export interface TextChange {
  readonly before: string
  readonly after: string
  readonly edits: readonly Replacement[]
}

/** A replacement with the place of its text in the new edition. */
type Placed = Replacement & TextRange

/** A shorter text may turn up somewhere else by chance. */
const leastDistinctLength = 16

/** A word that comes back may be put on either side of a space or a comma. */
const reach = 2

/** A range of which a rewrite keeps less than this share counts as gone, since any two texts have some letters in common. */
const leastKeptShare = 1 / 3

/** Follows ranges through one change of their text. */
export class RangeFollower {
  readonly #before: string
  readonly #after: string
  readonly #edits: Placed[] = []

  constructor({ before, after, edits }: TextChange) {
    this.#before = before
    this.#after = after
    let shift = 0
    for (const edit of edits) {
      const from = edit.start + shift
      this.#edits.push({ ...edit, from, to: from + edit.text.length })
      shift += edit.text.length - (edit.end - edit.start)
    }
  }

  /** Where a range is after the change. It returns to its `quote` if that comes back. */
  follow(range: TextRange, quote: string): TextRange {
    const text = this.#before.slice(range.from, range.to)
    const touching = this.#edits.filter(
      ({ start, end }) => start <= range.to + reach && end >= range.from - reach,
    )
    const left = this.#whatIsLeft(range, touching)
    const leftText = this.#after.slice(left.from, left.to)
    if (leftText === quote || (touching.length === 0 && text !== '')) return left

    const around = {
      from: Math.min(left.from, touching[0]?.from ?? Infinity),
      to: Math.max(left.to, touching.at(-1)?.to ?? 0),
    }
    const isCut = text === '' || touching.some(({ start, end }) => overlap(range, start, end) > 0)
    const sought = leftText === text ? [quote] : [quote, text]
    for (const one of sought) {
      const isBack = touching.length > 0 && (leftText === '' || one.includes(leftText))
      const found =
        (isBack ? this.#findAt(one, around, left.from) : undefined) ??
        (isCut && one.length >= leastDistinctLength
          ? this.#findInserted(one, left.from)
          : undefined)
      if (found) return found
    }
    return left
  }

  /** What is typed at either end of a range stays outside it. */
  #whatIsLeft(range: TextRange, touching: readonly Placed[]): TextRange {
    const from = this.#place(range.from, range, 'start')
    const to = this.#place(range.to, range, 'end')
    const cuts = touching.filter(({ start, end }) => overlap(range, start, end) > 0)
    const length = range.to - range.from
    const kept = cuts.reduce((rest, { start, end }) => rest - overlap(range, start, end), length)
    const isRewritten = cuts.some(({ text }) => text !== '') && kept < leastKeptShare * length
    const isBlank = cuts.length > 0 && this.#after.slice(from, to).trim() === ''
    return kept === 0 || isRewritten || isBlank || to < from ? { from, to: from } : { from, to }
  }

  #place(offset: number, range: TextRange, side: 'start' | 'end'): number {
    const edit = this.#edits.findLast(({ start, end }) =>
      side === 'start' ? start < offset || end <= offset : start < offset,
    )
    if (!edit) return offset
    if (edit.end <= offset) return edit.to + offset - edit.end
    // The replacement reaches beyond the range, and so its text is no part of that.
    return side === 'start' && edit.end < range.to ? edit.to : edit.from
  }

  /** The nearest occurrence that meets a stretch of the new text. */
  #findAt(text: string, { from, to }: TextRange, near: number): TextRange | undefined {
    const start = Math.max(0, from - text.length + 1)
    return findNearest(this.#after, text, near, { from: start, to: to + text.length - 1 })
  }

  #findInserted(text: string, near: number): TextRange | undefined {
    const found = this.#edits.flatMap((edit) => (edit.text && this.#findAt(text, edit, near)) || [])
    return found.sort((one, other) => Math.abs(one.from - near) - Math.abs(other.from - near))[0]
  }
}

/** The occurrence of `sought` that starts nearest to an offset, in a whole text or in a part of it. */
export function findNearest(
  text: string,
  sought: string,
  near: number,
  { from, to }: TextRange = { from: 0, to: text.length },
): TextRange | undefined {
  if (sought === '') return undefined
  const part = text.slice(from, to)
  const starts = [part.lastIndexOf(sought, near - from), part.indexOf(sought, near - from)]
  const [start] = starts
    .filter((one) => one !== -1)
    .map((one) => from + one)
    .sort((one, other) => Math.abs(one - near) - Math.abs(other - near))
  return start === undefined ? undefined : { from: start, to: start + sought.length }
}

function overlap({ from, to }: TextRange, start: number, end: number): number {
  return Math.min(to, end) - Math.max(from, start)
}
