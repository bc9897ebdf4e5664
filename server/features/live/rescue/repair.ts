// The server's own edits after editors' updates have crossed.
import * as Y from 'yjs'
import type { Steps } from '../../../support/pace.ts'
import { isContent, type Part } from '../content/content.ts'
import { partsIn } from '../content/read-content.ts'
import { insertParts } from '../content/write-content.ts'
import { describeAttribute, forwardOfEntry, setAttribute, splitOffRun } from './attributes.ts'
import { ClockRanges, deleteSetOf } from './clock-ranges.ts'
import { deleteTwins } from './deletions.ts'
import { destinationOf, type Destination } from './destination.ts'
import { forwardTo, type Forward, type Forwards, type Place } from './forwards.ts'
import { addedSince, childrenOf, findItem, idAt, isOrphaned, parentOf, typeIn } from './items.ts'
import type { LostTyping } from './lost-typing.ts'
import { placeTyping } from './place-typing.ts'
import { forwardOwnEdit, type Damage, type Loss } from './rescue.ts'
import { doomedWith, joinedTop, withGroupsJoined } from './rivals.ts'

/** What has become of some lost typing. `root` is undefined if its block was deleted too long ago. */
export interface Rescue<Sender> {
  readonly loss: Loss<Sender>
  readonly root: string | undefined
  /** Set if it has found no place. */
  readonly text: string | undefined
  readonly isAttribute: boolean
}

/** Puts lost typing where it now belongs, if there is such a place, and deletes there what its writers have deleted. */
export function* carryEdits<Sender>(
  transaction: Y.Transaction,
  forwards: Forwards,
  { losses, deletions, revivals }: Damage<Sender>,
): Steps<Rescue<Sender>[]> {
  const { doc } = transaction
  const ends = new Map<string, Place>()
  const rescues: Rescue<Sender>[] = []
  const typing: Loss<Sender>[] = []
  // Attributes come first, since what is typed at the end of a run belongs to it.
  for (const loss of losses) {
    const destination = destinationOf(doc, forwards, loss.place)
    const { root, attribute } = destination
    if (!attribute) typing.push(loss)
    else {
      const text = rescueAttribute(transaction, forwards, loss, { ...destination, attribute })
      rescues.push({ loss, root, text, isAttribute: true })
    }
    yield
  }
  const unplaced: Loss<Sender>[] = []
  for (const loss of typing) {
    const { root, text } = rescue(transaction, forwards, loss, ends)
    rescues.push({ loss, root, text, isAttribute: false })
    if (text) unplaced.push(loss)
    yield
  }

  // What has been deleted may have been moved into the typing that has no place.
  for (const { sender, twins } of revivals) {
    if (unplaced.some((loss) => loss.sender === sender && !loss.isLate)) continue
    // The server may have made their block anew.
    const moved = twins.filter(({ id }) => isOrphaned(findItem(doc, id)))
    const ids = new ClockRanges([deleteSetOf(moved)])
    const followed = moved.length > 0 ? yield* forwards.twinsOf(doc, ids, () => true) : []
    deleteTwins(transaction, [...twins, ...followed])
  }
  for (const { sender, deleted } of deletions) {
    if (unplaced.some((loss) => loss.sender === sender)) continue
    // An editor repeats all deletions that it knows of. If a block is among them, so is all that was in it.
    const isUnaware = (block: Y.ID): boolean => !deleted.has(block)
    deleteTwins(transaction, yield* forwards.twinsOf(doc, deleted, isUnaware))
  }
  yield* forwards.deletions.add(transaction)
  return rescues
}

/** Makes anew the blocks that are in the wrong place, or that bindings are about to delete. */
export function* remakeBlocks(
  transaction: Y.Transaction,
  forwards: Forwards,
  { misplaced, invalid }: Damage<unknown>,
): Steps {
  for (const { successor, former } of misplaced)
    remake(transaction, successor, Y.getItemCleanEnd(transaction, transaction.doc.store, former))
  for (const item of doomedWith(invalid)) remake(transaction, item, item)
  for (const root of invalid.filter(({ parent }) => !parent)) {
    const groups = childrenOf(root)
    const parts = groups.flatMap((group) => partsIn(group, undefined, {}))
    insertParts(transaction, root, null, joinedTop(parts))
    for (const group of groups) group.delete(transaction)
  }
  yield* forwardOwnEdit(transaction, forwards)
}

