// Typing that a deleted block would take with it goes into the block that has taken its place.
// Where there is none, it is handed back. forwards.ts says why that needs a memory.
import * as Y from 'yjs'
import type { Steps } from '../../../support/pace.ts'
import type { SharedType } from '../content/read-content.ts'
import { decodeInSteps } from '../document/in-steps.ts'
import type { TwinEdit } from '../renewal/carry-over.ts'
import { misplacedBeside, type Misplaced } from './block-order.ts'
import { ClockRanges, deleteSetOf, type DeleteSet } from './clock-ranges.ts'
import { reachesGoneBlock } from './deletions.ts'
import type { Forwards } from './forwards.ts'
import { addedBy, findItem, isNew, isOrphaned, typeIn, typesWithin } from './items.ts'
import { lateTyping, unseenTyping, type LostTyping } from './lost-typing.ts'
import { followReplacement, recordSuccessors, type Progress, type Revival } from './replacement.ts'
import { displacedIn, hasStrayGroup, ownAttributesOf } from './rivals.ts'
import { Successors } from './successors.ts'

/** Someone's updates, as a transaction has applied them. */
export interface Sent<Sender> {
  readonly sender: Sender
  readonly updates: readonly Uint8Array[]
  /** The Yjs clients that are known to be the sender's. */
  readonly clients: Iterable<number>
  readonly progress: Progress
  /** Set if they have deleted what a renewal had copied. */
  readonly twinEdit: TwinEdit | undefined
}

/** Lost typing, and whose update has brought it or has deleted it. */
export interface Loss<Sender> extends LostTyping {
  readonly sender: Sender
  /** Whether the update has brought it. */
  readonly isLate: boolean
}

/** What editors' updates have spoilt by crossing others. repair.ts mends it. */
export interface Damage<Sender> {
  readonly losses: Loss<Sender>[]
  /** What senders have deleted, if some of it is in blocks that are gone. */
  readonly deletions: { sender: Sender; deleted: ClockRanges }[]
  readonly revivals: (Revival & { sender: Sender })[]
  readonly misplaced: Misplaced[]
  /** Containers that have had more in them than BlockNote allows. */
  readonly invalid: SharedType[]
}

/** One sender's updates, decoded. */
interface Edit<Sender> {
  readonly sender: Sender
  readonly progress: Progress
  readonly structs: ReturnType<typeof Y.decodeUpdate>['structs']
  /** What each update deletes. */
  readonly deletions: DeleteSet[]
  /** What they count as deleting besides. */
  readonly implied: DeleteSet[]
  /** The Yjs client that has carried them over a renewal. */
  readonly carrier: number | undefined
}

/** Notes what has taken the place of the blocks that the server's own edit has deleted. */
export function* forwardOwnEdit(transaction: Y.Transaction, forwards: Forwards): Steps {
  yield* forwards.deletions.add(transaction)
  const blocks = deletedBlocks(transaction)
  if (blocks.length === 0) return
  const died = new ClockRanges([transaction.deleteSet])
  const edit = { deleted: died, died, added: itemsAddedBy(transaction, [transaction.doc.clientID]) }
  yield* recordSuccessors(forwards, blocks, new Successors(transaction, blocks, edit))
}

/**
 * Does the same for editors' updates, and returns what they have spoilt. It must be called before the transaction ends.
 * `containers` are those of BlockNote that the last of the updates has changed.
 */
export function* findDamage<Sender>(
  transaction: Y.Transaction,
  forwards: Forwards,
  sent: readonly Sent<Sender>[],
  { carried, containers }: { carried: DeleteSet | undefined; containers: readonly SharedType[] },
): Steps<Damage<Sender>> {
  const [lone, ...others] = sent
  const isLone = others.every(({ sender }) => sender === lone?.sender)
  yield* forwards.deletions.add(transaction, isLone ? lone?.clients : [])
  const displaced = containers.map((container) => displacedIn(transaction, container))
  const invalid = containers.filter((one, index) => displaced[index]?.length || hasStrayGroup(one))
  const hasLate = hasOrphans(transaction)
  const isHarmless = !hasLate && invalid.length === 0 && forwards.isEmpty
  if (isHarmless && deletedBlocks(transaction).length === 0)
    return { losses: [], deletions: [], revivals: [], misplaced: [], invalid }

  const edits = yield* decodeBySender(sent)
  const latest = edits.find(({ sender }) => sender === sent.at(-1)?.sender)
  if (latest) yield* displace(transaction, forwards, displaced.flat(), latest)
  const { losses, revivals } = yield* findLosses(transaction, forwards, edits, { carried, hasLate })
  const deletions = findDeletions(transaction, edits)
  const misplaced = edits
    .flatMap((edit) => itemsAddedIn(transaction, edit))
    .flatMap((item) => misplacedBeside(transaction.doc, forwards, item))
  return { losses, deletions, revivals, misplaced, invalid }
}

