import { errorAt } from '../../../shared/error-at.ts'
import { ConstraintViolationError, InvalidItemStateError } from '../../../shared/errors.ts'
import { rootId } from '../../../shared/names.ts'
import type { PropertyState, TypedValue } from '../../../shared/values/typed-value.ts'
import { eachPaced, pace } from '../../support/pace.ts'
import type { Overlay } from '../store/overlay.ts'
import type { Attachment } from './attachment.ts'
import { compareNodes, type Diff, type NodeChange } from './diff.ts'
import { detachedNodes, nodes, weightOf, type NodeRecord } from './node-record.ts'
import { orderBetween } from './order-key.ts'
import { isSameDocument } from './pieces.ts'
import { shapeAfter } from './shapes.ts'
import { SiblingListEditor } from './sibling-list-editor.ts'
import { boundedParents, boundOf, extendedAt } from './staged-children.ts'
import { isSystemId, systemName, systemWorkspace } from './system-tree.ts'
import { Tree } from './tree.ts'

/** A subtree with more nodes than this is unlinked at once and swept afterwards. */
export const largestInlineRemoval = 5000

/** So is one whose records have more bytes than this, since the commit that deletes a record keeps a copy. */
const heaviestInlineRemoval = 64 * 2 ** 20

const none: ReadonlySet<string> = new Set()

/** A node's record when it was first touched, and its latest. Undefined where it has none. */
interface Touched {
  readonly id: string
  readonly former: NodeRecord | undefined
  latest: NodeRecord | undefined
}

/** What a new node is made from. */
export interface NewNode {
  readonly id: string
  readonly parent: string | null
  readonly name: string
  readonly properties: Iterable<[string, TypedValue]>
}

/**
 * Builds the next state of a workspace. It keeps the tree whole (no cycle, no orphan) and leaves
 * every other judgement to the rules.
 */
export class TreeEditor extends Tree {
  declare readonly state: Overlay
  readonly before: Tree
  readonly #overlay: Overlay
  readonly #revision: number
  /** The records that have been written or erased, in the order of their first change. */
  readonly #touched = new Map<string, Touched>()
  readonly #detached: string[] = []
  readonly #grafted = new Set<string>()
  #replaced: Set<string> | undefined
  /** The nodes whose new children go behind their bounds. */
  #stagingBelow: Set<string> | undefined
  #childLists: Map<string, SiblingListEditor> | undefined
  readonly #newPageName = (): string => `${this.#revision.toString(36)}.${this.#pagesMade++}`
  #pagesMade = 0
  #diff: Diff | undefined

  constructor(before: Tree, overlay: Overlay, revision: number) {
    super(overlay, before.workspace)
    this.before = before
    this.#overlay = overlay
    this.#revision = revision
  }

  /** Whether a record has been written. It then bears the new revision, even if the diff is empty. */
  get isTouched(): boolean {
    return this.#touched.size > 0
  }

  /** How many records have been written or erased. */
  get touchedCount(): number {
    return this.#touched.size
  }

  /** Until a node is touched, it is as it was before. */
  override record(id: string): NodeRecord | undefined {
    if (isSystemId(id)) return super.record(id)
    const touched = this.#touched.get(id)
    return touched ? touched.latest : this.before.record(id)
  }

  override childrenWithStaged(parentId: string, name = ''): SiblingListEditor {
    const known = name === '' ? this.#childLists?.get(parentId) : undefined
    if (known) return known
    const list = new SiblingListEditor(
      this.#overlay,
      [this.homeOf(parentId), parentId, name],
      this.#newPageName,
    )
    if (name === '') this.#childLists = (this.#childLists ?? new Map()).set(parentId, list)
    return list
  }

  /** Adds a node as its parent's last child. */
  add({ id, parent, name, properties: initial }: NewNode): NodeRecord {
    const revision = this.#revision
    const properties = new Map<string, PropertyState>()
    for (const [key, { type, value, shape, pieces }] of initial) {
      properties.set(key, { type, value, revision, typedSince: undefined, shape, pieces })
    }

    const order = parent === null ? '' : this.#orderBefore(parent, undefined)
    const node = {
      id,
      parent,
      name,
      order,
      placedRevision: revision,
      revision,
      properties,
      attachments: undefined,
      edition: undefined,
    }
    this.#link(node)
    return node
  }

