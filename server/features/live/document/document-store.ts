// A document is a list of Yjs updates under numbered keys. Its copy in memory runs ahead of the disk,
// so it is read and changed only inside the queue, and thrown away if a commit or a write fails.
import { randomUUID } from 'node:crypto'
import { LRUCache } from 'lru-cache'
import * as Y from 'yjs'
import { StorageError } from '../../../../shared/errors.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import type { Topic } from '../../../core/commit/topic.ts'
import type { Overlay } from '../../../core/store/overlay.ts'
import type { State } from '../../../core/store/state.ts'
import type { KeyRange } from '../../../core/store/table.ts'
import type { Limits } from '../../../support/limits-config.ts'
import { runAtOnce, runPaced, type Steps } from '../../../support/pace.ts'
import { deleteErased } from '../mapping/erased-text.ts'
import { seederAfterRestore } from '../renewal/clients.ts'
import { redirectPages } from '../renewal/redirects.ts'
import { retiredKeyBuckets } from '../renewal/retired-keys.ts'
import { findWornLists, wearFor, type Occasion, type Wear } from '../renewal/worn-lists.ts'
import { Forwards } from '../rescue/forwards.ts'
import { newHistoryMark } from './history-mark.ts'
import { LoadedDocument, storedUpdates, type EditWork } from './loaded-document.ts'
import {
  contributionRecords,
  dirtyKey,
  headKey,
  restoreKey,
  updateKey,
  type DocumentAddress,
} from './tables.ts'

/** An update of a document. Its source is whoever has it already, if anyone. */
export interface Edit {
  readonly address: DocumentAddress
  readonly update: Uint8Array
  /** Whether it is a renewal that replaces something by a copy. */
  readonly isCopying?: boolean | undefined
}

/** Loads, edits and deletes documents inside commits, and keeps the ones in use in memory. */
export class DocumentStore {
  readonly #edits: Topic<Edit>
  readonly #gc: boolean
  readonly #limits: Limits
  /** The documents that somebody has open. One that is not loaded yet is undefined. */
  readonly #pinned = new Map<string, LoadedDocument | undefined>()
  readonly #idle: LRUCache<string, LoadedDocument>
  /** Open documents that have been read from the durable state, outside the queue, and may lack the latest updates. */
  readonly #readAhead = new Map<string, LoadedDocument>()

  /** Counts the times that the store has been replaced. */
  #storeCount = 0

