import { encode } from '../../shared/codec.ts'
import type { NodeBatch, WireNode } from '../../shared/protocol/results.ts'

/** How much of one account's nodes an offline store keeps for one workspace. */
export const mostSeenBytes = 16 * 2 ** 20

/** A node as a user last saw it. */
export interface SeenNode {
  wire: WireNode
  /** The order key up to which all its children have been seen, or null if all have. */
  listedUntil: string | null | undefined
  usedAt: number
  bytes: number
  /** The revision at which this tab last heard of it. */
  asOf: number
}

/** The saved nodes that a user has seen, each with its ancestors. The least recently used go first. */
export class SeenNodes {
  readonly #nodes = new Map<string, SeenNode>()
  readonly #childIds = new Map<string | null, Set<string>>()
  readonly #changed = new Set<string>()
  readonly #mostBytes: number
  #bytes = 0

  constructor(mostBytes = mostSeenBytes) {
    this.#mostBytes = mostBytes
  }

  get(id: string): SeenNode | undefined {
    return this.#nodes.get(id)
  }

  all(): SeenNode[] {
    return [...this.#nodes.values()]
  }

  /** In their order. */
  childrenOf(id: string): SeenNode[] {
    const children = [...(this.#childIds.get(id) ?? [])].flatMap((child) => this.get(child) ?? [])
    return children.sort((left, right) => (left.wire[4] < right.wire[4] ? -1 : 1))
  }

  /** A node and its ancestors, from the node up. */
  lineage(id: string): SeenNode[] {
    const way = new Set<SeenNode>()
    let node = this.get(id)
    // Places that were seen at different times can form a ring.
    while (node && !way.has(node)) {
      way.add(node)
      node = this.get(node.wire[1] ?? '')
    }
    return [...way]
  }

  /** Adds what is on disk, unless this tab knows better. */
  restore(stored: SeenNode[]): void {
    for (const node of stored) {
      const [id] = node.wire
      if (!this.#nodes.has(id) && !this.#changed.has(id)) this.#put(node)
    }
  }

  /** Takes in what the server has sent. */
  note({ revision, nodes, gone = [], hidden = [] }: NodeBatch, usedAt = 0): void {
    for (const sent of nodes) {
      const [id, parent, name, index, order, placedRevision] = sent
      const known = this.get(id)
      const isOvertaken = known !== undefined && known.asOf > revision
      if (isOvertaken) continue
      const [, , , , , , content, shared] = sent[6] || !known ? sent : known.wire
      const wire: WireNode = [id, parent, name, index, order, placedRevision]
      if (content) wire[6] = content
      if (shared) wire[7] = shared
      this.#put({
        wire,
        listedUntil: known?.listedUntil,
        usedAt: Math.max(usedAt, known?.usedAt ?? 0),
        bytes: known && !sent[6] ? known.bytes : encode(wire).length,
        asOf: revision,
      })
      this.#changed.add(id)
    }
    const top = nodes[0]?.[1]
    if (top) this.use(top, usedAt)
    for (const id of hidden) this.#forgetContent(id, revision)
    for (const id of gone) this.#remove(id)
  }

  /** Takes in that these are all the children whose order keys lie in a range. Null stands for either end. */
  noteChildren(
    id: string,
    { children, revision }: { children: string[]; revision: number },
    after: string | null = null,
    until: string | null = null,
  ): void {
    const parent = this.get(id)
    if (!parent) return
    const listed = new Set(children)
    for (const { wire } of this.childrenOf(id)) {
      const [childId, , , , order] = wire
      const isInRange = (after === null || order > after) && (until === null || order <= until)
      if (isInRange && !listed.has(childId)) this.#forgetContent(childId, revision)
    }
    const before = parent.listedUntil
    if (before === null) return
    const isJoined = after === null || (before !== undefined && after <= before)
    const isFurther = until === null || before === undefined || until > before
    if (isJoined && isFurther) parent.listedUntil = until
    this.#changed.add(id)
  }

  /** Marks a node as used, and so its ancestors, which must not go before it. */
  use(id: string, usedAt: number): void {
    for (const node of this.lineage(id)) {
      if (node.usedAt >= usedAt) continue
      node.usedAt = usedAt
      this.#changed.add(node.wire[0])
    }
  }

  /** Makes room, and gives what has changed since the last call. A node that has gone is undefined. */
  takeChanges(): Map<string, SeenNode | undefined> {
    if (this.#bytes > this.#mostBytes) this.#evict()
    const changes = new Map(Array.from(this.#changed, (id) => [id, this.get(id)]))
    this.#changed.clear()
    return changes
  }

  #evict(): void {
    const ranked = this.all().map((node) => ({ node, depth: this.lineage(node.wire[0]).length }))
    ranked.sort((left, right) => left.node.usedAt - right.node.usedAt || right.depth - left.depth)
    for (const { node } of ranked) {
      // A tenth is left free, or each further node would sort them all again.
      if (this.#bytes <= 0.9 * this.#mostBytes) return
      const [id, parentId] = node.wire
      const parent = this.get(parentId ?? '')
      this.#remove(id)
      if (!parent) continue
      parent.listedUntil = undefined
      this.#changed.add(parent.wire[0])
    }
  }

  #forgetContent(id: string, revision: number): void {
    const node = this.get(id)
    if (!node?.wire[6] || node.asOf > revision) return
    const [, parent, name, index, order, placedRevision] = node.wire
    const wire: WireNode = [id, parent, name, index, order, placedRevision]
    this.#put({ ...node, wire, listedUntil: undefined, bytes: encode(wire).length })
    this.#changed.add(id)
  }

  #put(node: SeenNode): void {
    const [id, parent] = node.wire
    this.#unlink(id)
    this.#nodes.set(id, node)
    this.#childIds.set(parent, (this.#childIds.get(parent) ?? new Set<string>()).add(id))
    this.#bytes += node.bytes
  }

  #remove(top: string): void {
    const ids = new Set([top])
    for (const id of ids) {
      for (const child of this.#childIds.get(id) ?? []) ids.add(child)
      this.#childIds.delete(id)
      this.#unlink(id)
      this.#changed.add(id)
    }
  }

  #unlink(id: string): void {
    const node = this.get(id)
    if (!node) return
    this.#nodes.delete(id)
    this.#childIds.get(node.wire[1])?.delete(id)
    this.#bytes -= node.bytes
  }
}
