// A block's successor is put beside it. If someone else adds a block on that side meanwhile, Yjs orders
// the two by chance, and the second half of a paragraph may come before the first.
import * as Y from 'yjs'
import type { Forwards } from './forwards.ts'
import { findItem, typeIn } from './items.ts'

/** A successor that belongs right beside the block that it has replaced. */
export interface Misplaced {
  readonly successor: Y.Item
  readonly former: Y.ID
}

/** Looks at the blocks that were put at the same place as a new one. */
export function misplacedBeside(doc: Y.Doc, forwards: Forwards, added: Y.Item): Misplaced[] {
  const { origin, rightOrigin } = added
  if (added.deleted || added.parentSub !== null || !typeIn(added)) return []
  const [left, right] = [origin, rightOrigin].map((id) => (id ? findItem(doc, id) : undefined))
  if (!left?.deleted && !right?.deleted) return []

  const rivals = [
    ...rivalsOf(added, 'left', left).reverse(),
    added,
    ...rivalsOf(added, 'right', right),
  ]
  if (rivals.length < 2) return []
  const sides = [
    { former: left?.deleted ? origin : null, others: rivals.slice(1) },
    { former: right?.deleted ? rightOrigin : null, others: rivals.slice(0, -1) },
  ]
  return sides.flatMap(({ former, others }) => {
    const id = former && forwards.follow({ side: 'after', id: former })?.place?.id
    const successor = id && others.find((one) => Y.compareIDs(one.id, id))
    return successor ? [{ successor, former }] : []
  })
}

function rivalsOf(added: Y.Item, side: 'left' | 'right', end: Y.Item | undefined): Y.Item[] {
  const rivals: Y.Item[] = []
  for (let item = added[side]; item && item !== end; item = item[side]) {
    const isRival =
      Y.compareIDs(item.origin, added.origin) && Y.compareIDs(item.rightOrigin, added.rightOrigin)
    if (isRival && !item.deleted) rivals.push(item)
  }
  return rivals
}
