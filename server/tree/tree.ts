import { ItemNotFoundError, StorageError } from '../../shared/errors.ts'
import { rootId } from '../../shared/names.ts'
import { formatSegment, joinPath, type Segment } from '../../shared/paths.ts'
import type { State } from '../store/state.ts'
import { nodes, type NodeRecord } from './node-record.ts'
import { SiblingList } from './sibling-list.ts'

const mostRemembered = 10_000

/** Reads one workspace of a state at one moment: it remembers what it has read. */
export class Tree {
  readonly state: State
  readonly workspace: string
  protected readonly records = new Map<string, NodeRecord | null>()

  constructor(state: State, workspace: string) {
    this.state = state
    this.workspace = workspace
  }

  /** A node that can be reached from the root. */
  find(id: string): NodeRecord | undefined {
    const node = this.record(id)
    let top = node
    while (top && top.parent !== null) top = this.linked(top.parent)
    return top?.id === rootId ? node : undefined
  }

  /** Like `find`, but throws if there is no such node. */
  get(id: string): NodeRecord {
    const node = this.find(id)
    if (!node) throw new ItemNotFoundError(`There is no node with the identifier ${id}`)
    return node
  }

  /** A node's record, even if it lies in a removed subtree that waits to be swept. */
  record(id: string): NodeRecord | undefined {
    let node = this.records.get(id)
    if (node === undefined) {
      node = this.state.get(nodes.at(this.workspace, id)) ?? null
      if (this.records.size >= mostRemembered) this.records.clear()
      this.records.set(id, node)
    }
    return node ?? undefined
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
    return new SiblingList(this.state, [this.workspace, parentId, name])
  }

  /** The records of those children, all read at once. */
  childRecords(parentId: string, name = ''): NodeRecord[] {
    const siblings = this.children(parentId, name).slice(0, Infinity)
    return siblings.map(({ id }) => this.linked(id))
  }

  child(parentId: string, name: string, index = 1): NodeRecord | undefined {
    const sibling = this.children(parentId, name).at(index - 1)
    return sibling && this.linked(sibling.id)
  }

  /** The node that the segments lead to from `originId`. */
  resolve(originId: string, segments: readonly Segment[]): NodeRecord | undefined {
    let node = this.find(originId)
    for (const { name, index } of segments) node &&= this.child(node.id, name, index)
    return node
  }

  /** The node's position among the siblings of its name, counted from 1. */
  indexOf(node: NodeRecord): number {
    return node.parent === null ? 1 : this.children(node.parent, node.name).rank(node.order) + 1
  }

  /** The last step of the node's path. */
  stepTo(node: NodeRecord): string {
    return formatSegment({ name: node.name, index: this.indexOf(node) })
  }

  pathOf(node: NodeRecord): string {
    const belowRoot = this.lineage(node).slice(0, -1)
    return belowRoot.reduceRight((path, ancestor) => joinPath(path, this.stepTo(ancestor)), '/')
  }

  /** The path of a node's property, or of the child that would have this name. */
  pathBelow(node: NodeRecord, name: string): string {
    return joinPath(this.pathOf(node), name)
  }

  /** The node and its descendants, each before its children. Only what is asked for is read. */
  *subtree(top: NodeRecord): Generator<NodeRecord> {
    const parents = [top.id]
    yield top
    for (const parent of parents) {
      const children = this.children(parent)
      for (let start = 0, size = children.size; start < size; start += 256) {
        for (const { id } of children.slice(start, 256)) {
          parents.push(id)
          yield this.linked(id)
        }
      }
    }
  }
}
