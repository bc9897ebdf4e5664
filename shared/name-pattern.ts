import { InvalidArgumentError } from './errors.ts'

/** A JCR name pattern: alternatives divided by `|`, in which `*` stands for any characters. */
export class NamePattern {
  readonly #alternatives: string[][]

  constructor(pattern: string) {
    if (typeof pattern !== 'string')
      throw new InvalidArgumentError('A name pattern must be a string')
    this.#alternatives = pattern.split('|').map((glob) => glob.trim().split('*'))
  }

  /** The one name that matches, if the pattern has no wildcard and no alternative. */
  get literal(): string | undefined {
    const pieces = this.#alternatives.flat()
    return pieces.length === 1 ? pieces[0] : undefined
  }

  matches(name: string): boolean {
    return this.#alternatives.some((pieces) => matchesPieces(name, pieces))
  }
}

function matchesPieces(name: string, pieces: string[]): boolean {
  const [first = '', ...middle] = pieces
  const last = middle.pop()
  if (last === undefined) return name === first
  if (!name.startsWith(first)) return false

  let position = first.length
  for (const piece of middle) {
    const found = name.indexOf(piece, position)
    if (found === -1) return false
    position = found + piece.length
  }
  return name.length - position >= last.length && name.endsWith(last)
}
