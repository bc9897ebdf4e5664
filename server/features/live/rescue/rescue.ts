// Typing that a deleted block would take with it goes into the block that has taken its place.
// Where there is none, it is handed back. forwards.ts says why that needs a memory.
import * as Y from 'yjs'
import type { Steps } from '../../../support/pace.ts'
import { isContent, type Part } from '../content/content.ts'
import type { SharedType } from '../content/read-content.ts'
import { ClockRanges, type DeleteSet } from './clock-ranges.ts'
import { forwardTo, type Forward, type Forwards, type Place } from './forwards.ts'
import { addedBy, findItem, isNew, isOrphaned, rootNameOf, typeIn, typesWithin } from './items.ts'
import { lateTyping, unseenTyping, type LostTyping } from './lost-typing.ts'
import { placeTyping } from './place-typing.ts'
import { Successors } from './successors.ts'

/** A block may have been replaced again and again. */
const mostHops = 1000

/** Someone's updates, as a transaction has applied them. */
export interface Sent<Sender> {
  readonly sender: Sender
  readonly updates: readonly Uint8Array[]
}

/** Lost typing, and whose update has brought it or has deleted it. */
export interface Loss<Sender> extends LostTyping {
  readonly sender: Sender
}

/** What has become of some lost typing. `root` is undefined if its block was deleted too long ago. */
export interface Rescue {
  readonly root: string | undefined
  /** Set if it has found no place. */
  readonly text: string | undefined
}

/** Notes what has taken the place of the blocks that the server's own edit has deleted. */
export function* forwardOwnEdit(transaction: Y.Transaction, forwards: Forwards): Steps {
  const blocks = deletedBlocks(transaction)
  if (blocks.length === 0) return
  const died = new ClockRanges([transaction.deleteSet])
  const edit = { deleted: died, died, added: itemsAddedBy(transaction, [transaction.doc.clientID]) }
  yield* recordSuccessors(forwards, blocks, new Successors(transaction, blocks, edit))
}

/** Does the same for editors' updates, and returns the typing that they have lost. It must be called before the transaction ends. */
export function* findLosses<Sender>(
  transaction: Y.Transaction,
  forwards: Forwards,
  sent: readonly Sent<Sender>[],
  carriedOver: DeleteSet = Y.createDeleteSet(),
): Steps<Loss<Sender>[]> {
  const blocks = deletedBlocks(transaction)
  const hasLate = hasOrphans(transaction)
  if (blocks.length === 0 && !hasLate) return []

  const edits = sent.flatMap(({ sender, updates }) =>
    updates.map((update) => ({ sender, ...Y.decodeUpdate(update) })),
  )
  const meant = new ClockRanges([...edits.map(({ ds }) => ds), carriedOver])
  const died = new ClockRanges([transaction.deleteSet])
  const unseen: Loss<Sender>[] = []
  const late: Loss<Sender>[] = []
  for (const sender of new Set(sent.map((one) => one.sender))) {
    const own = edits.filter((edit) => edit.sender === sender)
    const structs = own.flatMap((edit) => edit.structs)
    const deleted = new ClockRanges(own.map(({ ds }) => ds))
    const replaced = blocks.filter(({ _item: item }) => item && deleted.has(item.id))
    const added = itemsAddedBy(
      transaction,
      structs.map(({ id }) => id.client),
    )
    if (replaced.length > 0)
      yield* recordSuccessors(
        forwards,
        replaced,
        new Successors(transaction, replaced, { deleted, died, added }),
      )
    for (const block of replaced) {
      for (const lost of unseenTyping(transaction, block, { died, meant }))
        unseen.push({ ...lost, sender })
      yield
    }
    for (const lost of hasLate ? lateTyping(transaction, structs, meant) : [])
      late.push({ ...lost, sender })
  }
  return [...unseen, ...late].filter(({ parts }) => textIn(parts) !== '')
}

/** Puts lost typing where it now belongs, if there is such a place. */
export function rescue(transaction: Y.Transaction, forwards: Forwards, lost: LostTyping): Rescue {
  let root: string | undefined
  let place: Place | undefined = lost.place
  for (let hops = 0; place && isGone(transaction.doc, place); hops += 1) {
    const next: ReturnType<Forwards['follow']> =
      hops < mostHops ? forwards.follow(place) : undefined
    root = next?.root ?? root
    place = next?.place
  }
  const end =
    place &&
    placeTyping(
      transaction,
      place,
      lost.parts.filter(({ kind }) => kind !== 'value'),
    )
  if (root !== undefined)
    forwards.add({
      root,
      forwards: lost.ranges.map(({ id, length }) => forwardTo(id, length, end)),
    })
  return { root, text: end ? undefined : textIn(lost.parts) }
}

function isGone(doc: Y.Doc, { side, id }: Place): boolean {
  const item = findItem(doc, id)
  return isOrphaned(item) || (side === 'inside' && item?.deleted === true)
}

/** The outermost types that a transaction has deleted, if anyone could be typing in them. */
function deletedBlocks(transaction: Y.Transaction): SharedType[] {
  const blocks = new Set<SharedType>()
  for (const [client, ranges] of transaction.deleteSet.clients) {
    for (const { clock } of ranges) {
      const item = findItem(transaction.doc, Y.createID(client, clock))
      const type = item && !isOrphaned(item) && !isNew(transaction, item) ? typeIn(item) : undefined
      if (
        type &&
        [...typesWithin(type)].some((one) => one instanceof Y.Text || one instanceof Y.XmlElement)
      )
        blocks.add(type)
    }
  }
  return [...blocks]
}

function hasOrphans(transaction: Y.Transaction): boolean {
  for (const [client, structs] of transaction.doc.store.clients) {
    const hasAdded = (structs.at(-1)?.id.clock ?? 0) >= (transaction.beforeState.get(client) ?? 0)
    if (
      hasAdded &&
      addedBy(transaction, client).some((one) => !(one instanceof Y.Item) || isOrphaned(one))
    )
      return true
  }
  return false
}

function itemsAddedBy(transaction: Y.Transaction, clients: readonly number[]): Y.Item[] {
  return [...new Set(clients)].flatMap((client) =>
    addedBy(transaction, client).filter((one) => one instanceof Y.Item),
  )
}

function* recordSuccessors(
  forwards: Forwards,
  blocks: readonly SharedType[],
  successors: Successors,
): Steps {
  const byRoot = new Map<string, Forward[][]>()
  for (const block of blocks) {
    const root = rootNameOf(block)
    if (!byRoot.has(root)) byRoot.set(root, [])
    byRoot.get(root)?.push(successors.forwardsOf(block))
    yield
  }
  for (const [root, ofBlocks] of byRoot) forwards.add({ root, forwards: ofBlocks.flat() })
}

/** All the characters in some parts, with a line break between blocks. */
function textIn(parts: readonly Part[]): string {
  const texts = parts.map((part) =>
    part.kind === 'run' ? part.text : isContent(part) ? textIn(part.parts) : '',
  )
  const areBlocks = parts.every(({ kind }) => kind === 'element' || kind === 'xml-text')
  return texts.filter((text) => text !== '').join(areBlocks ? '\n' : '')
}
