// It loads on first use, and names the whole SDK for the reason that on-demand.ts gives.
import '../repository.ts'

import { getAllKeys } from 'lib0/indexeddb'
import { v4 as randomId } from 'uuid'
import { IndexeddbPersistence, storeState } from 'y-indexeddb'
import * as Y from 'yjs'
import {
  ClosedError,
  UnsupportedOperationError,
  type RepositoryError,
} from '../../shared/errors.ts'
import { fromWireError, toWireError } from '../../shared/protocol/wire-error.ts'
import { kindsIn } from '../../shared/y-roots.ts'
import type { RemoteSession } from '../connection/remote-session.ts'
import { DocumentSync } from './document-sync.ts'
import type { OpenDocument } from './live-node.ts'
import { entriesUnder, UnsentMarks } from './offline-copy-marks.ts'
import { unsentEdits, type UnsentEdits } from './unsent-edits.ts'

// The two object stores that y-indexeddb makes.
const updatesStore = 'updates'
const factsStore = 'custom'

const generationKey = 'generation'
const richTextPrefix = 'richText:'

/** Which document a copy is of. A copy is never merged into a document with another history. */
export interface CopyAddress {
  readonly id: string
  readonly historyId: string
}

/** A copy in the browser with edits that are not known to be stored. */
export interface UnsentCopy {
  readonly identifier: string
  /** The copy as it was when it was listed. Changing it has no effect. */
  readonly doc: Y.Doc
  /** Empties the copy. */
  discard(): Promise<void>
}

/** The documents of one workspace that a browser keeps under an application's chosen name. */
export class OfflineStore {
  readonly #prefix: string

  constructor(name: string, workspace: string) {
    if (typeof indexedDB === 'undefined' || typeof localStorage === 'undefined') {
      throw new UnsupportedOperationError(
        'offlineStore needs IndexedDB and localStorage, as in a browser',
      )
    }
    this.#prefix = `coppice/${name}/${workspace}`
  }

  /** The copy of the node that was at a path, or has an `[identifier]`, when it was last opened. */
  find(path: string): CopyAddress | undefined {
    const [id, historyId] = localStorage.getItem(`${this.#prefix}:${path}`)?.split(' ') ?? []
    return id && historyId ? { id, historyId } : undefined
  }

  remember(path: string, { id, historyId }: CopyAddress): void {
    for (const key of [path, `[${id}]`])
      localStorage.setItem(`${this.#prefix}:${key}`, `${id} ${historyId}`)
  }