  constructor(
    { idleSeconds, gc }: { idleSeconds: number; gc: boolean },
    limits: Limits,
    edits: Topic<Edit>,
  ) {
    this.#gc = gc
    this.#limits = limits
    this.#edits = edits
    this.#idle = new LRUCache({
      max: 200,
      maxSize: 16 * 2 ** 20,
      sizeCalculation: (document) => document.bytes + 1,
      ttl: Math.ceil(idleSeconds * 1000),
      ttlAutopurge: true,
    })
  }

  /** How many documents are in memory. */
  get loadedCount(): number {
    return [...this.#pinned.values()].filter(Boolean).length + this.#idle.size
  }

  /** Whether somebody has a document open at this server. */
  isOpen(address: DocumentAddress): boolean {
    return this.#pinned.has(headKey(address).text)
  }

  /** Keeps a document in memory until `unpin`. */
  pin(address: DocumentAddress): void {
    const key = headKey(address).text
    this.#pinned.set(key, this.#idle.get(key))
    this.#idle.delete(key)
  }

  unpin(address: DocumentAddress): void {
    const key = headKey(address).text
    const document = this.#pinned.get(key)
    this.#pinned.delete(key)
    this.#readAhead.delete(key)
    if (document) this.#idle.set(key, document)
  }

  /**
   * Gives a node an empty document, unless it has one. The first opening after a restore starts a new
   * generation, so that no copy which has seen what the restore took back is merged.
   */
  async open(commit: Commit, address: DocumentAddress): Promise<void> {
    const head = commit.state.get(headKey(address))
    const restore = commit.state.get(restoreKey)
    if (head && head.restore === restore) return
    commit.state.put(headKey(address), {
      first: 0,
      bindings: [],
      ...head,
      historyId: randomUUID(),
      ...(restore && { restore }),
    })
    this.forget(address)
    commit.onAbort.push(() => this.forget(address))
    await this.preload(commit, address)
    if (restore && !head) this.load(commit, address).doc.clientID = seederAfterRestore()
    this.edit(commit, address, ({ doc }) => Y.applyUpdate(doc, newHistoryMark(address, restore)))
  }

  /**
   * Reads a document that is being opened, so that no commit need wait for that. Undefined if there is
   * nothing to read. A failure is left to the commit that loads it.
   */
  readAhead(durable: State, address: DocumentAddress): Promise<void> | undefined {
    const key = headKey(address)
    const head = this.#pinned.get(key.text) ? undefined : durable.get(key)
    if (!head) return undefined
    const document = new LoadedDocument(address, head, { gc: this.#gc })
    const stores = this.#storeCount
    const keep = (): void => {
      if (this.isOpen(address) && stores === this.#storeCount)
        this.#readAhead.set(key.text, document)
    }
    return runPaced(document.readOn(durable)).then(keep, () => undefined)
  }

  /** The stored updates of a document, in order. */
  updatesOf({ state }: Commit, address: DocumentAddress): Uint8Array[] {
    return [...storedUpdates(state, address, state.get(headKey(address))?.first ?? 0)]
  }

  /** Like `load`, with pauses if the document has to be read. */
  preload(commit: Commit, address: DocumentAddress): Promise<unknown> | undefined {
    return this.#inMemory(address) ? undefined : runPaced(this.#read(commit, address))
  }

  /** The document as the commit's state has it. */
  load(commit: Commit, address: DocumentAddress): LoadedDocument {
    return this.#inMemory(address) ?? runAtOnce(this.#read(commit, address))
  }

  /**
   * Edits a document as part of the commit, and publishes the edit once it is durable. If `work`
   * throws, nothing that it did remains. Returns whether anything changed.
   */
  edit(commit: Commit, address: DocumentAddress, work: EditWork): boolean {
    return runAtOnce(this.editInSteps(commit, address, work))
  }

  /** Like `edit`, with pauses. */
  *editInSteps(commit: Commit, address: DocumentAddress, work: EditWork): Steps<boolean> {
    const updates = yield* this.editUnpublished(commit, address, work)
    this.publish(commit, address, updates)
    return updates.length > 0
  }

  /** Like `editInSteps`, but returns the edit's updates, which the caller must `publish`. */
  *editUnpublished(commit: Commit, address: DocumentAddress, work: EditWork): Steps<Uint8Array[]> {
    try {
      const updates = yield* this.load(commit, address).edit(commit.state, work)
      if (updates.length > 0) commit.onAbort.push(() => this.forget(address))
      return updates
    } catch (error) {
      this.forget(address)
      throw error
    }
  }

  /** Passes updates on once the commit is durable. `source` has the first already. */
  publish(
    commit: Commit,
    address: DocumentAddress,
    updates: readonly Uint8Array[],
    { source, isCopying }: { source?: object | undefined; isCopying?: boolean } = {},
  ): void {
    // Yjs may follow a remote edit with a tidying one of its own, which nobody has yet.
    for (const update of updates)
      this.#edits.post(
        commit,
        { address, update, isCopying },
        update === updates[0] ? source : undefined,
      )
  }

  /** Compacts a document if that pays, or if it needs room and might get some. Lists that are worn are renewed first. */
  compact(
    commit: Commit,
    address: DocumentAddress,
    occasion: Occasion = {},
  ): Promise<void> | undefined {
    const head = commit.state.get(headKey(address))
    const document = this.load(commit, address)
    const isIdle = occasion.isIdle ?? !this.isOpen(address)
    const wear = wearFor(this.#limits.maxDocumentItems, { ...occasion, isIdle })
    const mayBeWorn = this.#gc && document.items >= wear.tombstones
    const isWorthIt = !!head && document.isWorthCompacting(head, occasion.needsRoom ?? false)
    if (!isWorthIt && !(mayBeWorn && isIdle)) return undefined
    commit.onAbort.push(() => this.forget(address))
    const renewing = mayBeWorn ? this.#renewWorn(commit, document, wear) : Promise.resolve(false)
    return renewing.then((isRenewed) =>
      isRenewed || isWorthIt ? document.compact(commit.state) : undefined,
    )
  }

  /** Deletes a document with all its history. */
  async delete({ state }: Commit, address: DocumentAddress): Promise<void> {
    const head = state.get(headKey(address))
    let number = head?.first ?? 0
    for (const _update of storedUpdates(state, address, number)) {
      state.delete(updateKey(address, number++))
    }
    new Forwards(state, address).clear()
    deleteErased(state, address)
    if (state.get(dirtyKey(address))?.sharedFrom !== undefined) {
      await deleteAll(state, contributionRecords.under(address.workspace, address.id))
    }
    state.delete(headKey(address))
    state.delete(dirtyKey(address))
    this.forget(address)
    if (head?.renewer === undefined) return
    await deleteAll(state, redirectPages.under(address.workspace, address.id))
    await deleteAll(state, retiredKeyBuckets.under(address.workspace, address.id))
  }

  /** Brings the copy in memory, if there is one, up to what another server has stored. */
  follow(state: State, address: DocumentAddress): void {
    const key = headKey(address).text
    const document = this.#pinned.get(key)
    // It is put back only if all goes well. One that nobody has open here is not worth the work.
    this.forget(address)
    const head = state.get(headKey(address))
    if (!head || !document?.canFollow(head)) return
    if (!document.isNear(state)) return void this.#readAhead.set(key, document)
    runAtOnce(document.readOn(state))
    this.#pinned.set(key, document)
  }

  /** Drops the copy in memory. */
  forget(address: DocumentAddress): void {
    const key = headKey(address).text
    if (this.#pinned.has(key)) this.#pinned.set(key, undefined)
    this.#idle.delete(key)
  }

  /** Drops every copy in memory. */
  clear(): void {
    for (const key of this.#pinned.keys()) this.#pinned.set(key, undefined)
    this.#idle.clear()
    this.#readAhead.clear()
    this.#storeCount += 1
  }

  #inMemory(address: DocumentAddress): LoadedDocument | undefined {
    const key = headKey(address).text
    return this.#pinned.get(key) ?? this.#idle.get(key)
  }

  *#read(commit: Commit, address: DocumentAddress): Steps<LoadedDocument> {
    const key = headKey(address)
    const head = commit.state.get(key)
    if (!head) throw new StorageError(`Node ${address.id} has no live document`)
    const ahead = this.#readAhead.get(key.text)
    this.#readAhead.delete(key.text)
    const document = ahead?.canFollow(head)
      ? ahead
      : new LoadedDocument(address, head, { gc: this.#gc })
    yield* document.readOn(commit.state)
    if (this.#pinned.has(key.text)) this.#pinned.set(key.text, document)
    else this.#idle.set(key.text, document)
    // It may have been loaded from writes that are not durable yet.
    commit.onAbort.push(() => this.forget(address))
    return document
  }

  async #renewWorn(commit: Commit, document: LoadedDocument, wear: Wear): Promise<boolean> {
    const { address } = document
    const lists = await findWornLists(document.doc, wear)
    if (lists.length === 0) return false
    const renew: EditWork = (transaction) => document.renew(commit.state, transaction, lists)
    const isCopying = lists.some(({ isCopied }) => isCopied)
    const updates = runAtOnce(this.editUnpublished(commit, address, renew))
    this.publish(commit, address, updates, { isCopying })
    return true
  }
}

async function deleteAll<T>(state: Overlay, range: KeyRange<T>): Promise<void> {
  const keys = []
  for await (const { parts } of state.scan(range)) keys.push(range.table.at(...parts))
  for (const key of keys) state.delete(key)
}
