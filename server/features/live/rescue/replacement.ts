// Compares the blocks that an editor has deleted, as that editor saw them, with what it has added.
import * as Y from 'yjs'
import { valuesMapName } from '../../../../shared/live.ts'
import type { Steps } from '../../../support/pace.ts'
import type { SharedType } from '../content/read-content.ts'
import { ClockRanges, deleteSetOf, type IdRange } from './clock-ranges.ts'
import { progressOf } from './deletion-log.ts'
import { itemsOf } from './document-order.ts'
import { twinsIn, type BlockForwards, type Forward, type Forwards } from './forwards.ts'
import { idAt, isNew, rootNameOf, typesWithin } from './items.ts'
import { Successors } from './successors.ts'
import { UnseenDeletions } from './unseen-deletions.ts'

/** An edit that has deleted blocks. */
export interface Replacement {
  readonly blocks: readonly SharedType[]
  /** What its author has seen and deleted. */
  readonly deleted: ClockRanges
  /** All that the transaction has deleted. */
  readonly died: ClockRanges
  readonly added: readonly Y.Item[]
  /** Whether the blocks are the copies of a renewal that its author has missed, which has dropped their tombstones. */
  readonly isRenewed: boolean
}

/** How many of the document's insertions an editor had before its edit, or that it has been getting all, if either is known. */
export type Progress = number | 'current' | undefined

/** What others had deleted in some blocks, and their replacer has brought back. */
export interface Revival {
  readonly twins: IdRange[]
  /** Set to the top-level type if there may be more, which cannot be told from the replacer's typing. */
  readonly doubtfulIn: string | undefined
}

/** Notes where the content of some blocks has gone, and returns that. */
export function* recordSuccessors(
  forwards: Forwards,
  blocks: readonly SharedType[],
  successors: Successors,
): Steps<Forward[]> {
  const byRoot = new Map<string, BlockForwards[]>()
  for (const block of blocks) {
    const root = rootNameOf(block)
    if (!byRoot.has(root)) byRoot.set(root, [])
    byRoot.get(root)?.push({ id: block._item?.id, forwards: successors.forwardsOf(block) })
    yield
  }
  for (const [root, ofBlocks] of byRoot) forwards.add({ root, blocks: ofBlocks })
  return [...byRoot.values()].flat().flatMap((block) => block.forwards)
}

/** Does the same for an editor's edit. */
export function* followReplacement(
  transaction: Y.Transaction,
  forwards: Forwards,
  replacement: Replacement,
  known: Progress,
): Steps<Revival> {
  const { blocks, deleted, added, isRenewed } = replacement
  const plain = new Successors(transaction, blocks, replacement)
  const tombstones = added.length > 0 ? yield* tombstonesIn(transaction, replacement) : []
  const [first] = blocks
  if (tombstones.length === 0 || !first) {
    yield* recordSuccessors(forwards, blocks, plain)
    const isDoubtful = first && isRenewed && plain.hasNewText
    return { twins: [], doubtfulIn: isDoubtful ? rootNameOf(first) : undefined }
  }

  const { doc, beforeState } = transaction
  const log = yield* forwards.deletions.read()
  // A single edit lists only what its author saw as content. All edits together list every deletion that they know of.
  const isSingle = !repeatsDeletions(doc, deleted)
  const progress = typeof known === 'number' ? known : progressOf(doc, beforeState)
  const unseen = new UnseenDeletions(log, {
    progress: isSingle ? -1 : progress,
    clients: new Set(added.map(({ id }) => id.client)),
  })
  yield* unseen.revive(transaction, tombstones)
  const successors = withRevived(transaction, replacement, unseen, plain)
  const recorded = yield* recordSuccessors(forwards, blocks, successors)
  unseen.bury()

  const twinned = recorded
    .filter(([, , , kind]) => kind === 'twin')
    .map(([client, clock, length]) => ({ id: Y.createID(client, clock), length }))
  const twins = [...twinsIn(recorded, unseen.copied(new ClockRanges([deleteSetOf(twinned)])))]
  const remembersAll = forwards.deletions.isComplete || progress > (log[0]?.before ?? Infinity)
  const isKnown = !isRenewed && (isSingle || (known !== undefined && remembersAll))
  return { twins, doubtfulIn: !isKnown && successors.hasNewText ? rootNameOf(first) : undefined }
}

/** Deleted text may be the same as text beside it, whose twins it must not take. */
function withRevived(
  transaction: Y.Transaction,
  replacement: Replacement,
  unseen: UnseenDeletions,
  plain: Successors,
): Successors {
  for (const onlyCertain of [false, true]) {
    const ranges = unseen.revived({ onlyCertain })
    if (ranges.length === 0) break
    const revived = deleteSetOf(ranges)
    const successors = new Successors(transaction, replacement.blocks, {
      ...replacement,
      died: new ClockRanges([transaction.deleteSet, revived]),
      revived: new ClockRanges([revived]),
    })
    if (successors.matchedLength >= plain.matchedLength) return successors
  }
  return plain
}

/** What was deleted before the transaction, and is among the replacer's deletions too. */
function* tombstonesIn(
  transaction: Y.Transaction,
  { blocks, deleted, died }: Replacement,
): Steps<IdRange[]> {
  const tombstones: IdRange[] = []
  for (const block of blocks) {
    for (const item of [...typesWithin(block)].flatMap((type) => [...itemsOf(type)])) {
      if (died.has(item.id) || isNew(transaction, item)) continue
      for (const { start, end, isIn } of deleted.cut(item))
        if (isIn) tombstones.push({ id: idAt(item.id, start), length: end - start })
    }
    yield
  }
  return tombstones
}

/** Every document begins with the deleted entry of its mark. */
function repeatsDeletions(doc: Y.Doc, deleted: ClockRanges): boolean {
  const mark = doc.share.get(valuesMapName)?._map.get('')
  return !mark || deleted.has(mark.id)
}
