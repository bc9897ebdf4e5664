import { ItemNotFoundError } from '../../../shared/errors.ts'
import type { Segment } from '../../../shared/paths.ts'
import { privilegesIn, type Privilege } from '../../../shared/privileges.ts'
import { sharedIdOf } from '../../../shared/shares.ts'
import type { Actor } from '../../core/commit/author.ts'
import type { State } from '../../core/store/state.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { isSystemId } from '../../core/tree/system-tree.ts'
import { Tree, walk, type TreeReader } from '../../core/tree/tree.ts'
import { requirePrivilege } from './access-hooks.ts'
import { mayReadSystemNode } from './history-access.ts'
import { policedWorkspaces, type Policy } from './policy.ts'
import { Rights } from './rights.ts'

/** The most hidden children that one page passes over. */
const mostSkipped = 2000

/**
 * A workspace as one user may see it. None of its methods gives a node that they may not read. What
 * must look past that, as rules and indexes do, says so by going through `whole`.
 */
export class VisibleTree implements TreeReader {
  readonly state: State
  readonly workspace: string
  readonly actor: Actor
  /** The same workspace with nothing hidden. */
  readonly whole: Tree
  readonly #rights: Rights

  constructor(state: State, workspace: string, actor: Actor, whole = new Tree(state, workspace)) {
    this.state = state
    this.workspace = workspace
    this.actor = actor
    this.whole = whole
    this.#rights = new Rights(state, actor, workspace)
  }

  /** Whether the user is an admin of the workspace, from whom none of its nodes is hidden. */
  get isAdmin(): boolean {
    return this.#rights.isAdmin
  }

  /** Whether any node of the workspace can be hidden from a user who may read its root. */
  get mayHide(): boolean {
    return !this.isAdmin && this.state.get(policedWorkspaces.at(this.workspace)) === true
  }

  find(id: string): NodeRecord | undefined {
    return this.show(this.whole.find(id))
  }

  /** Like `find`, but throws if there is no such node. */
  get(id: string): NodeRecord {
    const node = this.find(id)
    if (!node) throw new ItemNotFoundError(`There is no node with the identifier ${id}`)
    return node
  }

  /** The way may lead through hidden nodes, since a user can be granted a subtree below one. */
  resolve(originId: string, segments: readonly Segment[]): NodeRecord | undefined {
    return this.showAsked(this.whole.resolve(originId, segments))
  }

  child(parentId: string, name: string, index?: number): NodeRecord | undefined {
    return this.show(this.whole.child(parentId, name, index))
  }

  *eachChild(parentId: string): Generator<NodeRecord> {
    for (const child of this.whole.eachChild(parentId)) {
      if (this.mayRead(child)) yield child
    }
  }

  /** A page of children from an order key on, and the key at which the next page starts. */
  childrenFrom(
    parentId: string,
    from: string | undefined,
    limit: number,
  ): { children: NodeRecord[]; next?: string } {
    const siblings = this.whole.children(parentId)
    const children: NodeRecord[] = []
    const batchSize = limit + 1
    let skipped = 0
    for (let start = from === undefined ? 0 : siblings.rank(from); ; start += batchSize) {
      const batch = siblings.slice(start, batchSize)
      for (const { id, order } of batch) {
        if (skipped > mostSkipped) return { children, next: order }
        const child = this.listed(id)
        if (!child) skipped += 1
        else if (children.length === limit) return { children, next: order }
        else children.push(child)
      }
      if (batch.length < batchSize) return { children }
    }
  }

  /** A node that a list of children names, unless it is hidden. */
  listed(id: string): NodeRecord | undefined {
    return this.show(this.whole.linked(id))
  }

  subtree(top: NodeRecord): Generator<NodeRecord> {
    return walk(this, top)
  }

  /** A node that has come from the whole tree or from an index, if the user may read it. */
  show(node: NodeRecord | undefined): NodeRecord | undefined {
    return node && this.mayRead(node) ? node : undefined
  }

  /** Like `show`, for a node that the user has asked for by its path. */
  showAsked(node: NodeRecord | undefined): NodeRecord | undefined {
    return this.show(node)
  }

  /** Whether there is such a node, and the user may not read it. */
  hides(id: string): boolean {
    if (this.isAdmin && !isSystemId(id)) return false
    const node = this.whole.find(id)
    return node !== undefined && !this.mayRead(node)
  }

  /** How many children of a name come before an order key, or with null in all. Hidden ones have indexes too. */
  countNamesakes(parentId: string, name: string, before: string | null): number {
    if (this.hides(parentId)) return 0
    const siblings = this.whole.children(parentId, name)
    return before === null ? siblings.size : siblings.rank(before)
  }

  // These take a node that has been found here, and tell only of it and the way to it.

  /** A link is readable only together with its shared node. */
  follow(node: NodeRecord): NodeRecord {
    return this.whole.follow(node)
  }

  isAtOrBelow(node: NodeRecord, ancestorId: string): boolean {
    return this.whole.isAtOrBelow(node, ancestorId)
  }

  indexOf(node: NodeRecord): number {
    return this.whole.indexOf(node)
  }

  stepTo(node: NodeRecord): string {
    return this.whole.stepTo(node)
  }

  pathOf(node: NodeRecord): string {
    return this.whole.pathOf(node)
  }

  pathBelow(node: NodeRecord, name: string): string {
    return this.whole.pathBelow(node, name)
  }

  /** Whether the user has a privilege at a node. In the system subtree nobody has any but to read. */
  allows(privilege: Privilege, id: string): boolean {
    return (
      (!isSystemId(id) || privilege === 'jcr:read') && this.#rights.allow(this.whole, id, privilege)
    )
  }

  /** Throws unless the user has a privilege at a node. */
  require(privilege: Privilege, node: NodeRecord): void {
    requirePrivilege(this.whole, node, this.actor, privilege)
  }

  privilegesAt({ id }: NodeRecord): Privilege[] {
    return isSystemId(id) ? ['jcr:read'] : privilegesIn(this.#rights.at(this.whole, id))
  }

  /** Whether the user could read a node that was under these policies. */
  readsUnder(policies: readonly Policy[] | undefined): boolean {
    return this.#rights.under(policies) !== 0
  }

  protected mayRead(node: NodeRecord): boolean {
    if (isSystemId(node.id)) return mayReadSystemNode(this.whole, node, this.actor)
    if (this.isAdmin) return true
    const isOpen = (id: string): boolean => this.#rights.at(this.whole, id) !== 0
    const sharedId = sharedIdOf(node)
    return isOpen(node.id) && (!sharedId || isOpen(sharedId))
  }
}

/** What a user may see of a tree. */
export function visiblePartOf(tree: Tree, actor: Actor): VisibleTree {
  return new VisibleTree(tree.state, tree.workspace, actor, tree)
}
