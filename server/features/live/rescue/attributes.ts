// A change of an attribute goes to the type that has taken its type's place, unless the replacement has changed it too.
import * as Y from 'yjs'
import { exactJson, type Part } from '../content/content.ts'
import { addItem } from '../content/item-cursor.ts'
import { partsIn, type SharedType } from '../content/read-content.ts'
import { insertParts } from '../content/write-content.ts'
import type { Forward } from './forwards.ts'
import { aliveBeside, findItem, parentOf, typeIn } from './items.ts'

/** An editor that has been away names a value that may have been overwritten since, but seldom more often than this. */
const rememberedValues = 16

/** Editors work these out by themselves, so nobody misses a change of them. */
const derivedKeys = new Set(['__dir', '__textFormat', '__textStyle', 'id'])

/**
 * What has become of a type: another has taken its place, or it began a run of Lexical whose characters are now part
 * of a longer one, or its content has been joined to a type that has attributes of its own.
 */
export type Fate = { heir: Y.Item } | { run: readonly [first: Y.ID, last: Y.ID] } | 'joined'

/** The forwards for the attributes of the type in an item. `seenIn` gives the value of an entry as the replacer had it. */
export function* forwardsOfAttributes(
  owner: Y.Item,
  fate: Fate,
  seenIn: (latest: Y.Item) => Y.Item | undefined,
): Generator<Forward> {
  const { client, clock } = owner.id
  const entries = typeIn(owner)?._map ?? new Map<string, Y.Item>()
  const heir = fate !== 'joined' && 'heir' in fate ? typeIn(fate.heir) : undefined
  const changed = new Set(
    Array.from(heir?._map ?? []).flatMap(([key, { deleted }]) => (deleted ? [] : key)),
  )
  for (const [key, latest] of entries) {
    const [seen, copy] = [seenIn(latest), entryOf(heir, key)]
    const isKept = seen && copy ? isSameValue(seen, copy) : seen === copy
    if (isKept) changed.delete(key)
    else changed.add(key)
    let item: Y.Item | null = latest
    for (let count = 0; item && count < rememberedValues; count += 1, item = item.left) {
      const twin = isKept && item === seen ? copy?.lastId : undefined
      yield forwardOfEntry(item, { owner: owner.id, key, twin })
    }
  }

  if (fate === 'joined') {
    yield [client, clock, 1, 'joined', 0, 0]
  } else if ('heir' in fate) {
    const { id } = fate.heir
    yield [client, clock, 1, 'heir', id.client, id.clock, { changed: [...changed] }]
  } else {
    const [first, last] = fate.run
    yield [client, clock, 1, 'run', first.client, first.clock, { last: [last.client, last.clock] }]
  }
}

/** The forward from the identifiers of an entry to its type and key. */
export function forwardOfEntry(
  { id, length }: { id: Y.ID; length: number },
  { owner, key, twin }: { owner: Y.ID; key: string; twin: Y.ID | undefined },
): Forward {
  const detail = twin ? { key, twin: [twin.client, twin.clock] as const } : { key }
  return [id.client, id.clock, length, 'entry', owner.client, owner.clock, detail]
}

/** Sets an attribute, and returns its item. Undefined if it is contested and has another value, or is no plain value. */
export function setAttribute(
  transaction: Y.Transaction,
  type: SharedType,
  { key, isContested }: { key: string; isContested: boolean },
  part: Part,
): Y.Item | undefined {
  if (part.kind !== 'value') return undefined
  const present = entryOf(type, key)
  if (isContested) return present && jsonIn(present) === exactJson(part.value) ? present : undefined
  const slot = { left: type._map.get(key) ?? null, right: null, key }
  return addItem(transaction, type, slot, new Y.ContentAny([part.value]))
}

/** How a change that has found no place is shown to its writer. Empty if it is not worth telling. */
export function describeAttribute(key: string, part: Part): string {
  if (derivedKeys.has(key)) return ''
  return part.kind === 'value' ? `${key}=${exactJson(part.value)}` : key
}

/** Makes some characters of Lexical a run of their own, and returns the map that has its format. */
export function splitOffRun(
  transaction: Y.Transaction,
  first: Y.ID,
  last: Y.ID | undefined,
): SharedType | undefined {
  const { doc } = transaction
  const start = Y.getItemCleanStart(transaction, first)
  const parent = parentOf(start)
  const map = mapOfRun(start)
  if (!parent || !map) return undefined

  const isInOneRun = last && findItem(doc, last)?.parent === parent
  const end = isInOneRun ? Y.getItemCleanEnd(transaction, doc.store, last) : undefined
  const mapAtEnd = end && mapOfRun(end)
  if (mapAtEnd && aliveBeside(end, 'right')?.content instanceof Y.ContentString)
    insertParts(transaction, parent, end, partsIn(mapAtEnd, undefined, {}))
  const before = aliveBeside(start, 'left')
  if (before !== map) insertParts(transaction, parent, before, partsIn(map, undefined, {}))
  const own = mapOfRun(start)
  return own && typeIn(own)
}

function mapOfRun(characters: Y.Item): Y.Item | undefined {
  let item = aliveBeside(characters, 'left')
  while (item?.content instanceof Y.ContentString) item = aliveBeside(item, 'left')
  return item && typeIn(item) instanceof Y.Map ? item : undefined
}

function entryOf(type: SharedType | undefined, key: string): Y.Item | undefined {
  const item = type?._map.get(key)
  return item?.deleted ? undefined : item
}

function isSameValue(first: Y.Item, second: Y.Item): boolean {
  return jsonIn(first) === jsonIn(second)
}

function jsonIn({ content }: Y.Item): string | undefined {
  return content instanceof Y.ContentAny ? exactJson(content.arr.at(-1)) : undefined
}