  /** Loads the copy into a document, and from then on stores each of its updates. */
  async attach(doc: Y.Doc, { id, historyId }: CopyAddress): Promise<OfflineCopy> {
    const marks = new UnsentMarks(this.#prefix, id, historyId, doc.clientID)
    localStorage.setItem(`${this.#prefix}#${historyId}`, id)
    const persistence = await persist(`${this.#prefix}/${historyId}`, doc)
    await persistence.whenSynced
    // Each opening adds the whole document to the copy, where it would otherwise pile up.
    await storeState(persistence)
    const generation: unknown = await persistence.get(generationKey)
    return new OfflineCopy(
      persistence,
      typeof generation === 'string' ? generation : undefined,
      marks,
    )
  }

  /**
   * Sends what the store has of a document that has just been opened, before the two are merged: Yjs would
   * drop typing whose block has been deleted since. A copy from before a restore is kept apart instead.
   */
  async sendAhead(
    remote: RemoteSession,
    { address, doc: present, uploader }: DocumentSync,
  ): Promise<void> {
    const { id, historyId } = address
    const earlier = this.find(`[${id}]`)
    if (earlier && earlier.historyId !== historyId) await this.handIn(remote, earlier)
    if (!UnsentMarks.copiesIn(this.#prefix).has(historyId)) return
    const { doc, richText } = await this.#read(address)
    for (const name of richText) uploader.richText.add(name)
    uploader.add(Y.encodeStateAsUpdate(doc, Y.encodeStateVector(present)))
    uploader.flush(Y.encodeStateVector(doc))
    await Promise.allSettled(remote.uploads)
  }

  /** Opens a node's document from its copy. Undefined if there is none, or if the server is back. */
  async openWithoutServer(
    remote: RemoteSession,
    id: string,
    gc?: boolean,
  ): Promise<OpenDocument | undefined> {
    const address = this.find(`[${id}]`)
    if (!address) return undefined
    const sync = new DocumentSync(remote, id, gc)
    const copy = await sync.attachCopy(this, address)
    if (copy.isFilled && remote.isLive && !remote.line) {
      const prohibition = localStorage.getItem(`${this.#prefix}?${id}`)
      if (prohibition) sync.prohibition = fromWireError(JSON.parse(prohibition))
      sync.keepOpen()
      return { sync, copy }
    }
    sync.end(new ClosedError('The copy is not needed'))
    await copy.close()
    return undefined
  }

  /** Notes why the user may not write in a node's document, or that they may. */
  rememberProhibition(id: string, reason: RepositoryError | undefined): void {
    const key = `${this.#prefix}?${id}`
    if (reason) localStorage.setItem(key, JSON.stringify(toWireError(reason)))
    else localStorage.removeItem(key)
  }

  /** Every copy, also those from before a restore. */
  addresses(): CopyAddress[] {
    const start = `${this.#prefix}#`
    return Array.from(entriesUnder(start), ([key, id]) => ({
      id,
      historyId: key.slice(start.length),
    }))
  }

  /** The copies with edits that are not known to be stored. */
  unsentAddresses(): CopyAddress[] {
    return Array.from(UnsentMarks.copiesIn(this.#prefix), ([historyId, id]) => ({ id, historyId }))
  }

  /** A copy's content, if that has edits which are not known to be stored. */
  async unsentEditsIn(
    address: CopyAddress,
    reason: RepositoryError,
  ): Promise<UnsentEdits | undefined> {
    if (!UnsentMarks.copiesIn(this.#prefix).has(address.historyId)) return undefined
    const { doc, copy } = await this.#read(address)
    return copy.isFilled ? unsentEdits(reason, doc, address.id, contentOf(doc)) : undefined
  }

  /** Empties a copy, and forgets that there was one. */
  async erase(address: CopyAddress): Promise<void> {
    const { id, historyId } = address
    await (await this.attach(new Y.Doc(), address)).erase()
    localStorage.removeItem(`${this.#prefix}#${historyId}`)
    this.rememberProhibition(id, undefined)
    if (this.find(`[${id}]`)?.historyId === historyId)
      localStorage.removeItem(`${this.#prefix}:[${id}]`)
  }

  async unsentCopies(): Promise<UnsentCopy[]> {
    const unsent: UnsentCopy[] = []
    for (const [historyId, id] of UnsentMarks.copiesIn(this.#prefix)) {
      const { doc, copy } = await this.#read({ id, historyId })
      if (copy.isFilled) unsent.push({ identifier: id, doc, discard: () => copy.erase() })
    }
    return unsent
  }

  /** Has the server keep a copy, if that has work which a restore has taken back. With `formerPath` its node may be gone. */
  async handIn(remote: RemoteSession, address: CopyAddress, formerPath?: string): Promise<void> {
    const { doc, copy } = await this.#read(address)
    const outcome = await remote.call('live.keep', {
      id: address.id,
      update: Y.encodeStateAsUpdate(doc),
      formerPath,
    })
    if (outcome)
      remote.tellOfUnsent(unsentEdits(fromWireError(outcome), doc, address.id, contentOf(doc)))
    if (outcome?.path !== undefined) await copy.erase()
  }

  async #read(
    address: CopyAddress,
  ): Promise<{ doc: Y.Doc; copy: OfflineCopy; richText: string[] }> {
    const doc = new Y.Doc()
    const copy = await this.attach(doc, address)
    const richText = await copy.richText()
    await copy.close()
    return { doc, copy, richText }
  }
}

/** One document in IndexedDB, which several tabs may have open. */
export class OfflineCopy {
  readonly #persistence: IndexeddbPersistence
  readonly #marks: UnsentMarks
  readonly #richText = new Set<string>()
  /** Changes whenever the copy is erased and filled again. Undefined while it is not filled. */
  #generation: string | undefined

  constructor(
    persistence: IndexeddbPersistence,
    generation: string | undefined,
    marks: UnsentMarks,
  ) {
    this.#marks = marks
    this.#persistence = persistence
    this.#generation = generation
    persistence.doc.on('update', this.#refillAfterEdit)
  }

  /** False for a copy that is new, was erased or was evicted by the browser. */
  get isFilled(): boolean {
    return this.#generation !== undefined
  }

  /** Whether its document has edits, from this tab or another, that are not known to be stored. */
  get hasUnsentEdits(): boolean {
    return this.#marks.isSet
  }

  /** Notes that the server has all that its document has. */
  markStored(): void {
    this.#marks.clearCovered()
  }

  /**
   * Stores the whole document, unless the copy has had it ever since it was last erased. Once it
   * has resolved, closing the tab cannot undo it.
   */
  fill(): Promise<void> {
    const { db, doc } = this.#persistence
    if (!db) return Promise.resolve()
    // One transaction, begun at once, so that neither closing nor another tab can come between.
    const transaction = db.transaction([updatesStore, factsStore], 'readwrite')
    const facts = transaction.objectStore(factsStore)
    const request = facts.get(generationKey)
    request.onsuccess = () => {
      const stored: unknown = request.result
      if (this.isFilled && stored === this.#generation) return
      this.#generation = typeof stored === 'string' ? stored : randomId()
      facts.put(this.#generation, generationKey)
      for (const name of this.#richText) facts.put(name, richTextPrefix + name)
      transaction.objectStore(updatesStore).add(Y.encodeStateAsUpdate(doc))
    }
    return completionOf(transaction)
  }

  /** The top-level types that have been used as rich text, which the server may not know yet. */
  async richText(): Promise<string[]> {
    const database = await this.#persistence._db
    const keys = await getAllKeys(database.transaction(factsStore).objectStore(factsStore))
    for (const key of keys.map(String)) {
      if (key.startsWith(richTextPrefix)) this.#richText.add(key.slice(richTextPrefix.length))
    }
    return [...this.#richText]
  }

  /** Marks types as rich text. Each has a key of its own, so that other tabs' marks stay. */
  async setRichText(names: Iterable<string>): Promise<void> {
    const marked = [...names]
    for (const name of marked) this.#richText.add(name)
    await Promise.all(marked.map((name) => this.#persistence.set(richTextPrefix + name, name)))
  }

  async close(): Promise<void> {
    this.#persistence.doc.off('update', this.#refillAfterEdit)
    await this.#persistence.destroy()
  }

  /** Closes the copy and empties it in place: deleting the database would cut other tabs off. */
  async erase(): Promise<void> {
    await this.close()
    const eraser = await persist(this.#persistence.name, new Y.Doc())
    const database = await eraser._db
    const transaction = database.transaction([updatesStore, factsStore], 'readwrite')
    const closing = eraser.destroy()
    transaction.objectStore(updatesStore).clear()
    transaction.objectStore(factsStore).clear()
    await completionOf(transaction)
    this.#marks.clearAll()
    await closing
  }

  /** An edit is useless without those before it, which another tab may have erased. */
  readonly #refillAfterEdit = (
    _update: Uint8Array,
    _origin: unknown,
    _doc: Y.Doc,
    transaction: Y.Transaction,
  ): void => {
    if (!transaction.local) return
    void this.fill()
    this.#marks.set()
  }
}

/** Nobody has given the types of a stored copy their classes, so these go by what they hold. */
function contentOf(stored: Y.Doc): [string, unknown][] {
  const doc = new Y.Doc()
  Y.applyUpdate(doc, Y.encodeStateAsUpdate(stored))
  return Array.from(doc.share).flatMap(([name, root]): [string, unknown][] => {
    const kinds = kindsIn(root)
    if (kinds.has('text')) return [[name, doc.getText(name).toJSON()]]
    if (kinds.has('rich-text')) return [[name, doc.getXmlFragment(name).toJSON()]]
    if (kinds.has('array')) return [[name, doc.getArray(name).toJSON()]]
    return kinds.has('map') ? [[name, doc.getMap(name).toJSON()]] : []
  })
}

/** Resolves once a transaction is stored. */
export function completionOf(transaction: IDBTransaction): Promise<void> {
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve()
    transaction.onabort = () => reject(transaction.error)
  })
}

async function persist(name: string, doc: Y.Doc): Promise<IndexeddbPersistence> {
  const persistence = new IndexeddbPersistence(name, doc)
  // Its `whenSynced` never settles if the database cannot be opened.
  await persistence._db
  return persistence
}
