import type * as Y from 'yjs'
import type { SharedType } from '../content/read-content.ts'
import { parentOf, sequenceOf, typeIn } from './items.ts'

/** Items in the order in which a reader meets them. It reads only the types that they are in, and those above. */
export function inDocumentOrder(items: readonly Y.Item[]): readonly Y.Item[] {
  if (items.length < 2) return items
  const holders = new Set<SharedType>()
  for (const item of items) {
    for (let type = parentOf(item); type && !holders.has(type); type = type.parent ?? undefined)
      holders.add(type)
  }

  const wanted = new Set(items)
  const ordered: Y.Item[] = []
  const visit = (type: SharedType): void => {
    for (const item of itemsOf(type)) {
      if (wanted.has(item)) ordered.push(item)
      const inner = typeIn(item)
      if (inner && holders.has(inner)) visit(inner)
    }
  }
  for (const type of holders) if (!type.parent) visit(type)
  return ordered
}

/** A type's sequence, and then its entries with the values that they have had. */
export function* itemsOf(type: SharedType): Generator<Y.Item> {
  yield* sequenceOf(type)
  for (const latest of type._map.values()) {
    for (let item: Y.Item | null = latest; item; item = item.left) yield item
  }
}
