import { errorAt } from '../../shared/error-at.ts'
import {
  AccessDeniedError,
  InvalidArgumentError,
  ItemNotFoundError,
  PathNotFoundError,
} from '../../shared/errors.ts'
import type { EventFilter } from '../../shared/events.ts'
import { parseAbsolutePath } from '../../shared/paths.ts'
import type { Presence } from '../../shared/protocol/messages.ts'
import type { Source } from '../../shared/transfer/source.ts'
import { BinaryStore } from '../binaries/binary-store.ts'
import type { FileUrl } from '../binaries/file-url.ts'
import type { UploadOptions } from '../binaries/upload.ts'
import { checkKind, checkListener, checkOptions } from '../check-argument.ts'
import { inboxOf, type Inbox } from '../comments/comments.ts'
import type { Credentials } from '../connection/credentials.ts'
import { logOut } from '../connection/log-out.ts'
import type { RemoteSessionEvents } from '../connection/remote-session.ts'
import { asyncDispose, type Watch } from '../disposal.ts'
import type { ChangeFilter } from '../history/read-history.ts'
import type { When } from '../history/when.ts'
import { eachOnDemand, onDemand } from '../load-on-demand.ts'
import type { Binary } from '../nodes/binary.ts'
import { Node } from '../nodes/node.ts'
import { Property } from '../nodes/property.ts'
import type { AnyTypeName, TypedQuery } from '../nodes/typed-node.ts'
import type { ChangeSet } from '../observation/event.ts'
import type { Subscription } from '../observation/subscription.ts'
import type { Webhooks } from '../observation/webhooks.ts'
import { Query, type QueryOptions } from '../query/query.ts'
import type { Repository } from '../repository.ts'
import { streamOf } from '../stream-of.ts'
import type { ExportOptions, Format, JsonExportOptions } from '../transfer/export.ts'
import type { ImportOptions, JsonImportOptions } from '../transfer/read-content.ts'
import { AccessControl } from './access-control.ts'
import { findDestination, moveNode } from './edit-tree.ts'
import { findById } from './find-nodes.ts'
import { entryAt, findAll, findNode, findProperty, nodeOf } from './find-items.ts'
import { Jobs } from './jobs.ts'
import { listPending, type PendingChange, type PendingChangesOptions } from './list-pending.ts'
import type { BackupOptions } from './operations.ts'
import { refresh } from './refresh.ts'
import { Retention } from './retention.ts'
import { save } from './save.ts'
import type { SessionState } from './session-state.ts'
import { Tokens } from './tokens.ts'
import type { Transactions } from './transactions.ts'
import { Users } from './users.ts'
import { webhooksOnDemand } from './webhooks.ts'
import { Workspace } from './workspace.ts'

/** How much to fetch with a node. */
export interface GetNodeOptions {
  depth?: number
}

/** How long a token or a file's URL lasts. */
export interface ExpiryOptions {
  ttlSeconds?: number
}

/** What to save, and how. */
export interface SaveOptions {
  /** Goes with the save's events. */
  userData?: string
  /** Saves only the changes at or below this path. */
  under?: string
  /** Sessions of the same repository whose changes are stored with these, or not at all. */
  with?: Session[]
}

/** How to end a session. */
export interface LogoutOptions {
  /** Removes what the offline store has of this account and workspace. */
  clearOfflineStore?: boolean
}

/** One user's view of one workspace. Changes stay in the session until `save`. */
export class Session {
  readonly userId: string
  readonly workspace: Workspace
  readonly users: Users
  readonly tokens: Tokens
  readonly accessControl: AccessControl
  readonly retention: Retention
  readonly jobs: Jobs
  readonly webhooks: Webhooks
  readonly inbox: Inbox
  readonly binaryStore: BinaryStore
  readonly #state: SessionState
  readonly #repository: Repository
  readonly #attributes: Map<string, string>
  #transactions: Promise<Transactions> | undefined

  /** @internal */
  constructor(
    state: SessionState,
    repository: Repository,
    attributes: Record<string, string> = {},
  ) {
    this.#repository = repository
    this.#attributes = new Map(Object.entries(attributes))
    this.userId = state.remote.userId
    this.workspace = new Workspace(state)
    this.users = new Users(state)
    this.tokens = new Tokens(state)
    this.accessControl = new AccessControl(state)
    this.retention = new Retention(state)
    this.jobs = new Jobs(state)
    this.webhooks = webhooksOnDemand(state)
    this.inbox = inboxOf(state)
    this.binaryStore = new BinaryStore(state)
    this.#state = state
  }

