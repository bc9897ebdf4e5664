// The tombstones in a replaced block that its replacer may have seen as content. They are given that content again
// while the block is compared with its successor, so that their twins are found like any others.
import * as Y from 'yjs'
import type { Steps } from '../../../support/pace.ts'
import type { ItemContent } from '../content/item-cursor.ts'
import type { SharedType } from '../content/read-content.ts'
import { newType } from '../content/write-content.ts'
import { ClockRanges, deleteSetOf, type IdRange } from './clock-ranges.ts'
import type { DeletedType, Deletion, Held, Remains } from './deletion-log.ts'
import { idAt } from './items.ts'

/** What an editor has, as far as the server can tell. */
export interface Knowledge {
  /** How many of the document's insertions it had before its edit. */
  readonly progress: number
  readonly clients: ReadonlySet<number>
}

/** Content that was deleted at one go, or key by key. */
interface Group {
  /** False if nothing was inserted between that and the editor's leaving, so that either may have come first. */
  readonly isUnseen: boolean
  readonly characters: IdRange[]
  readonly formats: IdRange[]
  readonly others: IdRange[]
}

interface Piece {
  readonly clock: number
  readonly held: Exclude<Held, number>
  readonly group: Group
}

/** The deletions that an editor has not seen, or may not have. */
export class UnseenDeletions {
  readonly #groups: Group[] = []
  readonly #byClient = new Map<number, Piece[]>()
  readonly #revived = new Map<Y.Item, ItemContent>()

  constructor(deletions: readonly Deletion[], { progress, clients }: Knowledge) {
    let previous: Deletion | undefined
    for (const deletion of deletions) {
      const { before, after, by, items } = deletion
      if (progress > before || by.some((client) => clients.has(client))) continue
      const last = previous && continues(previous, deletion) ? this.#groups.at(-1) : undefined
      const group = last ?? { isUnseen: progress < after, characters: [], formats: [], others: [] }
      if (!last) this.#groups.push(group)
      for (const remains of items) this.#index(remains, group)
      previous = deletion
    }
  }

  /** Gives some tombstones their content, until `bury`. */
  *revive(transaction: Y.Transaction, tombstones: readonly IdRange[]): Steps {
    for (const tombstone of tombstones) {
      for (const { id, length, held, group } of this.#piecesIn(tombstone)) {
        Y.iterateDeletedStructs(transaction, deleteSetOf([{ id, length }]), (item) => {
          if (!(item instanceof Y.Item)) return
          const offset = item.id.clock - id.clock
          this.#revived.set(item, item.content)
          this.#fill(item, sliceOf(held, offset, offset + item.length), group)
        })
      }
      yield
    }
  }

  bury(): void {
    for (const [item, content] of this.#revived) item.content = content
  }

  /** What has been revived, or only the part that the editor has certainly not seen deleted. */
  revived({ onlyCertain }: { onlyCertain: boolean }): IdRange[] {
    return this.#groups.filter(({ isUnseen }) => isUnseen || !onlyCertain).flatMap(rangesOf)
  }

  /** What the editor has copied, given all that has twins. Where it may have seen a deletion, a part of that may be its own typing. */
  copied(twinned: ClockRanges): ClockRanges {
    const hasTwins = (range: IdRange): boolean => [...twinned.cut(range)].every(({ isIn }) => isIn)
    const groups = this.#groups.filter(
      ({ isUnseen, characters, formats }) =>
        isUnseen || (characters.length > 0 ? characters : formats).every(hasTwins),
    )
    return new ClockRanges([deleteSetOf(groups.flatMap(rangesOf))])
  }

  #index([client, clock, held]: Remains, group: Group): void {
    if (typeof held === 'number') return
    const pieces = this.#byClient.get(client) ?? []
    this.#byClient.set(client, pieces)
    pieces.push({ clock, held, group })
  }

  #piecesIn({ id, length }: IdRange): (IdRange & Omit<Piece, 'clock'>)[] {
    const overlapping = (this.#byClient.get(id.client) ?? []).filter(
      ({ clock, held }) => clock < id.clock + length && clock + lengthOf(held) > id.clock,
    )
    return overlapping
      .sort((first, second) => first.clock - second.clock)
      .map(({ clock, held, group }) => {
        const start = Math.max(0, id.clock - clock)
        const end = Math.min(lengthOf(held), id.clock + length - clock)
        const own = { id: Y.createID(id.client, clock + start), length: end - start }
        return { ...own, held: sliceOf(held, start, end), group }
      })
  }

  #fill(item: Y.Item, held: Piece['held'], group: Group): void {
    const range = { id: item.id, length: item.length }
    if (typeof held === 'string') {
      item.content = new Y.ContentString(held)
      group.characters.push(range)
    } else if ('format' in held) {
      item.content = new Y.ContentFormat(held.format, held.value)
      group.formats.push(range)
    } else {
      item.content =
        'kind' in held
          ? new Y.ContentType(this.#typeFor(item, held, group))
          : new Y.ContentAny([held.value])
      group.others.push(range)
    }
  }

  /** Yjs has collected the items of a deleted type, so these are in no document. */
  #typeFor(holder: Y.Item, held: DeletedType, group: Group): SharedType {
    const type = newType(held)
    type._item = holder
    const itemsFor = ([client, clock, inner]: Remains, key: string | null): Y.Item[] => {
      const own = { id: Y.createID(client, clock), length: lengthOf(inner) }
      const pieces =
        typeof inner === 'number' ? this.#piecesIn(own) : [{ ...own, held: inner, group }]
      return pieces.map((piece) => {
        const blank = new Y.ContentDeleted(piece.length)
        const item = new Y.Item(piece.id, null, null, null, null, type, key, blank)
        this.#fill(item, piece.held, piece.group)
        return item
      })
    }
    const sequence = held.parts.flatMap((remains) => itemsFor(remains, null))
    for (const [index, item] of sequence.entries()) {
      item.left = sequence[index - 1] ?? null
      item.right = sequence[index + 1] ?? null
    }
    type._start = sequence[0] ?? null
    for (const [key, remains] of held.entries)
      for (const item of itemsFor(remains, key)) type._map.set(key, item)
    return type
  }
}

/** Whether one deletion goes on where another has ended, as with each press of Backspace. */
function continues(earlier: Deletion, later: Deletion): boolean {
  const [first, second] = [earlier, later].map(({ items: [item] }) =>
    item ? { id: Y.createID(item[0], item[1]), length: lengthOf(item[2]) } : undefined,
  )
  if (!first || !second || earlier.before !== later.after) return false
  return (
    Y.compareIDs(idAt(first.id, first.length), second.id) ||
    Y.compareIDs(idAt(second.id, second.length), first.id)
  )
}

function rangesOf({ characters, formats, others }: Group): IdRange[] {
  return [...characters, ...formats, ...others]
}

function lengthOf(held: Held): number {
  if (typeof held === 'number') return held
  return typeof held === 'string' ? held.length : 1
}

function sliceOf(held: Piece['held'], start: number, end: number): Piece['held'] {
  return typeof held === 'string' ? held.slice(start, end) : held
}