function* decodeBySender<Sender>(sent: readonly Sent<Sender>[]): Steps<Edit<Sender>[]> {
  const edits: Edit<Sender>[] = []
  for (const sender of new Set(sent.map((one) => one.sender))) {
    const own = sent.filter((one) => one.sender === sender)
    const decoded: ReturnType<typeof Y.decodeUpdate>[] = []
    for (const update of own.flatMap(({ updates }) => updates))
      decoded.push(yield* decodeInSteps(update))
    const twinEdits = own.flatMap(({ twinEdit }) => twinEdit ?? [])
    edits.push({
      sender,
      progress: own[0]?.progress,
      structs: decoded.flatMap(({ structs }) => structs),
      deletions: decoded.map(({ ds }) => ds),
      implied: twinEdits.map(({ deleted }) => deleted),
      carrier: twinEdits[0]?.carrier,
    })
  }
  return edits
}

/** Deletes blocks as if an edit had replaced them. Its author knew as much of them as of the block that they came from. */
function* displace(
  transaction: Y.Transaction,
  forwards: Forwards,
  blocks: readonly Y.Item[],
  { deletions, implied }: Edit<unknown>,
): Steps {
  if (blocks.length === 0) return
  const known = yield* forwards.twinsOf(transaction.doc, new ClockRanges(deletions), () => true)
  const attributes = blocks.flatMap(ownAttributesOf)
  const texts = blocks
    .flatMap((block) => typeIn(block) ?? [])
    .flatMap((block) => [...typesWithin(block)])
    .flatMap((type) => (type instanceof Y.Text && type._item) || [])
  implied.push(deleteSetOf([...known, ...blocks, ...texts, ...attributes]))
  for (const block of blocks) block.delete(transaction)
}

function* findLosses<Sender>(
  transaction: Y.Transaction,
  forwards: Forwards,
  edits: readonly Edit<Sender>[],
  { carried, hasLate }: { carried: DeleteSet | undefined; hasLate: boolean },
): Steps<Pick<Damage<Sender>, 'losses' | 'revivals'>> {
  const blocks = deletedBlocks(transaction)
  const revivals: Damage<Sender>['revivals'] = []
  if (blocks.length === 0 && !hasLate) return { losses: [], revivals }
  const allDeletions = edits.flatMap(({ deletions, implied }) => [...deletions, ...implied])
  const meant = new ClockRanges(carried ? [...allDeletions, carried] : allDeletions)
  const died = new ClockRanges([transaction.deleteSet])
  const unseen: Loss<Sender>[] = []
  const late: Loss<Sender>[] = []
  for (const edit of edits) {
    const { sender, structs, progress, carrier } = edit
    const deleted = new ClockRanges([...edit.deletions, ...edit.implied])
    const replaced = blocks.filter(({ _item: item }) => item && deleted.has(item.id))
    const added = itemsAddedIn(transaction, edit)
    if (replaced.length > 0) {
      const replacement = {
        blocks: replaced,
        deleted,
        died,
        added,
        isRenewed: carrier !== undefined,
      }
      const revival = yield* followReplacement(transaction, forwards, replacement, progress)
      if (revival.twins.length > 0 || revival.doubtfulIn !== undefined)
        revivals.push({ ...revival, sender })
    }
    for (const block of replaced) {
      for (const lost of unseenTyping(transaction, block, { died, meant }))
        unseen.push({ ...lost, sender, isLate: false })
      yield
    }
    for (const lost of hasLate ? lateTyping(transaction, structs, meant) : [])
      late.push({ ...lost, sender, isLate: true })
  }
  const losses = [...unseen, ...late].filter(
    ({ parts, markers }) => parts.length + markers.length > 0,
  )
  return { losses, revivals }
}

function findDeletions<Sender>(
  transaction: Y.Transaction,
  edits: readonly Edit<Sender>[],
): Damage<Sender>['deletions'] {
  const died = new ClockRanges([transaction.deleteSet])
  const mayHaveCrossed = edits.length > 1 && deletedBlocks(transaction).length > 0
  const isLate = (set: DeleteSet): boolean => reachesGoneBlock(transaction.doc, set, died)
  return edits
    .filter(({ deletions }) => mayHaveCrossed || deletions.some(isLate))
    .map(({ sender, deletions }) => ({ sender, deleted: new ClockRanges(deletions) }))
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

function itemsAddedIn(transaction: Y.Transaction, { structs, carrier }: Edit<unknown>): Y.Item[] {
  const clients = structs.map(({ id }) => id.client)
  return itemsAddedBy(transaction, carrier === undefined ? clients : [...clients, carrier])
}

function itemsAddedBy(transaction: Y.Transaction, clients: readonly number[]): Y.Item[] {
  return [...new Set(clients)].flatMap((client) =>
    addedBy(transaction, client).filter((one) => one instanceof Y.Item),
  )
}
