import { errorAt } from '../../shared/error-at.ts'
import {
  ConstraintViolationError,
  InvalidArgumentError,
  ItemNotFoundError,
  LockError,
  PathNotFoundError,
} from '../../shared/errors.ts'
import type { ChildDefinition } from '../../shared/node-types/definitions.ts'
import type { EffectiveType } from '../../shared/node-types/effective-type.ts'
import { joinPath, parsePath } from '../../shared/paths.ts'
import type { PropertyType } from '../../shared/property-types.ts'
import type { Source } from '../../shared/transfer/source.ts'
import { stringsOf } from '../../shared/values/typed-value.ts'
import type { FileOptions } from '../binaries/files.ts'
import type { Entry } from '../cache/entry.ts'
import { checkKind, checkOptions } from '../check-argument.ts'
import { commentsOf, type Comments } from '../comments/comments.ts'
import type { AuthoredText, TextChange, TextSpan } from '../history/read-history.ts'
import type { RevertOptions } from '../history/take-back.ts'
import type { When } from '../history/when.ts'
import { openLiveNode, type LiveOptions } from '../live/open-live-node.ts'
import type { LiveNode } from '../live/live-node.ts'
import { onDemand } from '../load-on-demand.ts'
import { declaredChild, NodeType, type Declared } from '../node-types/node-type.ts'
import { readChildPage, readPosition, type Page, type PageOptions } from '../session/child-pages.ts'
import {
  addMixin,
  hasProperty,
  propertyNames,
  readProperty,
  removeMixin,
  setPrimaryType,
  setProperty,
} from '../session/edit-properties.ts'
import { addChild, reorderChild, type AddNodeOptions } from '../session/edit-tree.ts'
import { findByPath } from '../session/find-nodes.ts'
import { listChildren } from '../session/list-children.ts'
import { refresh, writeAndCatchUp } from '../session/refresh.ts'
import type { SessionNames } from '../session/session-names.ts'
import type { SessionState } from '../session/session-state.ts'
import type { RestoreOptions, VersionHistory, VersionName } from '../versions/version-history.ts'
import type { Version } from '../versions/version.ts'
import type { Lock, LockOptions } from './lock.ts'
import { Property } from './property.ts'
import {
  ancestorAt,
  childrenOf,
  destinationOf,
  findRelative,
  parentOf,
  relativeAt,
  rename,
  shownPathOf,
} from './relatives.ts'
import { placesOf, presentPlace, removeAllPlaces, removePlace } from './shares.ts'
import type { AddArguments, AnyTypeName, NodeOf, PrimaryTypeName } from './typed-node.ts'
import { fromTypedValue, type Value } from './values.ts'

/** How to merge from another workspace. */
export interface MergeOptions {
  bestEffort?: boolean
  shallow?: boolean
}

/** A node as one session sees it. It follows that session's changes, saves and refreshes. */
export class Node {
  readonly identifier: string
  readonly #state: SessionState
  /** What has the properties and the children. */
  readonly #entry: Entry
  /** The same, unless the node is shared and was reached through a link. */
  readonly #foundAt: Entry

  private constructor(state: SessionState, place: Entry) {
    this.#state = state
    this.#entry = place.shared ?? place
    this.#foundAt = place
    this.identifier = this.#entry.id
  }

  /** @internal The one object that stands for an entry. */
  static of(state: SessionState, entry: Entry): Node {
    const node = entry.handle instanceof Node ? entry.handle : new Node(state, entry)
    entry.handle = node
    entry.isHeld = true
    return node
  }

  /** @internal One more object for an entry. React takes a new object as the sign of a change. */
  static anew(state: SessionState, entry: Entry): Node {
    entry.isHeld = true
    return new Node(state, entry)
  }

  get name(): string {
    return this.#names.shown(this.#state.view.nameOf(this.#readPlace))
  }

  /** The position among siblings of the same name, from 1. A new node's may be settled only by the save. */
  get index(): number {
    return this.#state.view.indexOf(this.#existingPlace)
  }

