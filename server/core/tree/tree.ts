import { ItemNotFoundError, StorageError } from '../../../shared/errors.ts'
import { rootId } from '../../../shared/names.ts'
import { formatSegment, joinPath, type Segment } from '../../../shared/paths.ts'
import { sharedIdOf } from '../../../shared/shares.ts'
import type { State } from '../store/state.ts'
import type { Table } from '../store/table.ts'
import { nodes, type NodeRecord } from './node-record.ts'
import { SiblingList } from './sibling-list.ts'
import { boundBefore, boundOf } from './staged-children.ts'
import { isSystemId, systemId, systemName, systemWorkspace } from './system-tree.ts'

const mostRemembered = 10_000
const pageSize = 256

/** The reads that make as much sense of a workspace with hidden nodes as of a whole one. */
export type TreeReader = Pick<
  Tree,
  | 'state'
  | 'workspace'
  | 'find'
  | 'get'
  | 'resolve'
  | 'child'
  | 'eachChild'
  | 'subtree'
  | 'follow'
  | 'isAtOrBelow'
  | 'indexOf'
  | 'stepTo'
  | 'pathOf'
  | 'pathBelow'
>

/** Reads one workspace of a state at one moment: it remembers what it has read. */
export class Tree {
  readonly state: State
  readonly workspace: string
  /** Made at the first read, since a tree that only passes reads on needs none. */
  #records: Map<string, NodeRecord | null> | undefined

  constructor(state: State, workspace: string) {
    this.state = state
    this.workspace = workspace
  }

  /** A node that can be reached from the root. */
  find(id: string): NodeRecord | undefined {
    const node = this.record(id)
    return node && this.topOf(node) === rootId ? node : undefined
  }

  /** The identifier of the root, or of the top of the staged or detached subtree that a node is a part of. */
  topOf(node: NodeRecord): string {
    let step = node
    while (step.parent !== null) {
      const parent = this.linked(step.parent)
      const bound = boundBefore(step, parent)
      if (bound) return bound.topId
      step = parent
    }
    return step.id
  }

  /** Like `find`, but throws if there is no such node. */
  get(id: string): NodeRecord {
    const node = this.find(id)
    if (!node) throw new ItemNotFoundError(`There is no node with the identifier ${id}`)
    return node
  }

  /** A node's record, even if it lies in a detached subtree. */
  record(id: string): NodeRecord | undefined {
    // Not remembered, since the editor of another tree may change it.
    if (isSystemId(id)) return this.state.get(nodes.at(systemWorkspace, id))
    let node = this.#records?.get(id)
    if (node === undefined) {
      node = this.state.get(nodes.at(this.workspace, id)) ?? null
      this.#remember(id, node)
    }
    return node ?? undefined
  }

  /** Takes the caller's word that no node has this identifier. */
  ruleOut(id: string): void {
    this.#remember(id, null)
  }

  /** The record of a node that another record or a sibling list names. */
  linked(id: string): NodeRecord {
    const node = this.record(id)
    if (!node) throw new StorageError(`The record of node ${id} is missing`)
    return node
  }

  /** The node, its parent, and so on up to the root. */
  lineage(node: NodeRecord): NodeRecord[] {
    const lineage = [node]
    for (let current = node; current.parent !== null;) {
      current = this.linked(current.parent)
      lineage.push(current)
    }
    return lineage
  }

  /** Whether the node is the one with `ancestorId` or lies below it. */
  isAtOrBelow(node: NodeRecord, ancestorId: string): boolean {
    return this.lineage(node).some(({ id }) => id === ancestorId)
  }

  /** A node's children in order: all of them, or those with one name. */
  children(parentId: string, name = ''): SiblingList {
    const all = this.childrenWithStaged(parentId, name)
    const bound = boundOf.of(this.record(parentId))
    return bound ? all.upTo(bound.order) : all
  }

  /** The same, followed by the children that are staged there. */
  childrenWithStaged(parentId: string, name = ''): SiblingList {
    return new SiblingList(this.state, [this.homeOf(parentId), parentId, name])
  }

