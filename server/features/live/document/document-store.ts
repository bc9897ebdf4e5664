// A document is a list of Yjs updates under numbered keys. Its copy in memory runs ahead of the disk,
// so it is read and changed only inside the queue, and thrown away if a commit or a write fails.
import { randomUUID } from 'node:crypto'
import { LRUCache } from 'lru-cache'
import * as Y from 'yjs'
import { StorageError } from '../../../../shared/errors.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import type { Topic } from '../../../core/commit/topic.ts'
import type { State } from '../../../core/store/state.ts'
import { deleteForwards } from '../rescue/forwards.ts'
import { newHistoryMark } from './history-mark.ts'
import { LoadedDocument, storedUpdates } from './loaded-document.ts'
import { dirtyKey, headKey, restoreKey, updateKey, type DocumentAddress } from './tables.ts'

/** An update of a document. Its source is whoever has it already, if anyone. */
export interface Edit {
  readonly address: DocumentAddress
  readonly update: Uint8Array
}

/** Loads, edits and deletes documents inside commits, and keeps the ones in use in memory. */
export class DocumentStore {
  readonly #edits: Topic<Edit>
  readonly #gc: boolean
  /** The documents that somebody has open. One that is not loaded yet is undefined. */
  readonly #pinned = new Map<string, LoadedDocument | undefined>()
  readonly #idle: LRUCache<string, LoadedDocument>

  constructor({ idleSeconds, gc }: { idleSeconds: number; gc: boolean }, edits: Topic<Edit>) {
    this.#gc = gc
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
    if (document) this.#idle.set(key, document)
  }

  /**
   * Gives a node an empty document, unless it has one. The first opening after a restore starts a new
   * generation, so that no copy which has seen what the restore took back is merged.
   */
  open(commit: Commit, address: DocumentAddress): void {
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
    this.edit(commit, address, ({ doc }) => Y.applyUpdate(doc, newHistoryMark(address)))
  }

  /** The document as the commit's state has it. */
  load(commit: Commit, address: DocumentAddress): LoadedDocument {
    const key = headKey(address)
    const loaded = this.#pinned.get(key.text) ?? this.#idle.get(key.text)
    if (loaded) return loaded

    const head = commit.state.get(key)
    if (!head) throw new StorageError(`Node ${address.id} has no live document`)
    const document = new LoadedDocument(commit.state, address, head, { gc: this.#gc })
    if (this.#pinned.has(key.text)) this.#pinned.set(key.text, document)
    else this.#idle.set(key.text, document)
    // It may have been loaded from writes that are not durable yet.
    commit.onAbort.push(() => this.forget(address))
    return document
  }

  /**
   * Edits a document as part of the commit, and publishes the edit once it is durable. If `work`
   * throws, nothing that it did remains. Returns whether anything changed.
   */
  edit(
    commit: Commit,
    address: DocumentAddress,
    work: (transaction: Y.Transaction) => void,
    source?: object,
  ): boolean {
    let updates: Uint8Array[]
    try {
      updates = this.load(commit, address).edit(commit.state, work)
    } catch (error) {
      this.forget(address)
      throw error
    }
    if (updates.length === 0) return false

    commit.onAbort.push(() => this.forget(address))
    // Yjs may follow a remote edit with a tidying one of its own, which nobody has yet.
    for (const update of updates) {
      this.#edits.post(commit, { address, update }, update === updates[0] ? source : undefined)
    }
    return true
  }

  compact(commit: Commit, address: DocumentAddress, options?: { needsRoom: boolean }): void {
    commit.onAbort.push(() => this.forget(address))
    this.load(commit, address).compact(commit.state, options)
  }

  /** Deletes a document with all its history. */
  delete({ state }: Commit, address: DocumentAddress): void {
    const first = state.get(headKey(address))?.first ?? 0
    let number = first
    for (const _update of storedUpdates(state, address, first)) {
      state.delete(updateKey(address, number++))
    }
    deleteForwards(state, address)
    state.delete(headKey(address))
    state.delete(dirtyKey(address))
    this.forget(address)
  }

  /** Brings the copy in memory, if there is one, up to what another server has stored. */
  follow(state: State, address: DocumentAddress): void {
    const key = headKey(address).text
    const document = this.#pinned.get(key)
    // It is put back only if all goes well. One that nobody has open here is not worth the work.
    this.forget(address)
    if (document?.follow(state)) this.#pinned.set(key, document)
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
  }
}
