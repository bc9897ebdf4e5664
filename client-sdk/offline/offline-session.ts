import { ClosedError, ConnectionError, ItemNotFoundError } from '../../shared/errors.ts'
import type { RepositoryError } from '../../shared/errors.ts'
import type { Method, Params } from '../../shared/protocol/requests.ts'
import type { NodeBatch, Result, WireSchema } from '../../shared/protocol/results.ts'
import type { Connection } from '../connection/connection.ts'
import type { RemoteSession } from '../connection/remote-session.ts'
import { EventStream } from '../observation/event-stream.ts'
import { catchUp } from '../session/refresh.ts'
import type { SessionState } from '../session/session-state.ts'
import { SeenNodes } from './seen-nodes.ts'
import type { SessionDatabase, StoredLogin } from './session-database.ts'
import { SessionDocuments } from './session-documents.ts'
import { readStoredChildren, readStoredNode, storedRevision } from './stored-reads.ts'

const writeDelayMs = 100
/** Removals and moves have the store compared with the server at most this often. */
const comparisonPauseMs = 5000
const nodesPerComparison = 2000
/** The codes by which a server says that it does not let the user in. */
const refusals = new Set(['LOGIN', 'ACCESS_DENIED', 'NO_SUCH_WORKSPACE'])

type Readers = { [M in Method]?: (seen: SeenNodes, params: Params<M>) => Result<M> | undefined }
type Recorders = { [M in Method]?: (seen: SeenNodes, params: Params<M>, result: Result<M>) => void }

const readers: Readers = { 'nodes.read': readStoredNode, 'nodes.children': readStoredChildren }

const recorders: Recorders = {
  'nodes.read'(seen, _params, result) {
    const { listed, revision } = result
    if (listed.length > 0) seen.note(result)
    for (const [parent, children] of listed) seen.noteChildren(parent, { children, revision })
  },
  'nodes.children'(seen, { parent, pattern, after }, result) {
    if (pattern === undefined) seen.noteChildren(parent, result, after, result.next)
  },
}

/** Writes behind what a session sees, reads it back while the server is away, and keeps it to what the user may read. */
export class OfflineSession {
  readonly documents: SessionDocuments
  readonly #remote: RemoteSession
  readonly #database: SessionDatabase
  readonly #login: StoredLogin
  readonly #seen = new SeenNodes()
  #writeTimer: ReturnType<typeof setTimeout> | undefined
  /** The work on the store so far. Each piece waits for the one before. */
  #work: Promise<void> = Promise.resolve()
  #isComparisonDue = false
  #hasAnswered = false
  /** What the last comparison has found to be removed or hidden. */
  #unreadable = new Set<string>()

  constructor(remote: RemoteSession, database: SessionDatabase, login: StoredLogin) {
    this.#remote = remote
    this.#database = database
    this.#login = login
    this.documents = new SessionDocuments(remote, login.key)
  }

  async load(): Promise<void> {
    this.#seen.restore(await this.#database.nodes(this.#login))
  }

