import { errorAt } from '../../shared/error-at.ts'
import {
  ConstraintViolationError,
  InvalidArgumentError,
  ItemNotFoundError,
  LockError,
  PathNotFoundError,
} from '../../shared/errors.ts'
import { NamePattern } from '../../shared/name-pattern.ts'
import type { EffectiveType } from '../../shared/node-types/effective-type.ts'
import { parseRelativePath } from '../../shared/paths.ts'
import type { PropertyType } from '../../shared/property-types.ts'
import { stringsOf } from '../../shared/values/typed-value.ts'
import type { Entry } from '../cache/entry.ts'
import { checkKind } from '../check-argument.ts'
import { openLiveNode, type LiveOptions } from '../live/open-live-node.ts'
import type { LiveNode } from '../live/live-node.ts'
import {
  addMixin,
  glanceAtProperty,
  readProperty,
  removeMixin,
  setProperty,
} from '../session/edit-properties.ts'
import {
  addChild,
  findDestination,
  moveNode,
  removeNode,
  reorderChild,
} from '../session/edit-tree.ts'
import { findByPath } from '../session/find-nodes.ts'
import { listChildren } from '../session/list-children.ts'
import { refresh } from '../session/refresh.ts'
import type { SessionState } from '../session/session-state.ts'
import { allowedTransitions, assignLifecycle, followTransition } from './lifecycle.ts'
import { findLock, lockNode, unlockNode, type Lock, type LockOptions } from './lock.ts'
import { Property } from './property.ts'
import { fromTypedValue, type Value } from './values.ts'

/** A node as one session sees it. It follows that session's changes, saves and refreshes. */
export class Node {
  readonly identifier: string
  readonly #state: SessionState
  readonly #entry: Entry

  private constructor(state: SessionState, entry: Entry) {
    this.identifier = entry.id
    this.#state = state
    this.#entry = entry
  }

  /** @internal The one object that stands for an entry. */
  static of(state: SessionState, entry: Entry): Node {
    const node = entry.handle instanceof Node ? entry.handle : new Node(state, entry)
    entry.handle = node
    entry.isHeld = true
    return node
  }

  get name(): string {
    return this.#state.view.nameOf(this.#entry)
  }

  /** The position among siblings of the same name, from 1. A new node's may be settled only by the save. */
  get index(): number {
    return this.#state.view.indexOf(this.#entry)
  }

  get path(): string {
    return this.#state.view.pathOf(this.#entry)
  }

