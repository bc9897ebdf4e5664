import type { IndexeddbPersistence } from 'y-indexeddb'
import type * as Y from 'yjs'
import { UnsupportedOperationError } from '../../shared/errors.ts'

/** Which document a copy is of. A copy is never merged into a document with another history. */
export interface CopyAddress {
  readonly id: string
  readonly historyId: string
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
  async attach(doc: Y.Doc, { historyId }: CopyAddress): Promise<OfflineCopy> {
    const { IndexeddbPersistence } = await import('y-indexeddb')
    const persistence = new IndexeddbPersistence(`${this.#prefix}/${historyId}`, doc)
    // y-indexeddb never settles if the database cannot be opened.
    await Promise.all([persistence._db, persistence.whenSynced])
    return new OfflineCopy(persistence)
  }
}

/** One document in IndexedDB. */
export class OfflineCopy {
  readonly #persistence: IndexeddbPersistence

  constructor(persistence: IndexeddbPersistence) {
    this.#persistence = persistence
  }

  /** The top-level types that have been used as rich text, which the server may not know yet. */
  async richText(): Promise<string[]> {
    const stored: unknown = await this.#persistence.get('richText')
    const names: unknown = typeof stored === 'string' ? JSON.parse(stored) : []
    return Array.isArray(names) ? names.map(String) : []
  }

  async setRichText(names: Iterable<string>): Promise<void> {
    await this.#persistence.set('richText', JSON.stringify([...names]))
  }

  async close(): Promise<void> {
    await this.#persistence.destroy()
  }

  /** Empties the copy in place, since another tab would block deleting the database. */
  async erase(): Promise<void> {
    const database = await this.#persistence._db
    const names = [...database.objectStoreNames]
    const transaction = database.transaction(names, 'readwrite')
    const closing = this.#persistence.destroy()
    for (const name of names) transaction.objectStore(name).clear()
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve
      transaction.onabort = () => reject(transaction.error)
    })
    await closing
  }
}
