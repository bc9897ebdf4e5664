import { rootId } from '../../../shared/names.ts'
import type { NodeBatch, WireNode } from '../../../shared/protocol/results.ts'
import { sharedIdOf } from '../../../shared/shares.ts'
import { weightOf } from '../../../shared/transfer/portable-node.ts'
import { packProperties } from '../../../shared/values/packing.ts'
import { revisionOf } from '../../core/commit/commit.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { isProjected } from '../../core/tree/projected.ts'
import type { VisibleTree } from '../access/visible-tree.ts'

/** A page of children or a prefetch stops growing at about this size. */
const fullBytes = 4 * 2 ** 20

/** A batch of more nodes than this is built from a snapshot, and it and its reply with pauses. */
export const mostNodesAtOnce = 2000

/** Collects nodes for a client, each once and after its ancestors. Without a snapshot, use it without an `await`. */
export class BatchBuilder {
  readonly #tree: VisibleTree
  readonly #knownAncestor: string | undefined
  readonly #nodes = new Map<string, WireNode>()
  readonly #gone: string[] = []
  #bytes = 0

  /** With `knownAncestor`, nothing at or above that node is added for the sake of the way. */
  constructor(tree: VisibleTree, knownAncestor?: string) {
    this.#knownAncestor = knownAncestor
    this.#tree = tree
  }

  get size(): number {
    return this.#nodes.size
  }

  get isFull(): boolean {
    return this.#bytes >= fullBytes
  }

  /** Adds a node with its properties, and for a link also the node that it stands for. */
  add(node: NodeRecord): this {
    const wire = this.#addPlace(node)
    if (wire[6]) return this
    wire[6] = [node.revision, packProperties(node.properties)]
    if (isProjected(node)) wire[6][2] = true
    this.#bytes += weightOf(node)

    const sharedId = sharedIdOf(node)
    if (sharedId === undefined) return this
    wire[7] = sharedId
    return this.addById(sharedId)
  }

  /** Adds only where a node and its ancestors are. */
  #addPlace(node: NodeRecord): WireNode {
    const known = this.#nodes.get(node.id)
    if (known) return known
    const way: NodeRecord[] = []
    for (let step = node; step.parent !== null && !this.#isPlaced(step.parent); way.push(step)) {
      step = this.#tree.whole.linked(step.parent)
    }
    for (const ancestor of way.reverse()) this.#place(ancestor)
    return this.#place(node)
  }

  /** Adds what has become of nodes that the client has; their properties only if they changed. */
  addKnown(known: Iterable<[id: string, revision: number | null]>): this {
    for (const [id, revision] of known) {
      const node = this.#tree.find(id)
      if (!node) this.#gone.push(id)
      else if (revision === null || revision === node.revision) this.#addPlace(node)
      else this.add(node)
    }
    return this
  }

  /** Adds a node with its properties, or says that it is gone. */
  addById(id: string): this {
    const node = this.#tree.find(id)
    if (node) return this.add(node)
    this.#gone.push(id)
    return this
  }

  finish(): NodeBatch {
    const batch = { revision: revisionOf(this.#tree.state), nodes: [...this.#nodes.values()] }
    if (this.#gone.length === 0) return batch
    // A node that the user may not read is gone, unless it lies on the way to one that they may.
    const isOnTheWay = (id: string): boolean => id === rootId || this.#nodes.has(id)
    const hidden = this.#gone.filter(isOnTheWay)
    const gone = this.#gone.filter((id) => !isOnTheWay(id))
    return hidden.length > 0 ? { ...batch, gone, hidden } : { ...batch, gone }
  }

  #isPlaced(id: string): boolean {
    return id === this.#knownAncestor || this.#nodes.has(id)
  }

  #place(node: NodeRecord): WireNode {
    const { id, parent, name, order, placedRevision } = node
    const wire: WireNode = [id, parent, name, this.#tree.indexOf(node), order, placedRevision]
    this.#nodes.set(id, wire)
    return wire
  }
}