  /** @internal For the React hooks. */
  static stateOf(session: Session): SessionState {
    return session.#state
  }

  getRepository(): Repository {
    return this.#repository
  }

  getWorkspace(): Workspace {
    return this.workspace
  }

  getAccessControlManager(): AccessControl {
    return this.accessControl
  }

  getRetentionManager(): Retention {
    return this.retention
  }

  getUserID(): string {
    return this.userId
  }

  /** An attribute of the credentials, or null. */
  getAttribute(name: string): string | null {
    return this.#attributes.get(name) ?? null
  }

  getAttributeNames(): string[] {
    return [...this.#attributes.keys()]
  }

  /** A new session in this workspace. An admin may name any user, with no password. */
  impersonate(
    credentials: Credentials | { user: string; attributes?: Record<string, string> },
  ): Promise<Session> {
    return this.#repository.impersonate(this.#state.remote, credentials)
  }

  getRootNode(): Promise<Node> {
    return this.getNode('/')
  }

  /** `depth` fetches that many levels of descendants in the same round trip, as far as they fit. */
  async getNode(path: string, options: GetNodeOptions = {}): Promise<Node> {
    checkKind(options, 'object', "A look-up's options")
    return Node.of(this.#state, await entryAt(this.#state, path, options.depth))
  }

  async getNodeByIdentifier(id: string): Promise<Node> {
    const entry = await findById(this.#state, id)
    if (!entry) throw new ItemNotFoundError(`There is no node with the identifier ${id}`)
    return Node.of(this.#state, entry)
  }

  async getProperty(path: string): Promise<Property> {
    const property = await findProperty(this.#state, path)
    if (!property) throw errorAt(PathNotFoundError, path, 'There is no such property')
    return property
  }

  /** The node at a path or, if there is none, the property. */
  async getItem(path: string): Promise<Node | Property> {
    const item = (await findNode(this.#state, path)) ?? (await findProperty(this.#state, path))
    if (!item) throw errorAt(PathNotFoundError, path, 'There is no such item')
    return item
  }

  /** The nodes at those of the paths that exist, in order, with a round trip for each thousand. */
  getNodes(paths: Iterable<string>): AsyncIterable<Node> {
    return findAll(paths, (path) => findNode(this.#state, path))
  }

  /** Like `getNodes`, by identifier. */
  getNodesByIdentifier(ids: Iterable<string>): AsyncIterable<Node> {
    return findAll(ids, async (id) => nodeOf(this.#state, await findById(this.#state, id)))
  }

  /** Like `getNodes`, for properties. */
  getProperties(paths: Iterable<string>): AsyncIterable<Property> {
    return findAll(paths, (path) => findProperty(this.#state, path))
  }

  async nodeExists(path: string): Promise<boolean> {
    return (await findNode(this.#state, path)) !== undefined
  }

  async propertyExists(path: string): Promise<boolean> {
    return (await findProperty(this.#state, path)) !== undefined
  }

  async itemExists(path: string): Promise<boolean> {
    return (await this.nodeExists(path)) || this.propertyExists(path)
  }

  /** Moves a node, to be the last child of its new parent. `to` is its new path. */
  async move(from: string, to: string): Promise<void> {
    const state = this.#state
    const destination = parseAbsolutePath(state.names.storedPath(to))
    const entry = await entryAt(state, from)
    const place = await findDestination(state, state.cache.root, destination, to)
    await moveNode(state, entry, { ...place, inPlace: false })
  }

  async removeItem(path: string): Promise<void> {
    await (await this.getItem(path)).remove()
  }

  hasPendingChanges(): boolean {
    return this.#state.pending.steps.size > 0
  }

  /** What is unsaved, in the order in which it was done. A property that was set again is listed once. */
  getPendingChanges(options: PendingChangesOptions = {}): PendingChange[] {
    return listPending(this.#state, options)
  }

  /** Stores all pending changes, or none. If it is refused, they stay pending. */
  async save(options: SaveOptions = {}): Promise<{ revision: number }> {
    checkOptions(options, ['userData', 'under', 'with'], 'A save')
    const { userData, with: sessions = [] } = options
    if (!Array.isArray(sessions) || !sessions.every((other) => other instanceof Session)) {
      throw new InvalidArgumentError('The option "with" must be a list of sessions')
    }
    const top = options.under === undefined ? undefined : await entryAt(this.#state, options.under)
    const others = sessions.map((other) => other.#state)
    return save(this.#state, { userData, under: top?.shared ?? top, others })
  }

  /** Shows what others have saved. With true the pending changes stay, and will win; with false they go. */
  refresh(keepChanges: boolean): Promise<void> {
    return refresh(this.#state, this.#state.cache.root, keepChanges)
  }

  /** Runs `work` and saves; on a conflict it refreshes and runs `work` again. A failure leaves none of its changes pending. */
  async transact<T>(work: () => Promise<T> | T): Promise<T> {
    this.#transactions ??= import('../on-demand.ts').then(
      ({ Transactions }) => new Transactions(this.#state),
    )
    return (await this.#transactions).run(work)
  }

  /** A JCR-SQL2 query over what is saved. Nothing is sent until it is used. */
  query(sql2: string, options?: QueryOptions): Query
  /** With the type that the query selects, for the compiler to check its rows against generated types. */
  query<T extends AnyTypeName>(sql2: string, options?: QueryOptions): TypedQuery<T>
  query(sql2: string, options: QueryOptions = {}): Query {
    return new Query(this.#state, sql2, options)
  }

  async observe(filter: EventFilter = {}): Promise<Subscription> {
    checkKind(filter, 'object', 'A filter')
    return onDemand(this.#state, (sdk) => sdk.Subscription.open(this.#state, filter))
  }

  /** A read-only session on the workspace as it was. It ends with this one. */
  async at(when: When): Promise<Session> {
    return new Session(
      await onDemand(this.#state, (sdk) => sdk.stateAt(this.#state, when)),
      this.#repository,
    )
  }

  /** The changes that the history has, from the oldest. Unlike a subscription, the list ends. */
  async *getChanges(filter: ChangeFilter = {}): AsyncIterableIterator<ChangeSet> {
    yield* eachOnDemand(this.#state, (sdk) => sdk.readChanges(this.#state, filter))
  }

  /** Drops the cursor that the server keeps for one of this user's named subscribers. */
  async removeSubscriber(name: string): Promise<void> {
    await this.#state.remote.call('events.forget', { name })
  }

  /** Calls the listener with everyone who has a live document open at or below a path, now and on each change. */
  watchPresence(path: string, listener: (present: Presence[]) => void): Promise<Watch> {
    return onDemand(this.#state, (sdk) => sdk.watchPresence(this.#state, path, listener))
  }

  /** Streams content to the server, and resolves once it is durable there. It can then be set as a value. */
  createBinary(source: Source, options: UploadOptions = {}): Promise<Binary> {
    return onDemand(this.#state, (sdk) => sdk.createBinary(this.#state, source, options))
  }

  /** A URL that opens one saved file or Binary property without a login, for 15 minutes by default. */
  createFileUrl(path: string, options: ExpiryOptions = {}): Promise<FileUrl> {
    return onDemand(this.#state, (sdk) => sdk.createFileUrl(this.#state, path, options))
  }

  /** Adds system view or document view XML below a node, as pending changes. */
  importXML(parentPath: string, source: Source, options: ImportOptions = {}): Promise<void> {
    return onDemand(this.#state, (sdk) =>
      sdk.importToSession(this.#state, { format: 'xml', parentPath, source, options }),
    )
  }

  /** Adds a JSON document, or a sequence of them, below a node, as pending changes. */
  importJSON(parentPath: string, source: Source, options: JsonImportOptions = {}): Promise<void> {
    return onDemand(this.#state, (sdk) =>
      sdk.importToSession(this.#state, { format: 'json', parentPath, source, options }),
    )
  }

  /** A subtree without loss, as UTF-8: one snapshot, with this session's pending changes. */
  exportSystemView(path: string, options: ExportOptions = {}): ReadableStream<Uint8Array> {
    return this.#export(path, 'system-view', options)
  }

  /** Like `exportSystemView`, as elements and attributes. It does not keep the types of values. */
  exportDocumentView(path: string, options: ExportOptions = {}): ReadableStream<Uint8Array> {
    return this.#export(path, 'document-view', options)
  }

  /** Like `exportSystemView`, as JSON. */
  exportJSON(path: string, options: JsonExportOptions = {}): ReadableStream<Uint8Array> {
    return this.#export(path, 'json', options)
  }

  /** The whole repository at one moment, for `coppice restore`. Read it to its end, or cancel it. Admins only. */
  backupRepository(options: BackupOptions = {}): ReadableStream<Uint8Array> {
    return streamOf(eachOnDemand(this.#state, (sdk) => sdk.backupBytes(this.#state, options)))
  }

  /** Verifies all that the repository has stored, and yields a sentence for each fault. Admins only. */
  checkRepository(): AsyncIterableIterator<string> {
    return eachOnDemand(this.#state, (sdk) => sdk.problemsFound(this.#state))
  }

  /** Makes this session, and no other, read and write a namespace under another prefix. */
  setNamespacePrefix(prefix: string, uri: string): void {
    this.#state.names.setPrefix(prefix, uri)
  }

  getNamespacePrefixes(): string[] {
    return ['', ...this.#state.names.uris.keys()]
  }

  getNamespaceURI(prefix: string): string {
    return this.#state.names.uriOf(prefix)
  }

  getNamespacePrefix(uri: string): string {
    return this.#state.names.prefixOf(uri)
  }

  /**
   * Whether the user's rights allow all of `read`, `add_node`, `set_property` and `remove` that are
   * named, at the path of the item. Locks and node types are not considered.
   */
  async hasPermission(path: string, actions: string | readonly string[]): Promise<boolean> {
    return onDemand(this.#state, (sdk) => sdk.hasPermission(this.#state, path, actions))
  }

  /** Like `hasPermission`, but throws instead of giving false. */
  async checkPermission(path: string, actions: string | readonly string[]): Promise<void> {
    if (await this.hasPermission(path, actions)) return
    throw errorAt(AccessDeniedError, path, `${this.userId} lacks the permission ${String(actions)}`)
  }

  /** False if calling a method of a node or a property is sure to fail. True promises nothing. */
  async hasCapability(
    method: string,
    target: object,
    args: readonly unknown[] | object = [],
  ): Promise<boolean> {
    if (target instanceof Node) return target.hasCapability(method, Object.values(args))
    const isChange = target instanceof Property && (method === 'setValue' || method === 'remove')
    return !isChange || target.getParent().hasCapability('setProperty', [target.name])
  }

  /** Makes this session a holder of an open-scoped lock. */
  async addLockToken(token: string): Promise<void> {
    await this.#state.remote.call('locks.addToken', { token })
    this.#state.remote.lockTokens.add(token)
  }

  async removeLockToken(token: string): Promise<void> {
    this.#state.remote.lockTokens.delete(token)
    await this.#state.remote.call('locks.removeToken', { token })
  }

  getLockTokens(): string[] {
    return [...this.#state.remote.lockTokens]
  }

  /** A token that logs in as this user, for an hour by default. */
  createToken(options: ExpiryOptions = {}): Promise<string> {
    return this.#state.remote.call('tokens.create', options)
  }

  /** False once the session has ended. A lost connection does not end it. */
  isLive(): boolean {
    return this.#state.remote.isLive
  }

  /** Hears why the session has ended: a logout, a removed user or role, an expired token. */
  on(event: 'ended', listener: (...args: RemoteSessionEvents['ended']) => void): () => void
  /** Gets each live document that has ended with edits which are not stored. */
  on(
    event: 'unsent-edits',
    listener: (...args: RemoteSessionEvents['unsent-edits']) => void,
  ): () => void
  on<E extends 'ended' | 'unsent-edits'>(
    event: E,
    listener: (...args: RemoteSessionEvents[E]) => void,
  ): () => void {
    checkListener(event, listener, ['ended', 'unsent-edits'])
    return this.#state.remote.on(event, listener)
  }

  /** Ends the session with its subscriptions, live documents and session-scoped locks. It rejects, ended all the same, with live edits that it strands unless a listener gets those. */
  async logout(options: LogoutOptions = {}): Promise<void> {
    checkOptions(options, ['clearOfflineStore'], 'A logout')
    const { remote, writer } = this.#state
    try {
      await logOut(remote, writer)
    } finally {
      if (options.clearOfflineStore) await remote.offline?.clear()
    }
  }

  /** `await using` calls `logout`. */
  [asyncDispose](): Promise<void> {
    return this.logout()
  }

  #export(path: string, format: Format, options: JsonExportOptions): ReadableStream<Uint8Array> {
    const state = this.#state
    return streamOf(eachOnDemand(state, (sdk) => sdk.exportBytes(state, path, format, options)))
  }
}
