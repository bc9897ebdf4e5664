// The server's offsets are as of its last checkpoint, so the editor follows each anchor itself from then on. It goes by
// the text, since the binding replaces the whole document whenever somebody else types.
import type { Node } from '@tiptap/pm/model'
import { Decoration, DecorationSet } from '@tiptap/pm/view'
import type { Anchor } from '../../shared/comments/comments.ts'
import {
  findNearest,
  RangeFollower,
  type Replacement,
  type TextRange,
} from '../../shared/comments/follow-range.ts'
import { EditorText } from './editor-text.ts'

/** An anchor with the id of its thread. */
export interface ThreadAnchor extends Anchor {
  readonly threadId: string
}

/** The anchors that an editor shows, for one state of its document. */
export class DrawnAnchors {
  static readonly none = new DrawnAnchors(undefined, '', [])

  readonly decorations: DecorationSet
  readonly #text: string
  readonly #anchors: readonly ThreadAnchor[]

  private constructor(
    decorations: DecorationSet | undefined,
    text: string,
    anchors: readonly ThreadAnchor[],
  ) {
    this.decorations = decorations ?? DecorationSet.empty
    this.#text = text
    this.#anchors = anchors
  }

  /** With the anchors that the server has given. One that is being followed here stays where it is. */
  withAnchors(doc: Node, given: readonly ThreadAnchor[]): DrawnAnchors {
    const shown = new EditorText(doc)
    const followed = new Map(this.#anchors.map((anchor) => [anchor.threadId, anchor]))
    const anchors = given.map((anchor) => {
      const own = followed.get(anchor.threadId)
      const isExact = shown.text.slice(anchor.from, anchor.to) === anchor.quote
      if (
        own &&
        own.from < own.to &&
        (!isExact || shown.text.slice(own.from, own.to) === own.quote)
      )
        return own
      return anchor.isOrphaned || isExact ? anchor : { ...anchor, ...near(shown.text, anchor) }
    })
    return DrawnAnchors.#draw(doc, shown, anchors)
  }

  /** After a change of the document. */
  withDocument(doc: Node): DrawnAnchors {
    if (this.#anchors.length === 0) return this
    const shown = new EditorText(doc)
    // The threads have come before the text.
    if (this.#text === '') return DrawnAnchors.none.withAnchors(doc, this.#anchors)
    const edits = [replacementBetween(this.#text, shown.text)]
    const follower = new RangeFollower({ before: this.#text, after: shown.text, edits })
    const anchors = this.#anchors.map((anchor) => ({
      ...anchor,
      ...follower.follow(anchor, anchor.quote),
    }))
    return DrawnAnchors.#draw(doc, shown, anchors)
  }

  static #draw(doc: Node, shown: EditorText, anchors: readonly ThreadAnchor[]): DrawnAnchors {
    const decorations = anchors.flatMap((anchor) => {
      const { threadId } = anchor
      const positions = shown.positionsOf(anchor)
      // An element of its own, so that anchors which overlap each keep their attribute.
      const attributes = { nodeName: 'span', class: 'coppice-anchor', 'data-thread': threadId }
      return positions
        ? Decoration.inline(positions.from, positions.to, attributes, { threadId })
        : []
    })
    return new DrawnAnchors(DecorationSet.create(doc, decorations), shown.text, anchors)
  }
}

/** Typing since the checkpoint has moved an anchor by little. A quote that is further away is another text. */
function near(text: string, { from, to, quote }: Anchor): TextRange {
  const reach = 200
  return (
    findNearest(text, quote, from, { from: Math.max(0, from - reach), to: to + reach }) ?? {
      from,
      to,
    }
  )
}

function replacementBetween(before: string, after: string): Replacement {
  const shorter = Math.min(before.length, after.length)
  let start = 0
  while (start < shorter && before[start] === after[start]) start += 1
  let kept = 0
  while (start + kept < shorter && before.at(-kept - 1) === after.at(-kept - 1)) kept += 1
  return { start, end: before.length - kept, text: after.slice(start, after.length - kept) }
}