  /** Sets a property, or with null removes it. `isTyping` marks a change that a save may merge with. */
  setProperty(
    id: string,
    name: string,
    value: TypedValue | null,
    { isTyping = false, isWhole = false } = {},
  ): void {
    const node = this.linked(id)
    const current = node.properties.get(name)
    const revision = this.#revision
    const next = value && {
      type: value.type,
      value: value.value,
      revision,
      typedSince: isTyping ? (current?.typedSince ?? current?.revision ?? 0) : undefined,
      shape: shapeAfter(current, value, isWhole),
      pieces: value.pieces,
    }
    if (!current?.shape?.isUnsettled && isSameDocument(current, next ?? undefined)) return

    const properties = this.#ownPropertiesOf(node)
    if (next) properties.set(name, next)
    else properties.delete(name)
    const { parent, order, placedRevision, attachments } = node
    this.#put({
      id,
      parent,
      name: node.name,
      order,
      placedRevision,
      revision,
      properties,
      attachments,
      edition: undefined,
    })
  }

  /** Gives a node exactly these properties. Those that it has already do not count as changed. */
  setProperties(id: string, properties: ReadonlyMap<string, TypedValue>): void {
    this.#replaced = (this.#replaced ?? new Set<string>()).add(id)
    for (const name of Array.from(this.linked(id).properties.keys())) {
      if (!properties.has(name)) this.setProperty(id, name, null)
    }
    for (const [name, value] of properties) this.setProperty(id, name, value, { isWhole: true })
  }

  /** Sets an attachment, or with undefined removes it. */
  attach<T>(id: string, attachment: Attachment<T>, value: T | undefined): void {
    const node = this.linked(id)
    const { [attachment.name]: _former, ...others } = node.attachments ?? {}
    const all = value === undefined ? others : { ...others, [attachment.name]: value }
    this.#put({ ...node, attachments: Object.keys(all).length > 0 ? all : undefined })
  }

  /** Starts a subtree that nobody can see, whose children are meant for the node at `path`. */
  stage(id: string, path: string, properties: NewNode['properties']): void {
    this.add({ id, parent: null, name: path.slice(1), properties })
    this.#overlay.put(detachedNodes.at(this.workspace, id), true)
  }

  /** Makes a child of a staged subtree's top the last child of `parent`. The top is left to be swept. */
  graft(id: string, parent: string): void {
    this.move(id, parent, this.linked(id).name)
    this.#grafted.add(id)
  }

  /** From now on this commit stages the children that it adds to a visible node, as a part of a staged subtree. */
  stageChildren(id: string, topId: string): void {
    const node = this.linked(id)
    const bound = boundOf.of(node)
    if (bound && bound.topId !== topId) throw this.#busy(node)
    if (!bound) {
      this.attach(id, boundOf, { order: this.#orderBefore(id, undefined), topId })
      this.#overlay.put(boundedParents.at(this.workspace, topId, id), true)
    }
    this.#stagingBelow = (this.#stagingBelow ?? new Set<string>()).add(id)
  }

  /** Makes the children that are staged at a node visible, after its others. */
  showStaged(id: string): void {
    this.unbound(id)
    this.attach(id, extendedAt, this.#revision)
  }

  /** Takes a node's bound away. */
  unbound(id: string): void {
    const bound = boundOf.of(this.linked(id))
    if (bound) this.#overlay.delete(boundedParents.at(this.workspace, bound.topId, id))
    this.attach(id, boundOf, undefined)
  }

  /** Makes a node the last child of `parent`. */
  move(id: string, parent: string, name: string): void {
    const node = this.#belowRoot(id)
    if (this.isAtOrBelow(this.linked(parent), id)) {
      const path = this.pathOf(node)
      throw new ConstraintViolationError(`${path} cannot be moved below itself`, { path })
    }
    const order = this.#orderBefore(parent, undefined)
    this.#unlink(node)
    this.#link(this.#stampPlace({ ...node, parent, name, order }))
  }

  /** Changes a node's name and keeps its position. */
  rename(id: string, name: string): void {
    const node = this.#belowRoot(id)
    this.#unlink(node)
    this.#link(this.#stampPlace({ ...node, name }))
  }

  /** Puts a node just before one of its siblings, or with null last. */
  reorder(id: string, beforeId: string | null): void {
    const node = this.#belowRoot(id)
    const [next] = this.children(node.parent).after(node.order, 1)
    if (beforeId === id || beforeId === (next?.id ?? null)) return

    const upper = beforeId === null ? undefined : this.linked(beforeId).order
    const order = this.#orderBefore(node.parent, upper)
    this.#unlink(node)
    this.#link({ ...node, order })
  }

  /** Removes a node with everything below it. */
  remove(id: string): void {
    const top = this.#belowRoot(id)
    const subtree: NodeRecord[] = []
    let bytes = 0
    for (const node of this.subtree(top)) {
      const isHuge = subtree.push(node) > largestInlineRemoval || bytes > heaviestInlineRemoval
      if (isHuge) return this.#detach(top)
      bytes += weightOf(node)
    }
    for (const node of subtree) this.erase(node)
  }

  /** Deletes one record. Its children must be erased in the same commit, or have been before. */
  erase(node: NodeRecord): void {
    if (boundOf.of(node)) throw this.#busy(node)
    this.#unlink(node)
    this.#overlay.delete(nodes.at(this.workspace, node.id))
    this.#touch(node.id, undefined)
  }

  /** What has changed so far. */
  diff(): Diff {
    if (this.#diff) return this.#diff
    const changes: NodeChange[] = []
    for (const touched of this.#touched.values()) this.#compare(touched, changes)
    return this.#keepDiff(changes)
  }

  /** The same with pauses, of which one comes first. */
  async pacedDiff(): Promise<Diff> {
    await pace()
    if (this.#diff) return this.#diff
    const changes: NodeChange[] = []
    await eachPaced(this.#touched.values(), (touched) => this.#compare(touched, changes))
    return this.#keepDiff(changes)
  }

  #compare({ id, former, latest }: Touched, changes: NodeChange[]): void {
    const wasHidden = this.#grafted.size > 0 && former && !this.before.find(id)
    const isHidden = this.#detached.length > 0 && !this.find(id)
    const change = compareNodes(id, wasHidden ? undefined : former, isHidden ? undefined : latest)
    if (change) changes.push(change)
  }

  #keepDiff(changes: NodeChange[]): Diff {
    const detached = this.#detached.slice()
    const grafted = this.#grafted.size > 0 ? new Set(this.#grafted) : none
    const replaced = this.#replaced ?? none
    this.#diff = { before: this.before, after: this, changes, detached, grafted, replaced }
    return this.#diff
  }

  /** A record that bears this commit's revision has a map of its own, which may be changed in place. */
  #ownPropertiesOf({ properties, revision }: NodeRecord): Map<string, PropertyState> {
    if (revision === this.#revision && properties instanceof Map) return properties
    const copy = new Map<string, PropertyState>()
    // Twice as fast as passing the map to the constructor.
    properties.forEach((property, name) => copy.set(name, property))
    return copy
  }

  /** A node that ends up with the parent and the name that it had has not been placed anew. */
  #stampPlace(node: NodeRecord): NodeRecord {
    const before = this.before.record(node.id)
    const isBack = before?.parent === node.parent && before.name === node.name
    return { ...node, placedRevision: isBack ? before.placedRevision : this.#revision }
  }

  #detach(top: NodeRecord): void {
    this.#unlink(top)
    this.#put({ ...top, parent: null })
    this.#overlay.put(detachedNodes.at(this.workspace, top.id), true)
    this.#detached.push(top.id)
  }

  #belowRoot(id: string): NodeRecord & { parent: string } {
    const node = this.linked(id)
    if (id === rootId || node.parent === null) {
      throw new ConstraintViolationError('The root cannot be moved or removed', { path: '/' })
    }
    return { ...node, parent: node.parent }
  }

  #orderBefore(parent: string, upper: string | undefined): string {
    const siblings = this.childrenWithStaged(parent)
    const bound = boundOf.of(this.record(parent))?.order
    if (bound !== undefined && this.#stagingBelow?.has(parent)) {
      const last = siblings.at(siblings.size - 1)?.order ?? bound
      return orderBetween(last > bound ? last : bound, undefined)
    }
    const next = upper ?? bound
    const position = next === undefined ? siblings.size : siblings.rank(next)
    return orderBetween(siblings.at(position - 1)?.order, next)
  }

  #busy({ id }: NodeRecord): Error {
    const path = this.before.pathOf(this.before.linked(id))
    return errorAt(InvalidItemStateError, path, 'A large save is adding children to it: try again')
  }

  /** Only the system workspace's own editor writes system nodes, or takes their name. */
  #checkOwn({ id, parent, name }: NodeRecord): void {
    const isSystem =
      isSystemId(id) || (parent === rootId ? name === systemName : isSystemId(parent ?? ''))
    if (isSystem && this.workspace !== systemWorkspace) {
      throw errorAt(ConstraintViolationError, `/${systemName}`, 'Only the repository writes there')
    }
  }

  #put(node: NodeRecord): void {
    this.#checkOwn(node)
    this.#overlay.put(nodes.at(this.workspace, node.id), node)
    this.#touch(node.id, node)
  }

  /** The former record is kept, since properties are compared by identity, which a second reading may not preserve. */
  #touch(id: string, latest: NodeRecord | undefined): void {
    const touched = this.#touched.get(id)
    if (touched) touched.latest = latest
    else this.#touched.set(id, { id, former: this.before.record(id), latest })
    this.#diff = undefined
  }

  #link(node: NodeRecord): void {
    for (const list of this.#listsOf(node)) list.insert(node)
    this.#put(node)
  }

  #unlink(node: NodeRecord): void {
    this.#checkOwn(node)
    for (const list of this.#listsOf(node)) list.remove(node.order)
  }

  #listsOf({ parent, name }: NodeRecord): SiblingListEditor[] {
    if (parent === null) return []
    return [this.childrenWithStaged(parent), this.childrenWithStaged(parent, name)]
  }
}
