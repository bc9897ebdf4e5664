// An edit that was on its way during a renewal, or was made offline before it, names items that have been pruned.
// Yjs drops such an edit. So the server makes a twin of it among the copies, and has its author delete the original.
import * as Y from 'yjs'
import type { Steps } from '../../../support/pace.ts'
import type { SharedType } from '../content/read-content.ts'
import { applyByParts, decodeInSteps } from '../document/in-steps.ts'
import { ClockRanges, deleteSetOf, type DeleteSet, type IdRange } from '../rescue/clock-ranges.ts'
import { findItem, idAt, isOrphaned, parentOf, typeIn } from '../rescue/items.ts'
import { leastRenewer, markOf } from './clients.ts'
import { addressOf, chainOf, Copier, type Slot } from './copier.ts'
import type { Id, Redirect, Redirects, Twin } from './redirects.ts'
import { prune } from './renew.ts'
import type { RetiredKeys } from './retired-keys.ts'

/** What a document has once it has been renewed. */
export interface RenewedDocument {
  readonly redirects: Redirects
  readonly retiredKeys: RetiredKeys
  /** The Yjs client of the twins. It is lower than an editor's, so that what the editor has written since wins. */
  readonly carrier: number
  /** The Yjs client of the latest renewal. */
  readonly renewer: number
}

/** The twins that an editor has deleted by deleting their originals, and the Yjs client that has added its edits. */
export interface TwinEdit {
  readonly deleted: DeleteSet
  readonly carrier: number
}

const itemsPerStep = 100

/** Applies updates to a document that has been renewed, within one transaction. */
export class CarryOver {
  /** Whether the sender lacks part of what the transaction has done. */
  hasEdited = false
  /** The items that have been carried over. */
  readonly carried: DeleteSet = Y.createDeleteSet()
  readonly #deletedTwins: IdRange[] = []
  readonly #transaction: Y.Transaction
  readonly #document: RenewedDocument

  constructor(transaction: Y.Transaction, document: RenewedDocument) {
    this.#transaction = transaction
    this.#document = document
  }

  /** What the updates since the last call have done among the copies, if they have deleted any. */
  takeTwinEdit(): TwinEdit | undefined {
    const deleted = this.#deletedTwins.splice(0)
    const { carrier } = this.#document
    return deleted.length > 0 ? { deleted: deleteSetOf(deleted), carrier } : undefined
  }

