import type { Node } from '@tiptap/pm/model'
import type { TextRange } from '../../shared/comments/follow-range.ts'

/** Some characters that follow one another both in the visible text and in the document. */
interface Run {
  readonly offset: number
  readonly position: number
  readonly length: number
}

/** A document's visible text as the server counts it: its characters, and a line end after each block that has some. */
export class EditorText {
  readonly text: string
  readonly #runs: Run[] = []

  constructor(doc: Node) {
    let text = ''
    doc.descendants((block, blockPosition) => {
      if (!block.isTextblock) return true
      block.descendants((node, position) => {
        const characters = /^hard_?break$/i.test(node.type.name) ? '\n' : (node.text ?? '')
        if (characters === '') return
        this.#runs.push({
          offset: text.length,
          position: blockPosition + 1 + position,
          length: characters.length,
        })
        text += characters
      })
      if (block.textContent !== '') text += '\n'
      return false
    })
    this.text = text.replace(/\n$/, '')
  }

  /** The positions in the document around a range of the text. Undefined if that has no character of the document. */
  positionsOf({ from, to }: TextRange): TextRange | undefined {
    const first = this.#runs.find(({ offset, length }) => offset + length > from)
    const last = this.#runs.findLast(({ offset }) => offset < to)
    if (from >= to || !first || !last || first.offset > last.offset) return undefined
    return {
      from: first.position + Math.max(0, from - first.offset),
      to: last.position + Math.min(last.length, to - last.offset),
    }
  }

  /** The range of the text between two positions of the document. Undefined if there is no character between them. */
  rangeOf({ from, to }: TextRange): TextRange | undefined {
    const first = this.#runs.find(({ position, length }) => position + length > from)
    const last = this.#runs.findLast(({ position }) => position < to)
    if (from >= to || !first || !last || first.offset > last.offset) return undefined
    return {
      from: first.offset + Math.max(0, from - first.position),
      to: last.offset + Math.min(last.length, to - last.position),
    }
  }
}
