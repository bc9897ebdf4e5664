// Every sequence is a list of items, and so is all that one key of a map has held. A list is worn when most of it is tombstones.
import type * as Y from 'yjs'
import { eachPaced } from '../../../support/pace.ts'
import type { SharedType } from '../content/read-content.ts'
import { typeIn } from '../rescue/items.ts'

/** A list that is worth renewing. `key` is null for a sequence. */
export interface WornList {
  readonly type: SharedType
  readonly key: string | null
  /** Whether it is replaced by a copy, in which cursors are lost. */
  readonly isCopied: boolean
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
  readonly mayCopy: boolean
}

/** Why a document is looked at. */
export interface Occasion {
  /** An edit does not fit. */
  readonly needsRoom?: boolean
  /** Nobody is editing it. */
  readonly isIdle?: boolean
}

/**
 * A renewal costs editors the undo of what it replaces, so it waits until the tombstones are a burden. Copies
 * cost them their cursors too, so those wait until nobody is there, for as long as they can.
 */
export function wearFor(mostItems: number, { needsRoom = false, isIdle = false }: Occasion): Wear {
  if (needsRoom) return { tombstones: mostItems / 20, ratio: 0.25, mayCopy: true }
  return { tombstones: Math.min(100_000, mostItems / 5), ratio: 2, mayCopy: isIdle }
}

/** The lists to renew, if any. None lies within another. The document must not change meanwhile. */
export async function findWornLists(doc: Y.Doc, wear: Wear): Promise<WornList[]> {
  const survey = new Survey(wear.ratio)
  for (const root of doc.share.values()) await survey.visit(root)
  const due = Object.values(survey.sorts).filter(({ tombstones }) => tombstones >= wear.tombstones)
  const worn = due.flatMap(({ lists }) => lists).filter((list) => wear.mayCopy || !list.isCopied)

  const byType = new Map<SharedType | null, Map<string | null, WornList>>()
  for (const list of worn.map(withHolders)) {
    const byKey = byType.get(list.type) ?? new Map<string | null, WornList>()
    byType.set(list.type, byKey.set(list.key, list))
  }
  const isCopied = (type: SharedType | null): boolean =>
    !!type?._item && (!!byType.get(type.parent)?.has(type._item.parentSub) || isCopied(type.parent))
  return [...byType.values()]
    .flatMap((byKey) => [...byKey.values()])
    .filter(({ type }) => !isCopied(type))
}

/**
 * A letter that is on its way would show before the copy of its text, where Lexical takes it for damage. So a nested
 * sequence is renewed with all that holds it. The letter is then deleted with those, until it is carried over.
 */
function withHolders(list: WornList): WornList {
  const { _item: holder, parent } = list.type
  if (list.key !== null || !holder || !parent) return list
  return withHolders({ type: parent, key: holder.parentSub, isCopied: true })
}

class Survey {
  readonly sorts: Record<Sort, { lists: WornList[]; tombstones: number }> = {
    values: { lists: [], tombstones: 0 },
    removed: { lists: [], tombstones: 0 },
    copies: { lists: [], tombstones: 0 },
  }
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
        this.sorts[sort].lists.push({ type, key, isCopied: sort === 'copies' })
        this.sorts[sort].tombstones += tombstones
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