  *apply(update: Uint8Array): Steps {
    const { doc } = this.#transaction
    const isKnown = ({ client, clock }: Id): boolean => clock < Y.getState(doc.store, client)
    const sent = yield* decodeInSteps(update)
    // Yjs cannot join the rest of an item to a beginning that has been pruned.
    const overlaps = sent.structs.some(
      ({ id, length }) => isKnown(id) && !isKnown(idAt(id, length - 1)),
    )
    const news = overlaps ? Y.diffUpdate(update, Y.encodeStateVector(doc)) : update
    const items = (overlaps ? yield* decodeInSteps(news) : sent).structs.filter(
      (struct): struct is Y.Item => struct instanceof Y.Item && !isKnown(struct.id),
    )

    yield* applyByParts(doc, news)
    const removed: { parent: SharedType; key: string }[] = []
    for (const [index, { id }] of items.entries()) {
      const entry = this.#dropIfRevived(id)
      if (entry) removed.push(entry)
      if (index % itemsPerStep === 0) yield
    }
    yield* this.#carry(items.filter(({ id }) => isKnown(id) && !findItem(doc, id)))
    for (const { parent, key } of removed) parent._map.get(key)?.delete(this.#transaction)
    yield* this.#followDeletions(sent)
    if (!this.hasEdited) return
    const { retiredKeys, carrier, renewer } = this.#document
    retiredKeys.anchor(this.#transaction, carrier, renewer)
  }

  /** Its author has it without an anchor, so it is replaced by a twin that gets one. Returns the entry if the update removes it again. */
  #dropIfRevived(id: Y.ID): { parent: SharedType; key: string } | undefined {
    const item = findItem(this.#transaction.doc, id)
    if (!item || !this.#document.retiredKeys.isRevivedBy(this.#transaction, item)) return undefined
    const [parent, key] = [parentOf(item), item.parentSub ?? '']
    const latest = parent?._map.get(key)
    if (!parent || !latest) return undefined
    const isRemoved = latest.deleted
    parent._map.delete(key)
    prune(this.#transaction, chainOf(latest))
    return isRemoved ? { parent, key } : undefined
  }

  /** One client's items are in their order, but may name those of another. */
  *#carry(dropped: Y.Item[]): Steps {
    for (let rest = dropped, count = Infinity; rest.length < count;) {
      count = rest.length
      const tried = rest
      rest = []
      for (const [index, item] of tried.entries()) {
        if (!this.#tryToCarry(item)) rest.push(item)
        if (index % itemsPerStep === 0) yield
      }
    }
  }

  #tryToCarry(item: Y.Item): boolean {
    const slot = this.#slotOf(item)
    if (!slot) return false
    const { redirects, carrier } = this.#document
    const { parent, key } = slot
    const renewer = this.#renewerMissedBy(item)
    if (key !== null && item.content instanceof Y.ContentDeleted) {
      redirects.add(item.id, item.length, {
        kind: 'entry',
        parent: addressOf(parent),
        key,
        renewer,
      })
    } else {
      new Copier(this.#transaction, redirects, { client: carrier, renewer }).twin(item, slot)
    }
    for (const { clients } of [this.carried, this.#transaction.deleteSet]) {
      const ranges = clients.get(item.id.client) ?? []
      clients.set(item.id.client, ranges)
      ranges.push({ clock: item.id.clock, len: item.length })
    }
    this.hasEdited = true
    return true
  }

  #renewerMissedBy({ origin, rightOrigin, parent }: Y.Item): number {
    const { redirects, renewer: latest } = this.#document
    const named = [origin, rightOrigin, parent].filter((one) => one instanceof Y.ID)
    const renewers = named.flatMap((id) => redirects.find(id)?.renewer ?? [])
    return renewers.length > 0 ? Math.max(...renewers) : latest
  }

  /** Undefined if its place has been deleted, and not renewed. */
  #slotOf({ origin, rightOrigin, parent, parentSub }: Y.Item): Slot | undefined {
    const { redirects } = this.#document
    const [after, before] = [origin, rightOrigin].map((id) => id && redirects.resolve(id))
    const named = after ?? before
    if (!named) return this.#slotIn(parent, parentSub)
    if ('key' in named) return this.#slotIn(named.parent, named.key)

    const { doc } = this.#transaction
    const neighbour = findItem(doc, named.id)
    const type = neighbour && !isOrphaned(neighbour) ? parentOf(neighbour) : undefined
    if (!neighbour || !type) return undefined
    if (neighbour.parentSub !== null) return startOf(type, neighbour.parentSub)

    // A tombstone leads only to the gap in which it lay, so a neighbour that is still there says more.
    const isVague = !after || !named.isTwin
    const next = isVague && before && 'id' in before && before.isTwin ? before.id : undefined
    const left =
      next && findItem(doc, next)?.parent === type
        ? Y.getItemCleanStart(this.#transaction, next).left
        : Y.getItemCleanEnd(this.#transaction, doc.store, named.id)
    return { parent: type, left, right: left ? left.right : type._start, key: null }
  }

  #slotIn(address: Y.Item['parent'] | string | Id, key: string | null): Slot | undefined {
    const { doc } = this.#transaction
    if (typeof address === 'string') return startOf(doc.get(address), key)
    if (!address || !('clock' in address)) return undefined
    const resolved = this.#document.redirects.resolve(address)
    const holder = 'key' in resolved || !resolved.isTwin ? undefined : findItem(doc, resolved.id)
    const type = holder && !holder.deleted ? typeIn(holder) : undefined
    return type && startOf(type, key)
  }

  /** An editor repeats all deletions that it knows of. Those that a renewal has caused must leave the twins alone. */
  *#followDeletions({ structs, ds }: ReturnType<typeof Y.decodeUpdate>): Steps {
    const deleted = new ClockRanges([ds])
    const marks = structs.filter(({ id }) => id.client >= leastRenewer && id.clock === 0)
    const hasSeen = (renewer: number): boolean =>
      deleted.has(markOf(renewer)) || marks.some(({ id }) => id.client === renewer)
    for (const [client, ranges] of ds.clients) {
      for (const { clock, len } of ranges) {
        for (const redirect of this.#document.redirects.twinsIn({ client, clock }, len)) {
          // Once a renewal has deleted a text, Yjs tidies the editor's own formatting of it away.
          const keepsFormat =
            structs.length === 0 && redirect.target.client === this.#document.carrier
          if (!hasSeen(redirect.target.renewer)) this.#deleteTwins(redirect, keepsFormat)
        }
        yield
      }
    }
  }

  #deleteTwins({ clock: original, length, target }: Redirect<Twin>, keepsFormat: boolean): void {
    const [client, clock] = [target.client, original + target.shift]
    const twins = { id: Y.createID(client, clock), length }
    this.#deletedTwins.push(twins)
    Y.iterateDeletedStructs(this.#transaction, deleteSetOf([twins]), (twin) => {
      if (!(twin instanceof Y.Item) || twin.deleted) return
      if (keepsFormat && twin.content instanceof Y.ContentFormat) return
      twin.delete(this.#transaction)
      this.hasEdited = true
    })
    for (const later of this.#document.redirects.twinsIn({ client, clock }, length)) {
      this.#deleteTwins(later, keepsFormat)
    }
  }
}

/** The start of a sequence, or the place of a key's next entry. */
function startOf(parent: SharedType, key: string | null): Slot {
  if (key === null) return { parent, left: null, right: parent._start, key }
  return { parent, left: parent._map.get(key) ?? null, right: null, key }
}
