import { decode, encode } from '../../shared/codec.ts'
import { UnsupportedOperationError } from '../../shared/errors.ts'
import type { WireNode, WireSchema } from '../../shared/protocol/results.ts'
import { completionOf } from '../live/offline-copy.ts'
import type { SeenNode } from './seen-nodes.ts'

/** What a session needs to start without its server. */
export interface StoredLogin {
  /** Names the store, the server, the repository, the workspace and the account. */
  readonly key: string
  readonly userId: string
  readonly workspace: string
  readonly descriptors: Record<string, unknown>
  /** The server's, when the stored nodes were last compared with it. */
  epoch: string | undefined
  /** The hash of the last credentials that the server took. */
  proof: string
  schema: WireSchema
}

type StoredNode = Pick<SeenNode, 'listedUntil' | 'usedAt'> & { encoded: Uint8Array }

/** The logins and the nodes of one offline store, in IndexedDB. Several tabs may have it open. */
export class SessionDatabase {
  readonly #database: IDBDatabase

  private constructor(database: IDBDatabase) {
    this.#database = database
    database.onversionchange = () => database.close()
  }

  static async open(name: string): Promise<SessionDatabase> {
    if (typeof indexedDB === 'undefined' || !globalThis.crypto?.subtle) {
      throw new UnsupportedOperationError(
        "A session's offlineStore needs a browser, and a page from HTTPS or localhost",
      )
    }
    const request = indexedDB.open(`coppice-sessions/${name}`, 1)
    request.onupgradeneeded = () => {
      request.result.createObjectStore('logins', { keyPath: 'key' })
      request.result.createObjectStore('nodes')
      const salt = crypto.getRandomValues(new Uint8Array(16))
      request.result.createObjectStore('facts').put(salt, 'salt')
    }
    return new SessionDatabase(await resultOf(request))
  }

  salt(): Promise<Uint8Array<ArrayBuffer>> {
    return resultOf(this.#read('facts').get('salt'))
  }

  logins(): Promise<StoredLogin[]> {
    return resultOf(this.#read('logins').getAll())
  }

  async nodes({ key }: StoredLogin): Promise<SeenNode[]> {
    const stored: StoredNode[] = await resultOf(this.#read('nodes').getAll(rangeOf(key)))
    return stored.flatMap(({ encoded, listedUntil, usedAt }) => {
      const wire = decode(encoded)
      return isWireNode(wire) ? { wire, listedUntil, usedAt, bytes: encoded.length, asOf: 0 } : []
    })
  }

  /** Stores a login that the server has taken. Its credentials open no other account from now on. */
  addLogin(login: StoredLogin): Promise<void> {
    return this.#write((logins) => {
      const request: IDBRequest<StoredLogin[]> = logins.getAll()
      request.onsuccess = () => {
        const superseded = request.result.filter(({ proof }) => proof === login.proof)
        for (const other of superseded) logins.put({ ...other, proof: '' })
        logins.put(login)
      }
    })
  }

  /** Stores changes, unless another tab has cleared the account. */
  update(login: StoredLogin, changes: Map<string, SeenNode | undefined>): Promise<void> {
    return this.#write((logins, nodes) => {
      const request: IDBRequest<StoredLogin | undefined> = logins.get(login.key)
      request.onsuccess = () => {
        if (!request.result) return
        logins.put({ ...login, proof: request.result.proof })
        for (const [id, node] of changes) {
          if (node) nodes.put(storedForm(node), [login.key, id])
          else nodes.delete([login.key, id])
        }
      }
    })
  }

  remove({ key }: StoredLogin): Promise<void> {
    return this.#write((logins, nodes) => {
      logins.delete(key)
      nodes.delete(rangeOf(key))
    })
  }

  #read(name: string): IDBObjectStore {
    return this.#database.transaction(name).objectStore(name)
  }

  async #write(work: (logins: IDBObjectStore, nodes: IDBObjectStore) => void): Promise<void> {
    const transaction = this.#database.transaction(['logins', 'nodes'], 'readwrite')
    work(transaction.objectStore('logins'), transaction.objectStore('nodes'))
    return completionOf(transaction)
  }
}

/** The bytes are copied, since IndexedDB would store the whole buffer that they are a view of. */
function storedForm({ wire, listedUntil, usedAt }: SeenNode): StoredNode {
  return { encoded: new Uint8Array(encode(wire)), listedUntil, usedAt }
}

function isWireNode(value: unknown): value is WireNode {
  return Array.isArray(value)
}

/** An array sorts after every string. */
function rangeOf(key: string): IDBKeyRange {
  return IDBKeyRange.bound([key], [key, []])
}

function resultOf<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result)
    request.onerror = () => reject(request.error)
  })
}
