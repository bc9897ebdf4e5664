import { errorAt } from '../../shared/error-at.ts'
import { ItemNotFoundError, PathNotFoundError, type RepositoryError } from '../../shared/errors.ts'
import type { EventFilter } from '../../shared/events.ts'
import { parseAbsolutePath } from '../../shared/paths.ts'
import type { Presence } from '../../shared/protocol/messages.ts'
import { checkKind, checkListener } from '../check-argument.ts'
import { logOut } from '../connection/log-out.ts'
import { watchPresence } from '../live/presence.ts'
import { Node } from '../nodes/node.ts'
import type { Property } from '../nodes/property.ts'
import { EventStream } from '../observation/event-stream.ts'
import { Subscription } from '../observation/subscription.ts'
import { findDestination, moveNode } from './edit-tree.ts'
import { findById } from './find-nodes.ts'
import { entryAt, findAll, findNode, findProperty, nodeOf } from './find-items.ts'
import { refresh } from './refresh.ts'
import { save } from './save.ts'
import type { SessionState } from './session-state.ts'
import { Transactions } from './transactions.ts'
import { Users } from './users.ts'
import { refuseOptions, Workspace } from './workspace.ts'

/** One user's view of one workspace. Changes stay in the session until `save`. */
export class Session {
  readonly userId: string
  readonly workspace: Workspace
  readonly users: Users
  readonly #state: SessionState
  readonly #transactions: Transactions

  /** @internal */
  constructor(state: SessionState) {
    this.userId = state.link.userId
    this.workspace = new Workspace(state)
    this.users = new Users(state)
    this.#state = state
    this.#transactions = new Transactions(state)
  }

  getRootNode(): Promise<Node> {
    return this.getNode('/')
  }

  /** `depth` fetches that many levels of descendants in the same round trip, as far as they fit. */
  async getNode(path: string, { depth = 0 }: { depth?: number } = {}): Promise<Node> {
    return Node.of(this.#state, await entryAt(this.#state, path, depth))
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
    const destination = parseAbsolutePath(to)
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

  /** Stores all pending changes, or none. If it is refused, they stay pending. */
  async save(options: { userData?: string } = {}): Promise<{ revision: number }> {
    checkKind(options, 'object', "A save's options")
    const { userData, ...others } = options
    refuseOptions(others, 'save')
    return save(this.#state, { userData })
  }

  /** Shows what others have saved. With true the pending changes stay, and will win; with false they go. */
  refresh(keepChanges: boolean): Promise<void> {
    return refresh(this.#state, this.#state.cache.root, keepChanges)
  }

  /** Runs `work` and saves; on a conflict it refreshes and runs `work` again. A failure leaves nothing pending. */
  transact<T>(work: () => Promise<T> | T): Promise<T> {
    return this.#transactions.run(work)
  }

  async observe(filter: EventFilter = {}): Promise<Subscription> {
    checkKind(filter, 'object', 'A filter')
    const { link } = this.#state
    return new Subscription(link, await EventStream.open(link, filter), filter.name)
  }

  /** Drops the cursor that the server keeps for one of this user's named subscribers. */
  async removeSubscriber(name: string): Promise<void> {
    await this.#state.link.call('events.forget', { name })
  }

  /** Calls the listener with everyone who has a live document open at or below a path, now and on each change. */
  watchPresence(
    path: string,
    listener: (present: Presence[]) => void,
  ): Promise<{ close(): Promise<void> }> {
    return watchPresence(this.#state.link, path, listener)
  }

  /** Makes this session a holder of an open-scoped lock. */
  async addLockToken(token: string): Promise<void> {
    await this.#state.link.call('locks.addToken', { token })
    this.#state.link.lockTokens.add(token)
  }

  async removeLockToken(token: string): Promise<void> {
    this.#state.link.lockTokens.delete(token)
    await this.#state.link.call('locks.removeToken', { token })
  }

  getLockTokens(): string[] {
    return [...this.#state.link.lockTokens]
  }

  /** A token that logs in as this user, for an hour by default. */
  createToken(options: { ttlSeconds?: number } = {}): Promise<string> {
    return this.#state.link.call('tokens.create', options)
  }

  /** False once the session has ended. A lost connection does not end it. */
  isLive(): boolean {
    return this.#state.link.endedBy === undefined
  }

  /** Hears why the session has ended: a logout, a removed user or role, an expired token. */
  on(event: 'ended', listener: (reason: RepositoryError) => void): () => void {
    checkListener(event, listener, ['ended'])
    return this.#state.link.on(event, listener)
  }

  /** Ends the session with its subscriptions, live documents and session-scoped locks. */
  logout(): Promise<void> {
    return logOut(this.#state.link, this.#state.writer)
  }
}
