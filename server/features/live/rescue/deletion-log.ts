// An editor that replaces a block copies what it sees there, and with that whatever others have deleted unseen.
// Yjs has dropped that content by then. So a document keeps its latest deletions within blocks, to know them again.
import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import * as Y from 'yjs'
import type { Overlay } from '../../../core/store/overlay.ts'
import { Table } from '../../../core/store/table.ts'
import type { Steps } from '../../../support/pace.ts'
import type { SharedKind } from '../content/content.ts'
import { kindOf } from '../content/read-content.ts'
import type { DocumentAddress } from '../document/tables.ts'
import { ClockRanges } from './clock-ranges.ts'
import {
  elementNameOf,
  isNew,
  isOrphaned,
  isPartOfBlock,
  parentOf,
  sequenceOf,
  structsIn,
  typeIn,
} from './items.ts'
import { RecordRing, type RingLayout } from './record-ring.ts'

/** Small deletions share a page of this size. */
const pageBytes = 1024
const keptBytes = 256 * pageBytes

/** Pages of encoded deletions. */
export const deletionPages: RingLayout<Uint8Array> = {
  records: new Table('documentDeletions', { cached: false }),
  extents: new Table('documentDeletionExtents'),
  most: { records: Infinity, size: keptBytes },
  sizeOf: ({ length }) => Math.max(pageBytes, length),
}

/** What an item held: characters, a formatting attribute, a value or a type. A number is the length of an earlier tombstone. */
export type Held =
  | string
  | number
  | { readonly format: string; readonly value: object }
  | { readonly value: unknown }
  | DeletedType

/** A type with what was in it. */
export interface DeletedType {
  readonly kind: SharedKind
  readonly name: string | undefined
  readonly parts: readonly Remains[]
  readonly entries: readonly (readonly [key: string, remains: Remains])[]
}

/** A deleted item. */
export type Remains = readonly [client: number, clock: number, held: Held]

/** What one transaction has deleted. `before` and `after` are the document's progress around it. */
export interface Deletion {
  readonly before: number
  readonly after: number
  /** The Yjs clients of the editor that made it, as far as they are known. */
  readonly by: readonly number[]
  readonly items: readonly Remains[]
}

/** How many of a document's insertions a copy has. Editors get edits in one order, so this dates the copy. */
export function progressOf({ store }: Y.Doc, clocks?: ReadonlyMap<number, number>): number {
  let sum = 0
  for (const client of store.clients.keys()) {
    const stored = Y.getState(store, client)
    sum += clocks ? Math.min(stored, clocks.get(client) ?? 0) : stored
  }
  return sum
}

/** A document's latest deletions within blocks. No client is ever sent them. */
export class DeletionLog {
  readonly #pages: RecordRing<Uint8Array>

  constructor(state: Overlay, address: DocumentAddress) {
    this.#pages = new RecordRing(state, address, deletionPages)
  }

  /** Whether it has all that the document has deleted. */
  get isComplete(): boolean {
    const { first, count } = this.#pages.extent
    return first === 0 && count <= keptBytes
  }

  /** Notes what a transaction has deleted so far. */
  *add(transaction: Y.Transaction, by: Iterable<number> = []): Steps {
    const { doc, deleteSet, beforeState } = transaction
    let died: ClockRanges | undefined
    let items: encoding.Encoder | undefined
    let count = 0
    for (const struct of structsIn(doc, deleteSet)) {
      if (!(struct instanceof Y.Item) || isOrphaned(struct) || isNew(transaction, struct)) continue
      if (!isPartOfBlock(parentOf(struct))) continue
      died ??= new ClockRanges([deleteSet])
      items ??= encoding.createEncoder()
      // @ts-expect-error It takes whatever Yjs has decoded, and lists that are read-only, which the declared type leaves out.
      encoding.writeAny(items, remainsOf(struct, died))
      count += 1
      if (encoding.length(items) > keptBytes) break
      yield
    }
    if (!items) return
    const head = [progressOf(doc, beforeState), progressOf(doc), [...by].slice(-4), count]
    const encodedHead = encoding.encode((encoder) => encoding.writeAny(encoder, head))
    this.#append(Buffer.concat([encodedHead, encoding.toUint8Array(items)]))
  }

  /** The oldest comes first. */
  *read(): Steps<Deletion[]> {
    const deletions: Deletion[] = []
    const { first, next } = this.#pages.extent
    for (let number = first; number < next; number += 1) {
      const decoder = decoding.createDecoder(this.#pages.at(number) ?? new Uint8Array())
      while (decoding.hasContent(decoder)) {
        const [before, after, by, length]: [number, number, number[], number] =
          decoding.readAny(decoder)
        const items = Array.from({ length }, (): Remains => decoding.readAny(decoder))
        deletions.push({ before, after, by, items })
      }
      yield
    }
    return deletions
  }

  /** Drops the content, and remembers that there was some. */
  forget(): void {
    this.#pages.dropAll()
  }

  clear(): void {
    this.#pages.clear()
  }

  #append(bytes: Uint8Array): void {
    const { next } = this.#pages.extent
    const last = next > 0 ? this.#pages.at(next - 1) : undefined
    if (!last || last.length + bytes.length > pageBytes) this.#pages.add(bytes)
    else this.#pages.put(next - 1, Buffer.concat([last, bytes]))
  }
}

function remainsOf(item: Y.Item, died: ClockRanges): Remains {
  return [item.id.client, item.id.clock, died.has(item.id) ? heldBy(item, died) : item.length]
}

function heldBy(item: Y.Item, died: ClockRanges): Held {
  const { content } = item
  if (content instanceof Y.ContentString) return content.str
  if (content instanceof Y.ContentFormat) return { format: content.key, value: content.value }
  if (content instanceof Y.ContentAny && item.length === 1) return { value: content.arr[0] }
  const type = typeIn(item)
  if (!type) return item.length
  return {
    kind: kindOf(type),
    name: elementNameOf(type),
    parts: Array.from(sequenceOf(type), (inner) => remainsOf(inner, died)),
    entries: Array.from(type._map, ([key, inner]) => [key, remainsOf(inner, died)]),
  }
}
