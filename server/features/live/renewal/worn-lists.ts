// Every sequence is a list of items, and so is all that one key of a map has held. A list is worn when most of it is tombstones.
import type * as Y from 'yjs'
import { eachPaced } from '../../../support/pace.ts'
import type { SharedType } from '../content/read-content.ts'
import { typeIn } from '../rescue/items.ts'

/** A list that is worth renewing. `key` is null for a sequence. */
export interface WornList {
  readonly type: SharedType
  readonly key: string | null
  readonly tombstones: number
}

/**
 * How editors notice a renewal. A plain value is only set again, a removed key needs watching from then on,
 * and a sequence or a shared type is replaced by a copy, in which cursors are lost.
 */
type Sort = 'values' | 'removed' | 'copies'

/** When a renewal is due. */
export interface Wear {
  /** How many tombstones the lists of one sort must have together. */
  readonly tombstones: number
  /** How many a list must have for each item that would be copied. */
  readonly ratio: number
}

/** A renewal costs editors the undo of what it replaces, so it waits until the tombstones are a burden. */
export function wearFor(mostItems: number, needsRoom: boolean): Wear {
  if (needsRoom) return { tombstones: mostItems / 20, ratio: 0.25 }
  return { tombstones: Math.min(100_000, mostItems / 5), ratio: 2 }
}

/** The lists to renew, if any. None lies within another. The document must not change meanwhile. */
export async function findWornLists(doc: Y.Doc, wear: Wear): Promise<WornList[]> {
  const survey = new Survey(wear.ratio)
  for (const root of doc.share.values()) await survey.visit(root)
  const due = Object.values(survey.lists).filter(
    (lists) => lists.reduce((total, { tombstones }) => total + tombstones, 0) >= wear.tombstones,
  )
  const lists = due.flat()
  const keysByType = new Map<SharedType | null, Set<string | null>>()
  for (const { type, key } of lists)
    keysByType.set(type, (keysByType.get(type) ?? new Set()).add(key))
  const isCopied = (type: SharedType | null): boolean =>
    !!type?._item &&
    (!!keysByType.get(type.parent)?.has(type._item.parentSub) || isCopied(type.parent))
  return lists.filter(({ type }) => !isCopied(type))
}

class Survey {
  readonly lists: Record<Sort, WornList[]> = { values: [], removed: [], copies: [] }
  readonly #ratio: number

  constructor(ratio: number) {
    this.#ratio = ratio
  }

  /** Gives the number of items that are alive in a type, at any depth. */
  async visit(type: SharedType): Promise<number> {
    let total = 0
    await eachPaced(listsOf(type), ([key, start]) => {
      let [alive, tombstones] = [0, 0]
      const inner: SharedType[] = []
      for (let item: Y.Item | null = start; item; item = key === null ? item.right : item.left) {
        const held = item.deleted ? undefined : typeIn(item)
        if (held) inner.push(held)
        if (item.deleted) tombstones += 1
        else alive += 1
      }
      const note = (): void => {
        total += alive
        if (tombstones <= this.#ratio * alive + Number(key === null) * 2) return
        const sort = key === null || inner.length > 0 ? 'copies' : alive > 0 ? 'values' : 'removed'
        this.lists[sort].push({ type, key, tombstones })
      }
      if (inner.length === 0) return note()
      const visiting = eachPaced(inner, async (one) => {
        const count = await this.visit(one)
        alive += count
      })
      return Promise.resolve(visiting).then(note)
    })
    return total
  }
}

function* listsOf(type: SharedType): Generator<[key: string | null, start: Y.Item]> {
  if (type._start) yield [null, type._start]
  yield* type._map
}
