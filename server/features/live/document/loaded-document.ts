import * as Y from 'yjs'
import { StorageError } from '../../../../shared/errors.ts'
import type { Shape } from '../../../../shared/values/typed-value.ts'
import type { Overlay } from '../../../core/store/overlay.ts'
import type { State } from '../../../core/store/state.ts'
import { runPaced, type Steps } from '../../../support/pace.ts'
import { DocumentViews } from '../outline/document-views.ts'
import type { RenewedDocument } from '../renewal/carry-over.ts'
import { carrierOf, nextRenewer } from '../renewal/clients.ts'
import { Redirects } from '../renewal/redirects.ts'
import { joinPruned, renewLists } from '../renewal/renew.ts'
import { RetiredKeys } from '../renewal/retired-keys.ts'
import type { WornList } from '../renewal/worn-lists.ts'
import { countItems } from './count-items.ts'
import { applyInSteps, encodeInSteps, longUpdateBytes, transactInSteps } from './in-steps.ts'
import { headKey, updateKey, type DocumentAddress, type DocumentHead } from './tables.ts'

/** What an edit does in its transaction, at once or in steps. */
export type EditWork = (transaction: Y.Transaction) => Steps | void

/**
 * A stored document in memory. It is read and changed only inside the commit queue, because it
 * runs ahead of what is durable. It is no more than a cache of the stored updates: after any
 * failure it is thrown away and loaded again.
 */
export class LoadedDocument {
  readonly address: DocumentAddress
  readonly doc: Y.Doc
  readonly views: DocumentViews
  /** The shapes that have been read from its top-level types since it was last edited. */
  readonly readShapes = new Set<Shape>()
  /** How many items the stored updates hold. Compacting merges many of them. */
  items = 0
  readonly #historyId: string
  #renewer: number | undefined
  #next: number
  #firstBytes = 0
  #laterBytes = 0

  /** It is empty until `readOn` has run. */
  constructor(address: DocumentAddress, head: DocumentHead, { gc = true } = {}) {
    this.doc = new Y.Doc({ gc })
    this.views = new DocumentViews(this.doc)
    this.address = address
    this.#historyId = head.historyId
    this.#next = head.first
    this.#renewer = head.renewer
  }

  /** The number that its next update will have. */
  get nextNumber(): number {
    return this.#next
  }

  /** How much the stored updates take. */
  get bytes(): number {
    return this.#firstBytes + this.#laterBytes
  }

  /** Whether the stored updates go on from those that it has. */
  canFollow({ historyId, first }: DocumentHead): boolean {
    return historyId === this.#historyId && first < this.#next
  }

  /** Whether another server has added so little that it can be taken in at once. */
  isNear(state: State): boolean {
    let bytes = 0
    for (const update of storedUpdates(state, this.address, this.#next)) {
      if ((bytes += update.length) > longUpdateBytes) return false
    }
    return true
  }

  /** Takes in the stored updates that it lacks. Throws if one cannot be read, so that a failed load never passes for an empty document. */
  *readOn(state: State): Steps {
    const { address, doc } = this
    this.readShapes.clear()
    // All at once, since the state may move on between the steps.
    const updates = [...storedUpdates(state, address, this.#next)]
    try {
      for (const batch of inBatches(updates)) {
        const [first] = batch
        if (first.length > longUpdateBytes) yield* applyInSteps(doc, first)
        else doc.transact(() => batch.forEach((update) => Y.applyUpdate(doc, update)))
        for (const update of batch) this.#count(update)
        yield
      }
    } catch (cause) {
      throw new StorageError(`The live document of node ${address.id} could not be loaded`, {
        cause,
      })
    }
  }

  /** What a carry-over needs. Undefined unless the document has been renewed. */
  renewedIn(state: Overlay): RenewedDocument | undefined {
    return this.#renewer === undefined ? undefined : this.#renewedBy(state, this.#renewer)
  }

  /** Runs an edit as one transaction, stores the updates that come of it, and returns them. */
  *edit(state: Overlay, work: EditWork): Steps<Uint8Array[]> {
    const produced: Uint8Array[] = []
    const collect = (update: Uint8Array): void => void produced.push(update)
    this.doc.on('update', collect)
    try {
      yield* transactInSteps(this.doc, (transaction) => this.#work(state, transaction, work))
    } finally {
      this.doc.off('update', collect)
    }
    if (produced.length > 0) this.readShapes.clear()
    for (const update of produced) this.#append(state, update)
    return produced
  }

  /** The work of an edit that renews some lists. The document must be compacted after it. */
  renew(state: Overlay, transaction: Y.Transaction, lists: readonly WornList[]): void {
    this.views.clear()
    this.#renewer = nextRenewer(this.doc)
    const head = state.get(headKey(this.address))
    if (head && lists.some(({ isCopied }) => isCopied)) {
      state.put(headKey(this.address), { ...head, copier: this.#renewer })
    }
    renewLists(transaction, lists, this.#renewedBy(state, this.#renewer))
  }

  /** Whether the stored updates cost more to load than one would to write or, with `needsRoom`, whether that could free anything. */
  isWorthCompacting(head: DocumentHead, needsRoom: boolean): boolean {
    const isLong = this.#next - head.first > 100 + this.#firstBytes / 1000
    return isLong || this.#laterBytes > (needsRoom ? 0 : Math.max(this.#firstBytes, 65_536))
  }

  /** Replaces the stored updates by one. */
  async compact(state: Overlay): Promise<void> {
    const head = state.get(headKey(this.address))
    if (!head) return
    if (this.#renewer !== head.renewer) joinPruned(this.doc)
    const whole = await runPaced(encodeInSteps(this.doc))
    for (let number = head.first; number < this.#next; number += 1) {
      state.delete(updateKey(this.address, number))
    }
    state.put(headKey(this.address), { ...head, first: this.#next, renewer: this.#renewer })
    this.#firstBytes = 0
    this.#laterBytes = 0
    this.items = 0
    this.#append(state, whole)
  }

  *#work(state: Overlay, transaction: Y.Transaction, work: EditWork): Steps {
    yield* work(transaction) ?? []
    if (this.#renewer === undefined) return
    new RetiredKeys(state, this.address).anchor(transaction, this.doc.clientID, this.#renewer)
  }

  #renewedBy(state: Overlay, renewer: number): RenewedDocument {
    return {
      renewer,
      carrier: carrierOf(this.#historyId),
      redirects: new Redirects(state, this.address),
      retiredKeys: new RetiredKeys(state, this.address),
    }
  }

  #append(state: Overlay, update: Uint8Array): void {
    state.put(updateKey(this.address, this.#next), update)
    this.#count(update)
  }

  #count(update: Uint8Array): void {
    if (this.#firstBytes === 0) this.#firstBytes = update.length
    else this.#laterBytes += update.length
    this.items += countItems(update)
    this.#next += 1
  }
}

/** The stored updates of a document, in order. */
export function* storedUpdates(
  state: State,
  address: DocumentAddress,
  first: number,
): Generator<Uint8Array> {
  for (let number = first; ; number += 1) {
    const update = state.get(updateKey(address, number))
    if (!update) return
    yield update
  }
}

function* inBatches(updates: readonly Uint8Array[]): Generator<[Uint8Array, ...Uint8Array[]]> {
  let batch: [Uint8Array, ...Uint8Array[]] | undefined
  let bytes = 0
  for (const update of updates) {
    bytes += update.length
    if (batch && bytes <= longUpdateBytes) {
      batch.push(update)
      continue
    }
    if (batch) yield batch
    batch = [update]
    bytes = update.length
  }
  if (batch) yield batch
}