  /** The records of those children, all read at once. */
  childRecords(parentId: string, name = ''): NodeRecord[] {
    const siblings = this.children(parentId, name).slice(0, Infinity)
    return siblings.map(({ id }) => this.linked(id))
  }

  child(parentId: string, name: string, index = 1): NodeRecord | undefined {
    if (name === systemName && parentId === rootId && index === 1) return this.record(systemId)
    const sibling = this.children(parentId, name).at(index - 1)
    return sibling && this.linked(sibling.id)
  }

  /** The node that the segments lead to from `originId`. The last step may end at a link. */
  resolve(originId: string, segments: readonly Segment[]): NodeRecord | undefined {
    let node = this.find(originId)
    for (const { name, index } of segments) node &&= this.child(this.follow(node).id, name, index)
    return node
  }

  /** The shared node that a link stands for, or else the node itself. */
  follow(node: NodeRecord): NodeRecord {
    const sharedId = sharedIdOf(node)
    return sharedId === undefined ? node : (this.record(sharedId) ?? node)
  }

  /** The node's position among the siblings of its name, counted from 1. */
  indexOf(node: NodeRecord): number {
    if (node.parent === null) return 1
    return this.childrenWithStaged(node.parent, node.name).rank(node.order) + 1
  }

  /** The last step of the node's path. */
  stepTo(node: NodeRecord): string {
    return formatSegment({ name: node.name, index: this.indexOf(node) })
  }

  /** A staged node has the path that it is going to have: the top of its subtree is named so. */
  pathOf(node: NodeRecord): string {
    const lineage = this.lineage(node)
    const start = `/${lineage.pop()?.name}`
    return lineage.reduceRight((path, ancestor) => joinPath(path, this.stepTo(ancestor)), start)
  }

  /** The path of a node's property, or of the child that would have this name. */
  pathBelow(node: NodeRecord, name: string): string {
    return joinPath(this.pathOf(node), name)
  }

  /** A node's children in order. Only what is asked for is read, and the list may change meanwhile. */
  *eachChild(parentId: string): Generator<NodeRecord> {
    const list = this.children(parentId)
    for (let page = list.after(null, pageSize); ;) {
      for (const { id } of page) yield this.linked(id)
      const last = page[pageSize - 1]
      if (!last) return
      page = list.after(last.order, pageSize)
    }
  }

  /** The node and its descendants in document order. */
  subtree(top: NodeRecord): Generator<NodeRecord> {
    return walk(this, top)
  }

  /** The workspace that stores a node's record and its lists of children. */
  protected homeOf(id: string): string {
    return isSystemId(id) ? systemWorkspace : this.workspace
  }

  #remember(id: string, node: NodeRecord | null): void {
    if (!this.#records || this.#records.size >= mostRemembered) this.#records = new Map()
    this.#records.set(id, node)
  }
}

/** The identifiers that a table lists for a tree's workspace. Their nodes may be gone, or out of sight. */
export async function* idsIn<T>(table: Table<T>, tree: Tree): AsyncIterable<string> {
  for await (const { parts } of tree.state.scan(table.under(tree.workspace))) yield parts[1] ?? ''
}

/** A node and the descendants that a tree shows, in document order. */
export function* walk(tree: Pick<Tree, 'eachChild'>, top: NodeRecord): Generator<NodeRecord> {
  for (const { node, descend } of steps(tree, top)) {
    yield node
    descend(node.id)
  }
}

/** A node that a walk has come to. */
export interface Step {
  readonly node: NodeRecord
  /** The top has 0. */
  readonly depth: number
  /** Has the walk go on with the children of this node, or of the one that it stands for. */
  descend(this: void, parentId: string): void
}

/** A walk in document order that goes below a node only if it is told to. */
export function* steps(tree: Pick<Tree, 'eachChild'>, top: NodeRecord): Generator<Step> {
  const levels: Iterator<NodeRecord>[] = [[top].values()]
  const descend = (parentId: string): void => void levels.push(tree.eachChild(parentId))
  for (let level = levels.at(-1); level; level = levels.at(-1)) {
    const next = level.next()
    if (next.done) levels.pop()
    else yield { node: next.value, depth: levels.length - 1, descend }
  }
}
