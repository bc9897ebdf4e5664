import { lengthOf, type Part } from './content.ts'

/** Takes the parts of a sequence from left to right, and cuts a run where it is asked to. */
export class PartCursor {
  readonly #parts: readonly Part[]
  #index = 0
  #offset = 0
  /** How many positions have been taken. */
  position = 0

  constructor(parts: readonly Part[]) {
    this.#parts = parts
  }

  /** How many positions are left in the present part. None at the end. */
  get rest(): number {
    const part = this.#parts[this.#index]
    return part ? lengthOf(part) - this.#offset : 0
  }

  /** Takes some positions of the present part, which must have as many left. */
  take(length: number): Part {
    const part = this.#parts[this.#index]
    if (!part) throw new RangeError('The sequence has no more parts')
    const start = this.#offset
    this.position += length
    this.#offset += length
    if (this.rest === 0) {
      this.#index += 1
      this.#offset = 0
    }
    const isCut = part.kind === 'run' && length < part.text.length
    return isCut ? { ...part, text: part.text.slice(start, start + length) } : part
  }

  /** Takes all up to a position. */
  takeUpTo(end: number): Part[] {
    const taken: Part[] = []
    while (this.rest > 0 && this.position < end) {
      taken.push(this.take(Math.min(this.rest, end - this.position)))
    }
    return taken
  }

  /** Takes so many characters, with all other parts before, among and right after them. */
  takeGap(characters: number): Part[] {
    const taken: Part[] = []
    for (let wanted = characters; this.rest > 0;) {
      const isRun = this.#parts[this.#index]?.kind === 'run'
      if (isRun && wanted === 0) break
      const length = isRun ? Math.min(this.rest, wanted) : 1
      taken.push(this.take(length))
      if (isRun) wanted -= length
    }
    return taken
  }
}
