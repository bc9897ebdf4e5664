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

  /** Takes all up to a position. */
  takeUpTo(end: number): Part[] {
    const taken: Part[] = []
    for (
      let part = this.#parts[this.#index];
      part && this.position < end;
      part = this.#parts[this.#index]
    ) {
      const length = Math.min(this.rest, end - this.position)
      const isCut = part.kind === 'run' && length < part.text.length
      taken.push(
        part.kind === 'run' && isCut
          ? { ...part, text: part.text.slice(this.#offset, this.#offset + length) }
          : part,
      )
      this.position += length
      this.#offset += length
      if (this.rest > 0) continue
      this.#index += 1
      this.#offset = 0
    }
    return taken
  }
}