  get primaryType(): string {
    return stringsOf(this.#state.view.property(this.#entry, 'jcr:primaryType'))[0] ?? ''
  }

  get mixinTypes(): string[] {
    return stringsOf(this.#state.view.property(this.#entry, 'jcr:mixinTypes'))
  }

  /** Whether the node is of a type, through its primary type, a mixin or a supertype of those. */
  isNodeType(name: string): boolean {
    return this.#state.view.typeOf(this.#entry).includes(name)
  }

  /** Whether the node has been added and not yet saved. */
  isNew(): boolean {
    return this.#entry.status === 'new'
  }

  /** Whether a saved node has pending changes to its properties or its list of children. */
  isModified(): boolean {
    return !this.isNew() && this.#state.view.isChanged(this.#entry)
  }

  /** The value of a property, or undefined if there is none. */
  get(name: string): Value | Value[] | undefined {
    const typed = readProperty(this.#state, this.#entry, name)
    return typed && fromTypedValue(typed)
  }

  hasProperty(name: string): boolean {
    return glanceAtProperty(this.#state, this.#entry, name) !== undefined
  }

  getProperty(name: string): Property {
    if (this.hasProperty(name)) return new Property(this.#state, this.#entry, name)
    throw errorAt(PathNotFoundError, this.#pathBelow(name), 'There is no such property')
  }

  /** All properties, or those whose names match a pattern such as `jcr:* | title`. */
  getProperties(namePattern = '*'): Property[] {
    this.#state.checkExists(this.#entry)
    const pattern = new NamePattern(namePattern)
    const names = [...this.#state.view.properties(this.#entry).keys()]
    return names.filter((name) => pattern.matches(name)).map((name) => this.getProperty(name))
  }

  /** Sets a property, converting the value to `type` or to what the node type requires. Null removes it. */
  setProperty(name: string, value: Value | Value[] | null, type?: PropertyType): void {
    setProperty(this.#state, this.#entry, name, { value, type })
  }

  addMixin(name: string): void {
    addMixin(this.#state, this.#entry, name)
  }

  removeMixin(name: string): void {
    removeMixin(this.#state, this.#entry, name)
  }

  /** Adds a last child, or with a relative path a last child of a descendant. */
  async addNode(
    name: string,
    type?: string,
    properties: Record<string, Value | Value[]> = {},
  ): Promise<Node> {
    const state = this.#state
    state.link.checkLive()
    if (type !== undefined && type !== null) checkKind(type, 'string', "A node's type")
    checkKind(properties, 'object', "A node's properties")
    const isPath = typeof name === 'string' && name.includes('/')
    const place = isPath
      ? await findDestination(state, this.#entry, parseRelativePath(name), name)
      : { parent: this.#entry, name }
    return Node.of(state, addChild(state, place.parent, { name: place.name, type, properties }))
  }

  async getParent(): Promise<Node> {
    const parent = await this.#find('..')
    if (!parent) throw errorAt(ItemNotFoundError, this.path, 'The root has no parent')
    return Node.of(this.#state, parent)
  }

  async getNode(relativePath: string): Promise<Node> {
    const entry = await this.#find(relativePath)
    if (!entry)
      throw errorAt(PathNotFoundError, this.#pathBelow(relativePath), 'There is no such node')
    return Node.of(this.#state, entry)
  }

  async hasNode(relativePath: string): Promise<boolean> {
    return (await this.#find(relativePath)) !== undefined
  }

  /** The children in order, fetched page by page: all, or those whose names match a pattern. */
  async *getNodes(namePattern?: string): AsyncIterableIterator<Node> {
    for await (const child of listChildren(this.#state, this.#entry, namePattern)) {
      yield Node.of(this.#state, child)
    }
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
    const parent = await this.#find('..')
    if (!parent) throw errorAt(ConstraintViolationError, '/', 'The root cannot be renamed')
    await moveNode(this.#state, this.#entry, { parent, name, inPlace: true })
  }

  async remove(): Promise<void> {
    this.#state.link.checkLive()
    removeNode(this.#state, this.#entry)
  }

  /** Like `Session.refresh`, for this node and everything below it. */
  refresh(keepChanges: boolean): Promise<void> {
    return refresh(this.#state, this.#entry, keepChanges)
  }

  /** Locks the node, at once. It must be `mix:lockable` and have no pending changes. */
  lock(options: LockOptions = {}): Promise<Lock> {
    return lockNode(this.#state, this.#entry, options)
  }

  /** Removes the node's lock, at once. An admin may remove anyone's. */
  unlock(): Promise<void> {
    return unlockNode(this.#state, this.#entry)
  }

  /** Whether a lock applies to the node now: its own, or a deep one above. */
  async isLocked(): Promise<boolean> {
    return (await findLock(this.#state, this.#entry)) !== undefined
  }

  async getLock(): Promise<Lock> {
    const lock = await findLock(this.#state, this.#entry)
    if (!lock) throw errorAt(LockError, this.path, 'It is not locked')
    return lock
  }

  /** Adds `mix:lifecycle` and enters the policy's initial state, at once. */
  async assignLifecycle(policy: Node): Promise<void> {
    if (!(policy instanceof Node)) throw new InvalidArgumentError('A policy is given as its node')
    await assignLifecycle(this.#state, this.#entry, policy.identifier)
  }

  /** The names of the transitions that this user may follow now. */
  getAllowedLifecycleTransitions(): Promise<string[]> {
    return allowedTransitions(this.#state, this.#entry)
  }

  /** Follows a transition, at once. */
  followLifecycleTransition(name: string): Promise<void> {
    return followTransition(this.#state, this.#entry, name)
  }

  /** Opens the node's live document, and resolves once it is synced. */
  live(options: LiveOptions = {}): Promise<LiveNode> {
    return openLiveNode(this.#state, this.#entry, options)
  }

  /** @internal What the node's primary type and mixins allow and protect. */
  get effectiveType(): EffectiveType {
    return this.#state.view.typeOf(this.#entry)
  }

  async #find(relativePath: string): Promise<Entry | undefined> {
    this.#state.checkExists(this.#entry)
    return findByPath(this.#state, this.#entry, parseRelativePath(relativePath))
  }

  #pathBelow(name: string): string {
    return this.#state.view.pathBelow(this.#entry, name)
  }
}