  /** Throws once the node has been removed, since another may be there by then. */
  get path(): string {
    return shownPathOf(this.#state, this.#existingPlace)
  }

  /** 0 for the root. */
  get depth(): number {
    return this.#state.view.lineage(this.#readPlace).length - 1
  }

  get primaryType(): string {
    return this.#typeNames('jcr:primaryType')[0] ?? ''
  }

  get mixinTypes(): string[] {
    return this.#typeNames('jcr:mixinTypes')
  }

  /** The threads of comments on the node. */
  get comments(): Comments {
    return commentsOf(this.#state, this.#entry)
  }

  getPrimaryNodeType(): NodeType {
    return new NodeType(this.#state.view.schema, this.#names, this.effectiveType.name)
  }

  /** The definition in its parent's type that the node falls under. The root has none. */
  async getDefinition(): Promise<Declared<ChildDefinition>> {
    const { view } = this.#state
    const parentType = (await this.getParent()).effectiveType
    const name = view.nameOf(this.#place)
    const definition = parentType.requireChildDefinition(name, this.effectiveType, () => this.path)
    return declaredChild(view.schema, this.#names, definition)
  }

  /** Whether the node is of a type, through its primary type, a mixin or a supertype of those. */
  isNodeType(name: string): boolean {
    return this.effectiveType.includes(this.#names.sought(name))
  }

  /** The node, for the compiler to check against generated types. Throws unless it is of them all. */
  asType<const T extends AnyTypeName[]>(...names: T): NodeOf<T[number]>
  asType(...names: string[]): Node {
    const unmet = names.find((name) => !this.isNodeType(name))
    if (unmet === undefined) return this
    throw errorAt(ConstraintViolationError, this.path, `It is not of the type ${unmet}`)
  }

  /** Whether the node has been added and not yet saved. */
  isNew(): boolean {
    return this.#place.status === 'new'
  }

  /** Whether a saved node has pending changes to its properties or its list of children. */
  isModified(): boolean {
    return !this.isNew() && this.#state.view.isChanged(this.#entry)
  }

  /** The value of a property, or undefined if there is none. */
  get(name: string): Value | Value[] | undefined {
    const typed = readProperty(this.#state, this.#entry, this.#names.sought(name))
    return typed && fromTypedValue(this.#names.shownValue(typed), this.#state.fetch)
  }

  hasProperty(name: string): boolean {
    return hasProperty(this.#state, this.#entry, this.#names.sought(name))
  }

  getProperty(name: string): Property {
    if (this.hasProperty(name))
      return new Property(this.#state, this.#entry, this.#names.stored(name), this)
    throw errorAt(PathNotFoundError, joinPath(this.path, name), 'There is no such property')
  }

  /** All properties, or those whose names match a pattern such as `jcr:* | title`, or one of a list. */
  getProperties(namePattern: string | readonly string[] = '*'): Property[] {
    return propertyNames(this.#state, this.#entry, namePattern).map((name) =>
      this.getProperty(name),
    )
  }

  /** The child or else the property that the node's type names as its primary item. */
  async getPrimaryItem(): Promise<Node | Property> {
    const name = this.#names.shown(this.effectiveType.primaryItem ?? '')
    if (name !== '' && (await this.hasNode(name))) return this.getNode(name)
    if (this.hasProperty(name)) return this.getProperty(name)
    throw errorAt(ItemNotFoundError, this.path, 'It has no primary item')
  }

  /** The saved Reference properties that refer to the node: all, or those of one name. */
  getReferences(name?: string): AsyncIterableIterator<Property> {
    return this.#referrers(false, name)
  }

  /** Like `getReferences`, for WeakReference properties. */
  getWeakReferences(name?: string): AsyncIterableIterator<Property> {
    return this.#referrers(true, name)
  }

  /** Sets a property, converting the value to `type` or to what the node type requires. Null removes it. */
  setProperty(name: string, value: Value | Value[] | null, type?: PropertyType): void {
    setProperty(this.#state, this.#entry, this.#names.stored(name), { value, type })
  }

  /** Properties and children that the new type does not allow must be removed before the save. */
  setPrimaryType(name: string): void {
    setPrimaryType(this.#state, this.#entry, this.#names.stored(name))
  }

  /** Whether the type is a mixin, and nothing forbids a change to the node now. */
  async canAddMixin(name: string): Promise<boolean> {
    this.#state.view.schema.get(this.#names.stored(name))
    return this.hasCapability('addMixin', [name])
  }

  addMixin(name: string): void {
    addMixin(this.#state, this.#entry, this.#names.stored(name))
  }

  removeMixin(name: string): void {
    removeMixin(this.#state, this.#entry, this.#names.stored(name))
  }

  /** Adds a last child, or with a relative path a last child of a descendant. */
  addNode<T extends string = string>(
    name: string,
    type?: PrimaryTypeName<T>,
    ...rest: AddArguments<NoInfer<T>>
  ): Promise<NodeOf<T>>
  async addNode(
    name: string,
    type?: string,
    properties: Record<string, Value | Value[]> = {},
    options: AddNodeOptions = {},
  ): Promise<Node> {
    const state = this.#state
    state.remote.checkLive()
    if (type !== undefined && type !== null) checkKind(type, 'string', "A node's type")
    checkKind(properties, 'object', "A node's properties")
    checkOptions(options, ['identifier'], 'A new node')
    const found = destinationOf(state, this.#place, name)
    const place = found instanceof Promise ? await found : found
    const child = { name: place.name, type: type && this.#names.stored(type), properties }
    return Node.of(
      state,
      addChild(state, place.parent, { ...child, identifier: options.identifier }),
    )
  }

  /** Uploads content, and adds an `nt:file` that has it, with its MIME type. */
  async addFile(name: string, source: Source, options: FileOptions = {}): Promise<Node> {
    const destination = await destinationOf(this.#state, this.#place, name)
    return Node.of(
      this.#state,
      await onDemand(this.#state, (sdk) => sdk.addFile(this.#state, destination, source, options)),
    )
  }

  async getParent(): Promise<Node> {
    return Node.of(this.#state, await parentOf(this.#state, this.#place))
  }

  /** The ancestor at a depth: the root for 0, and the node itself for its own. */
  async getAncestor(depth: number): Promise<Node> {
    return Node.of(this.#state, await ancestorAt(this.#state, this.#place, depth))
  }

  /** Whether both are the same node of the same workspace, in whichever session or place. */
  isSame(other: Node): boolean {
    if (!(other instanceof Node)) return false
    return (
      other.identifier === this.identifier &&
      other.#state.remote.workspace === this.#state.remote.workspace
    )
  }

  async getNode(relativePath: string): Promise<Node> {
    return Node.of(this.#state, await relativeAt(this.#state, this.#place, relativePath))
  }

  async hasNode(relativePath: string): Promise<boolean> {
    return (await findRelative(this.#state, this.#place, relativePath)) !== undefined
  }

  /** The children in order, fetched page by page: all, or those whose names match a pattern. */
  async *getNodes(namePattern?: string | readonly string[]): AsyncIterableIterator<Node> {
    for await (const child of childrenOf(this.#state, this.#entry, namePattern)) {
      yield Node.of(this.#state, child)
    }
  }

  /** The saved children from a position on, and their number, for a list that is scrolled. */
  getChildPage(options: PageOptions = {}): Promise<Page<Node>> {
    return readChildPage(this.#state, this.#entry, options, (entry) => Node.of(this.#state, entry))
  }

  /** The node's offset in its parent's pages. */
  getPosition(): Promise<number> {
    return readPosition(this.#state, this.#place)
  }

  async hasNodes(): Promise<boolean> {
    for await (const _child of listChildren(this.#state, this.#entry)) return true
    return false
  }

  /** Puts one child just before another, or with null last. */
  orderBefore(child: string, before: string | null): Promise<void> {
    return reorderChild(this.#state, this.#entry, child, before ?? null)
  }

  /** Changes the node's name and keeps its position. */
  async rename(name: string): Promise<void> {
    await rename(this.#state, this.#place, name)
  }

  /** Removes the node with all below it. A shared node goes from this place, and stays in its others. */
  remove(): Promise<void> {
    return removePlace(this.#state, this.#place)
  }

  /** The same as `remove`. */
  removeShare(): Promise<void> {
    return this.remove()
  }

  /** The node in each of its places. */
  async getSharedSet(): Promise<Node[]> {
    return (await placesOf(this.#state, this.#entry)).map((place) => Node.of(this.#state, place))
  }

  /** Removes the node from all its places. */
  removeSharedSet(): Promise<void> {
    return removeAllPlaces(this.#state, this.#entry)
  }

  /** The path of the node that corresponds to this one in another workspace. */
  async getCorrespondingNodePath(workspace: string): Promise<string> {
    this.#state.checkSaved(this.#entry)
    const params = { id: this.identifier, workspace }
    return this.#names.shownPath(await this.#state.remote.call('workspaces.corresponding', params))
  }

  /**
   * Makes the node and all below it like the corresponding node of another workspace, at once. If
   * there is none, nothing happens. The session must have no pending changes.
   */
  async update(workspace: string): Promise<void> {
    this.#state.checkNothingPending('an update')
    await writeAndCatchUp(this.#state, 'workspaces.update', { id: this.identifier, workspace })
  }

  /** Like `Session.refresh`, for this node and everything below it. */
  refresh(keepChanges: boolean): Promise<void> {
    return refresh(this.#state, this.#entry, keepChanges)
  }

  /** Locks the node, at once. It must be `mix:lockable` and have no pending changes. */
  lock(options: LockOptions = {}): Promise<Lock> {
    return onDemand(this.#state, (sdk) => sdk.lockNode(this.#state, this.#entry, options))
  }

  /** Removes the node's lock, at once. An admin may remove anyone's. */
  unlock(): Promise<void> {
    return onDemand(this.#state, (sdk) => sdk.unlockNode(this.#state, this.#entry))
  }

  /** Whether a lock applies to the node now: its own, or a deep one above. */
  async isLocked(): Promise<boolean> {
    return (
      (await onDemand(this.#state, (sdk) => sdk.findLock(this.#state, this.#entry))) !== undefined
    )
  }

  async getLock(): Promise<Lock> {
    const lock = await onDemand(this.#state, (sdk) => sdk.findLock(this.#state, this.#entry))
    if (!lock) throw errorAt(LockError, this.path, 'It is not locked')
    return lock
  }

  /** Adds `mix:lifecycle` and enters the policy's initial state, at once. */
  async assignLifecycle(policy: Node): Promise<void> {
    if (!(policy instanceof Node)) throw new InvalidArgumentError('A policy is given as its node')
    await onDemand(this.#state, (sdk) =>
      sdk.assignLifecycle(this.#state, this.#entry, policy.identifier),
    )
  }

  /** The names of the transitions that this user may follow now. */
  getAllowedLifecycleTransitions(): Promise<string[]> {
    return onDemand(this.#state, (sdk) => sdk.allowedTransitions(this.#state, this.#entry))
  }

  /** Follows a transition, at once. */
  followLifecycleTransition(name: string): Promise<void> {
    return onDemand(this.#state, (sdk) => sdk.followTransition(this.#state, this.#entry, name))
  }

  /** Has the server follow a transition at a date, with this user's rights of then. Gives the `id` by which it is listed. */
  scheduleLifecycleTransition(name: string, date: Date): Promise<string> {
    return onDemand(this.#state, (sdk) =>
      sdk.scheduleTransition(this.#state, this.#entry, name, date),
    )
  }

  /** Takes a waiting or a failed transition off this node's schedule, at once. */
  cancelScheduledTransition(id: string): Promise<void> {
    return onDemand(this.#state, (sdk) => sdk.cancelTransition(this.#state, this.#entry, id))
  }

  /** Makes a version that has the last keystroke, and the node read-only, at once. */
  checkin(): Promise<Version> {
    return this.#checkIn({ thenCheckOut: false })
  }

  /** Makes a checked-in node writable again, at once. */
  checkout(): Promise<void> {
    return onDemand(this.#state, (sdk) => sdk.checkOut(this.#state, this.#entry))
  }

  /** Checks the node in and out in one step, so that nobody's typing is interrupted. */
  checkpoint(): Promise<Version> {
    return this.#checkIn({ thenCheckOut: true })
  }

  /** False while the node, or its nearest versionable ancestor, is checked in. */
  isCheckedOut(): Promise<boolean> {
    return onDemand(this.#state, (sdk) => sdk.isCheckedOut(this.#state, this.#entry))
  }

  /** Makes the node as a version has it, and checked in, at once. The session must have no pending changes. */
  async restore(versionNameOrLabel: VersionName, options: RestoreOptions = {}): Promise<void> {
    this.#state.checkSaved(this.#entry)
    await this.#withHistory((history) => history.restore(versionNameOrLabel, options))
  }

  async getVersionHistory(): Promise<VersionHistory> {
    await this.getBaseVersion()
    return this.#withHistory((history) => history)
  }

  /** The version that the node was last checked in as, or restored from. */
  async getBaseVersion(): Promise<Version> {
    this.#state.checkSaved(this.#entry)
    const params = { id: this.identifier, version: null }
    const wire = await this.#state.remote.call('versions.get', params)
    return this.#withHistory((history) => history.versionFrom(wire))
  }

  /**
   * Updates the checked-in nodes at and below this one whose counterparts in another workspace have
   * later versions, at once. With `bestEffort` it gives the nodes that have changed in both, instead
   * of failing; each then needs `doneMerge` or `cancelMerge`.
   */
  async merge(workspace: string, options: MergeOptions = {}): Promise<Node[]> {
    const failed = await onDemand(this.#state, (sdk) =>
      sdk.merge(this.#state, this.#entry, workspace, options),
    )
    return failed.map((entry) => Node.of(this.#state, entry))
  }

  /** Says that the node now has the changes of a version whose merge failed. */
  async doneMerge(version: VersionName): Promise<void> {
    return onDemand(this.#state, (sdk) =>
      sdk.resolveMerge(this.#state, this.#entry, version, { isDone: true }),
    )
  }

  /** Says that the node is not to have the changes of a version whose merge failed. */
  async cancelMerge(version: VersionName): Promise<void> {
    return onDemand(this.#state, (sdk) =>
      sdk.resolveMerge(this.#state, this.#entry, version, { isDone: false }),
    )
  }

  /** Who has written each run of a saved text or rich text, and when. */
  async getAuthorship(property: string): Promise<AuthoredText[]> {
    return onDemand(this.#state, (sdk) => sdk.readAuthorship(this.#state, this.#entry, property))
  }

  /** What has been inserted into a text and deleted from it between two moments or versions, and by whom. */
  async getDifference(property: string, span: TextSpan): Promise<TextChange[]> {
    return onDemand(this.#state, (sdk) =>
      sdk.readDifference(this.#state, this.#entry, property, span),
    )
  }

  /** Makes the node and all below it as they were, at once. The session must have no pending changes. */
  async revertTo(when: When, options: RevertOptions = {}): Promise<void> {
    return onDemand(this.#state, (sdk) => sdk.revertTo(this.#state, this.#entry, when, options))
  }

  /** Opens the node's live document, and resolves once it is synced. */
  live(options: LiveOptions = {}): Promise<LiveNode> {
    return openLiveNode(this.#state, this.#entry, options)
  }

  /** @internal For what loads apart from the rest of the SDK. */
  get internals(): [state: SessionState, entry: Entry] {
    return [this.#state, this.#entry]
  }

  /** @internal What the node's primary type and mixins allow and protect. */
  get effectiveType(): EffectiveType {
    this.#state.reads?.addTypes(this.#entry)
    return this.#state.view.typeOf(this.#entry)
  }

  /** @internal Like `isSame`, within one session. Hooks and shared places give a node several objects. */
  isSameInSession(other: Node): boolean {
    return other.#entry === this.#entry
  }

  /** @internal Like `remove`, and gives what takes the removal back. */
  removeForNow(): Promise<() => void> {
    return onDemand(this.#state, (sdk) => sdk.removeForNow(this.#state, this.#place))
  }

  /** @internal See `Session.hasCapability`. */
  async hasCapability(method: string, args: readonly unknown[]): Promise<boolean> {
    const isOfPlace = method === 'remove' || method === 'rename'
    return onDemand(this.#state, (sdk) =>
      sdk.hasCapability(this.#state, isOfPlace ? this.#place : this.#entry, method, args),
    )
  }

  /** @internal The node at an absolute path, or at one that is relative to this node. */
  async findTarget(path: string): Promise<Node | undefined> {
    const entry = await findByPath(
      this.#state,
      this.#place,
      parsePath(this.#names.storedPath(path)),
    )
    return entry && Node.of(this.#state, entry)
  }

  get #names(): SessionNames {
    return this.#state.names
  }

  get #place(): Entry {
    return presentPlace(this.#state, this.#foundAt)
  }

  /** The place, for an answer that a transaction may rest on. */
  get #readPlace(): Entry {
    const place = this.#place
    this.#state.reads?.addPlace(place)
    return place
  }

  get #existingPlace(): Entry {
    const place = this.#readPlace
    this.#state.checkExists(place)
    return place
  }

  #withHistory<T>(use: (history: VersionHistory) => T | Promise<T>): Promise<T> {
    const state = this.#state
    const nodeOf = (entry: Entry): Node => Node.of(state, entry)
    return onDemand(state, (sdk) => use(new sdk.VersionHistory(state, this.identifier, nodeOf)))
  }

  async #checkIn(options: { thenCheckOut: boolean }): Promise<Version> {
    const wire = await onDemand(this.#state, (sdk) =>
      sdk.checkIn(this.#state, this.#entry, options),
    )
    return this.#withHistory((history) => history.versionFrom(wire))
  }

  #typeNames(property: string): string[] {
    this.#state.reads?.addValue(this.#entry, property)
    return stringsOf(this.#state.view.property(this.#entry, property)).map(this.#names.shown)
  }

  async *#referrers(weak: boolean, given: string | undefined): AsyncIterableIterator<Property> {
    const name = given && this.#names.stored(given)
    const { listReferrers } = await import('../on-demand.ts')
    const referrers = listReferrers(this.#state, this.#entry, { weak, name })
    for await (const [source, property] of referrers) {
      yield new Property(this.#state, source, property, Node.of(this.#state, source))
    }
  }
}