function remake(transaction: Y.Transaction, item: Y.Item, after: Y.Item): void {
  const parent = parentOf(item)
  if (!parent || item.deleted) return
  insertParts(transaction, parent, after, partsIn(item, undefined, {}).map(withGroupsJoined))
  item.delete(transaction)
}

/** `ends` keeps in order what several places lead to one. */
function rescue(
  transaction: Y.Transaction,
  forwards: Forwards,
  lost: LostTyping,
  ends: Map<string, Place>,
): { root: string | undefined; text: string | undefined } {
  const { doc } = transaction
  const { root, block, place } = destinationOf(doc, forwards, lost.place)
  const key = JSON.stringify(place)
  const clock = Y.getState(doc.store, doc.clientID)
  const end = place && placeTyping(transaction, ends.get(key) ?? place, lost)
  if (end) ends.set(key, end)
  if (root !== undefined) {
    const twins = end ? twinsOf(lost, addedSince(doc, clock)) : []
    const rest = lost.ranges.map(({ id, length }) => forwardTo(id, length, end))
    forwards.add({ root, blocks: [{ id: block, forwards: [...twins, ...rest] }] })
  }
  return { root, text: end ? undefined : textIn(lost.parts) }
}

/** Returns the change in words if it has found no place, or nothing to tell if its block has been removed. */
function rescueAttribute(
  transaction: Y.Transaction,
  forwards: Forwards,
  { parts, ranges }: LostTyping,
  { root, block, place, attribute }: Destination & Required<Pick<Destination, 'attribute'>>,
): string | undefined {
  const { owner, key, isContested, runEnd } = attribute
  const holder = place?.side === 'entry' ? findItem(transaction.doc, place.id) : undefined
  const run = place?.side === 'before' ? splitOffRun(transaction, place.id, runEnd) : undefined
  const type = holder ? typeIn(holder) : run
  const value = parts.at(-1)
  const entry = type && value && setAttribute(transaction, type, attribute, value)

  // The writer's next change names this one, or the same type.
  const added = ranges.map((range) => forwardOfEntry(range, { owner, key, twin: entry?.lastId }))
  const heir = run?._item?.id
  if (heir) added.push([owner.client, owner.clock, 1, 'heir', heir.client, heir.clock])
  if (root !== undefined) forwards.add({ root, blocks: [{ id: block, forwards: added }] })
  if (entry) return undefined
  return value && (place || isContested) ? describeAttribute(key, value) : ''
}

/** The writer's next keystrokes name, or delete, the originals of what has been added. */
function twinsOf({ characters, types }: LostTyping, added: readonly Y.Item[]): Forward[] {
  const twins: Forward[] = []
  const copies = added.filter(({ content }) => content instanceof Y.ContentString)
  let [index, used] = [0, 0]
  for (const { id, length } of characters) {
    for (let done = 0, copy = copies[index]; done < length && copy; copy = copies[index]) {
      const count = Math.min(length - done, copy.length - used)
      const to = idAt(copy.id, used)
      twins.push([id.client, id.clock + done, count, 'twin', to.client, to.clock])
      done += count
      used += count
      if (used === copy.length) [index, used] = [index + 1, 0]
    }
  }
  const typeCopies = added.filter((item) => item.parentSub === null && typeIn(item))
  for (const [position, { id: to }] of typeCopies.entries()) {
    const id = typeCopies.length === types.length ? types[position] : undefined
    for (const kind of ['twin', 'container', 'heir'] as const)
      if (id) twins.push([id.client, id.clock, 1, kind, to.client, to.clock])
  }
  return twins
}

/** All the characters in some parts, with a line break between blocks. */
function textIn(parts: readonly Part[]): string {
  const texts = parts.map((part) =>
    part.kind === 'run' ? part.text : isContent(part) ? textIn(part.parts) : '',
  )
  const areBlocks = parts.every(({ kind }) => kind === 'element' || kind === 'xml-text')
  return texts.filter((text) => text !== '').join(areBlocks ? '\n' : '')
}
