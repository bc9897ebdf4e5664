// What has no characters cannot be recognised by its text: a formatting item, a mention, the map before a run of
// Lexical. Its twin is the like of it beside the twin of its neighbour.
import * as Y from 'yjs'
import { isSameFormatValue } from '../content/content.ts'
import { elementNameOf, typeIn } from './items.ts'

/** The way in which a sequence is walked. */
export type Side = 'left' | 'right'

/** The twins of those of a sequence's items that have no characters. `twinAt` gives the new item at one end of one that has. */
export function companionsAmong(
  items: readonly Y.Item[],
  twinAt: (item: Y.Item, end: Side) => Y.Item | undefined,
): Map<Y.Item, Y.Item> {
  const twins = new Map<Y.Item, Y.Item>()
  const taken = new Set<Y.Item>()
  for (const side of ['left', 'right'] as const) {
    let neighbour: Y.Item | undefined
    for (const item of side === 'left' ? items.toReversed() : items) {
      if (!isCompanion(item)) neighbour = twinAt(item, side)
      if (!isCompanion(item) || !neighbour || twins.has(item)) continue
      const twin = findBeside(neighbour, side, (one) => !taken.has(one) && areAlike(item, one))
      if (!twin) continue
      twins.set(item, twin)
      taken.add(twin)
      // The formatting items at one place come in any order.
      if (twin.countable) neighbour = twin
    }
  }
  return twins
}

function isCompanion(item: Y.Item): boolean {
  return item.content instanceof Y.ContentFormat || typeIn(item)?._start === null
}

function findBeside(from: Y.Item, side: Side, fits: (item: Y.Item) => boolean): Y.Item | undefined {
  for (let item = from[side]; item && (item.deleted || isCompanion(item)); item = item[side]) {
    if (!item.deleted && fits(item)) return item
  }
  return undefined
}

function areAlike(former: Y.Item, next: Y.Item): boolean {
  const [first, second] = [former.content, next.content]
  if (first instanceof Y.ContentFormat && second instanceof Y.ContentFormat)
    return first.key === second.key && isSameFormatValue(first.value, second.value)
  return (
    typeIn(former)?.constructor === typeIn(next)?.constructor && nameOf(former) === nameOf(next)
  )
}

function nameOf(item: Y.Item): unknown {
  const type = typeIn(item)
  return elementNameOf(type) ?? type?._map.get('__type')?.content.getContent().at(-1)
}