  /** Keeps the store in step from now until the session ends. */
  follow(state: SessionState): void {
    const remote = this.#remote
    const resume = (): void => {
      if (this.#hasAnswered) catchUp(state).catch((error: unknown) => this.#report(error))
      this.#hasAnswered = false
      this.#watchRemovals().catch((error: unknown) => this.#report(error))
      this.#compareSoon()
      this.#enqueue(() => this.documents.sendUnsent((id) => !this.#unreadable.has(id)))
    }
    remote.on('resumed', resume)
    remote.on('rightsChanged', () => this.#compareSoon())
    remote.on('ended', (reason) => {
      this.#write()
      this.#enqueue(() => this.clearIfRefused(reason))
    })
    if (remote.line) resume()
  }

  /** The stored answer to a request, if it is a read of what the user has seen. */
  answer<M extends Method>(method: M, params: Params<M>): Result<M> | undefined {
    const result = readers[method]?.(this.#seen, params)
    if (!result) return undefined
    this.#hasAnswered = true
    this.#writeSoon()
    return result
  }

  /** Takes in the lists of children in a reply. Its nodes come by `note`. */
  record<M extends Method>(method: M, params: Params<M>, result: Result<M>): void {
    const recorder = recorders[method]
    if (!recorder) return
    recorder(this.#seen, params, result)
    this.#writeSoon()
  }

  /** Takes in nodes that the session has been given. */
  note(batch: NodeBatch): void {
    if (batch.revision === storedRevision) return
    this.#seen.note(batch, Date.now())
    this.#writeSoon()
  }

  /** Empties the store of an ended session. It rejects with unsent edits that no listener gets, and keeps those. */
  async clear(): Promise<void> {
    await this.#work
    await this.#database.remove(this.#login)
    const reason = new ClosedError('The offline store has been cleared')
    const [unheard] = await this.documents.erase(this.documents.identifiers(), reason)
    if (unheard) throw unheard
  }

  /** Empties the store if the server has turned the user away. Unsent edits stay for that account's next login. */
  async clearIfRefused(reason: RepositoryError): Promise<void> {
    if (!refusals.has(reason.code)) return
    await this.#database.remove(this.#login)
    await this.documents.erase(this.documents.identifiers(), reason, { keepsEdits: true })
  }

  /** A node can also be moved to where the user may not read. */
  async #watchRemovals(): Promise<void> {
    const stream = await EventStream.open(this.#remote, { types: ['node-removed', 'node-moved'] })
    const stopListening = this.#remote.on('suspended', () => stream.close())
    try {
      while (await stream.next()) {
        stream.takeBuffered()
        this.#compareSoon()
        await new Promise((resolve) => setTimeout(resolve, comparisonPauseMs))
      }
    } finally {
      stopListening()
    }
  }

  #compareSoon(): void {
    if (this.#isComparisonDue) return
    this.#isComparisonDue = true
    this.#enqueue(async () => {
      this.#isComparisonDue = false
      await this.#compare()
    })
  }

  /** Brings every stored node up to date, and drops what the server no longer shows. */
  async #compare(): Promise<void> {
    const { line, epoch } = this.#remote
    if (!line) return
    // Other tabs may have added to it.
    await this.load()
    const isSameEpoch = epoch === this.#login.epoch
    const known = new Map<string, number | null>()
    for (const id of this.documents.identifiers()) known.set(id, null)
    for (const { wire } of this.#seen.all()) {
      const revision = wire[6]?.[0] ?? null
      known.set(wire[0], isSameEpoch || revision === null ? revision : storedRevision)
    }
    const all = [...known]
    const unreadable = new Set<string>()
    const placed = new Set<string>()
    const gone: string[] = []
    for (let start = 0; start < all.length; start += nodesPerComparison) {
      const part = all.slice(start, start + nodesPerComparison)
      const batch = await line.request('nodes.refresh', { known: part })
      const hidden = [...(batch.gone ?? []), ...(batch.hidden ?? [])]
      // Only a later part may show that one of these still leads to a readable node.
      this.#seen.note({ ...batch, gone: [], hidden })
      for (const id of hidden) unreadable.add(id)
      for (const [id] of batch.nodes) placed.add(id)
      gone.push(...(batch.gone ?? []))
    }
    this.#seen.note({ revision: 0, nodes: [], gone: gone.filter((id) => !placed.has(id)) })
    this.#login.epoch = epoch
    this.#unreadable = unreadable
    this.#write()
    const reason = new ItemNotFoundError('The node has been removed, or may no longer be read')
    await this.documents.erase([...unreadable], reason)
  }

  #writeSoon(): void {
    this.#writeTimer ??= setTimeout(() => this.#write(), writeDelayMs)
  }

  #write(): void {
    clearTimeout(this.#writeTimer)
    this.#writeTimer = undefined
    this.#login.schema = schemaOf(this.#remote.connection)
    this.#database
      .update(this.#login, this.#seen.takeChanges())
      .catch((error: unknown) => console.error(error))
  }

  #enqueue(work: () => Promise<void>): void {
    this.#work = this.#work.then(work).catch((error: unknown) => this.#report(error))
  }

  /** What a lost connection has cut short is done again at the next login. */
  #report(error: unknown): void {
    const isCutShort = error instanceof ConnectionError || error instanceof ClosedError
    if (!isCutShort && error !== this.#remote.endedBy) console.error(error)
  }
}

/** A connection's node types, as the server sent them. */
export function schemaOf({ schema, schemaVersion }: Connection): WireSchema {
  return { ...schema.definitions, version: schemaVersion }
}
