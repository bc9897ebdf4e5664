// Turns stretches of Yjs clocks into places in a text, which stay true whatever becomes of the document.
import * as Y from 'yjs'
import type { TypingMark } from '../../../model/history/typing-marks.ts'
import type { Steps } from '../../../support/pace.ts'
import type { SharedType } from '../content/read-content.ts'
import type { Contribution } from '../document/tables.ts'
import { typeIn } from '../rescue/items.ts'

type Claim = [start: number, end: number, userId: string]

const itemsPerStep = 1000

/** Finds where in a text each user has inserted and deleted. */
export class MarkFinder {
  readonly #inserted: Claims
  readonly #deleted: Claims

  constructor(contributions: readonly Contribution[]) {
    this.#inserted = new Claims(contributions, ([, inserted]) => inserted)
    this.#deleted = new Claims(contributions, ([, , deleted]) => deleted)
  }

  /** Rich text shows the characters of its nested types, and plain text only its own. */
  *marksIn(root: SharedType, { isRichText }: { isRichText: boolean }): Steps<TypingMark[]> {
    const marks: TypingMark[] = []
    const resumeAt: (Y.Item | null)[] = [root._start]
    let [offset, count] = [0, 0]
    while (resumeAt.length > 0) {
      const item = resumeAt.pop()
      if (!item) continue
      resumeAt.push(item.right)
      marks.push(...this.#marksOf(item, offset))
      if (!item.deleted && item.content instanceof Y.ContentString) offset += item.length

      const nested = isRichText && !item.deleted ? typeIn(item) : undefined
      for (const attribute of nested?._map.values() ?? []) {
        for (const [, , userId] of this.#marksOf(attribute, offset)) marks.push([offset, 0, userId])
      }
      if (nested instanceof Y.XmlText || nested instanceof Y.XmlElement)
        resumeAt.push(nested._start)
      if (++count % itemsPerStep === 0) yield
    }
    return marks
  }

  #marksOf(item: Y.Item, offset: number): TypingMark[] {
    const { client, clock } = item.id
    const insertions = this.#inserted.within(client, clock, clock + item.length)
    if (!item.deleted) {
      const isText = item.content instanceof Y.ContentString
      return insertions.map(([start, end, userId]) => [
        offset + start - clock,
        isText ? end - start : 0,
        userId,
      ])
    }
    return this.#deleted
      .within(client, clock, clock + item.length)
      .flatMap(([start, end, userId]) => {
        // What has come and gone since the last checkpoint was never in the property.
        const fleeting = this.#inserted.within(client, start, end)
        const length = fleeting.reduce((rest, [from, to]) => rest - (to - from), end - start)
        return length > 0 ? [[offset, -length, userId] satisfies TypingMark] : []
      })
  }
}

/** Whose each clock is. No two claims overlap, since Yjs inserts and deletes each clock once. */
class Claims {
  readonly #byClient = new Map<number, Claim[]>()

  constructor(
    contributions: readonly Contribution[],
    stretchesOf: (one: Contribution) => Contribution[1],
  ) {
    for (const contribution of contributions) {
      for (const [client, start, end] of stretchesOf(contribution)) {
        const claims = this.#byClient.get(client) ?? []
        this.#byClient.set(client, claims)
        const last = claims.at(-1)
        if (last?.[1] === start && last[2] === contribution[0]) last[1] = end
        else claims.push([start, end, contribution[0]])
      }
    }
    for (const claims of this.#byClient.values()) claims.sort(([first], [second]) => first - second)
  }

  /** The claims to a stretch, cut to it. */
  within(client: number, start: number, end: number): Claim[] {
    const claims = this.#byClient.get(client) ?? []
    let [low, high] = [0, claims.length]
    while (low < high) {
      const middle = (low + high) >>> 1
      if ((claims[middle]?.[1] ?? 0) <= start) low = middle + 1
      else high = middle
    }
    const found: Claim[] = []
    for (let claim = claims[low]; claim && claim[0] < end; claim = claims[++low]) {
      found.push([Math.max(claim[0], start), Math.min(claim[1], end), claim[2]])
    }
    return found
  }
}
