// An identifier has a life from each addition to the next removal. A later life is the same node only if the
// history or a version has brought that back. After an import, say, it is another node with the same identifier.
import { rootId } from '../../../shared/names.ts'
import { revisionOf, type Commit } from '../../core/commit/commit.ts'
import { numberPart } from '../../core/store/layout.ts'
import type { State } from '../../core/store/state.ts'
import { Table } from '../../core/store/table.ts'
import { nodes, type NodeRecord } from '../../core/tree/node-record.ts'
import { Tree } from '../../core/tree/tree.ts'
import { deletionAfter, editionAt, pastEnds } from './editions.ts'
import { keepUntil } from './expiries.ts'
import { earliestRevisionOf } from './extent.ts'
import { PastState } from './past-state.ts'

const mostTrees = 100

/** The revision that has brought a subtree back: by workspace, top and the last revision before its removal. */
const returns = new Table<number>('pastReturns', { cached: false })

/** A node at the last revision of one of its lives. For a node that is there, that is the present. */
export interface Sighting {
  readonly tree: Tree
  readonly node: NodeRecord
  readonly revision: number
}

/** Finds the lives of a workspace's identifiers. The workspace must have a history, and the state must not change. */
export class Lives {
  readonly present: Tree
  readonly earliest: number
  readonly #latest: number
  readonly #trees = new Map<number, Tree>()

  constructor(state: State, workspace: string) {
    this.present = new Tree(state, workspace)
    this.earliest = earliestRevisionOf(state, workspace)
    this.#latest = revisionOf(state)
  }

  /** The whole workspace at a revision that is kept. */
  treeAt(revision: number): Tree {
    if (revision >= this.#latest) return this.present
    const { state, workspace } = this.present
    const tree =
      this.#trees.get(revision) ?? new Tree(new PastState(state, workspace, revision), workspace)
    if (this.#trees.size >= mostTrees) this.#trees.clear()
    this.#trees.set(revision, tree)
    return tree
  }

  /** Where a node is, or where it was before its latest removal. Undefined if no moment that is kept has it. */
  last(id: string): Sighting | undefined {
    const { state, workspace } = this.present
    const end = this.present.record(id)
      ? this.#latest + 1
      : state.get(pastEnds.at(nodes.at(workspace, id).text))?.[0]
    return this.before(id, end ?? 0)
  }

  /** The end of the life that has a revision in it. If none has, of the next life, or else of the last. */
  at(id: string, revision: number): Sighting | undefined {
    const end = this.endBeforeNext(id, revision)
    return end === undefined ? this.last(id) : this.before(id, end)
  }

  /** The revision that has deleted the record of that life, if the identifier has been used again since. */
  endBeforeNext(id: string, revision: number): number | undefined {
    const { state, workspace } = this.present
    const record = this.present.record(id)
    if (record && (record.edition?.[3]?.[2] ?? 0) <= revision) return undefined
    const key = nodes.at(workspace, id)
    if (record) return deletionAfter(state, key, revision)
    const lastEnd = state.get(pastEnds.at(key.text))
    if (!lastEnd || lastEnd[1] === 0) return undefined
    const end = deletionAfter(state, key, revision)
    return end === lastEnd[0] ? undefined : end
  }

  /** The last sighting before a revision. */
  before(id: string, end: number): Sighting | undefined {
    const { state, workspace } = this.present
    for (let revision = end - 1; revision >= this.earliest;) {
      const tree = this.treeAt(revision)
      const node = tree.find(id)
      if (node) return { tree, node, revision }
      // It was out of sight then: in a huge removal, in a staged subtree, or staged in its place.
      const record = tree.record(id)
      const top = record && tree.lineage(record).at(-1)
      const hiddenId = top && top.id !== rootId ? top.id : id
      revision = editionAt(state, nodes.at(workspace, hiddenId), revision).since - 1
    }
    return undefined
  }

  /** The end of the life before one. */
  previous({ node, revision }: Sighting): Sighting | undefined {
    const added = node.edition?.[3]?.[2] ?? 0
    return this.before(node.id, Math.min(added, revision))
  }

  /** The life in which a removed node has come back, by itself or with a node above it. */
  sequelOf({ tree, node, revision }: Sighting): Sighting | undefined {
    const { state, workspace } = this.present
    const { id } = node
    if (this.endBeforeNext(id, revision) === undefined) return undefined
    for (const top of tree.lineage(node)) {
      const back = state.get(returns.at(workspace, top.id, numberPart(revision)))
      if (back === undefined) continue
      if (this.treeAt(back).find(id) && !this.treeAt(back - 1).find(id)) return this.at(id, back)
    }
    return undefined
  }

  /** The last sighting of the node that had an identifier at a revision, however often it has come back. */
  follow(id: string, revision: number): Sighting | undefined {
    let last = this.at(id, revision)
    for (let next = last; next; next = this.sequelOf(next)) last = next
    return last
  }

  /** Whether the identifier that a node had at a revision is now that of another. */
  isTaken(id: string, revision: number): boolean {
    if (!this.present.find(id) || this.endBeforeNext(id, revision) === undefined) return false
    return this.follow(id, revision)?.tree !== this.present
  }
}

/** Where a node is, or where it was before its removal. Undefined if no moment that is kept has it. */
export function lastSighting(state: State, workspace: string, id: string): Sighting | undefined {
  return new Lives(state, workspace).last(id)
}

/** Notes that a commit brings a removed node back, with whatever of its subtree appears in that commit too. */
export function noteReturn({ state, revision }: Commit, last: Sighting): void {
  const [{ workspace }, { id }] = [last.tree, last.node]
  const key = returns.at(workspace, id, numberPart(last.revision))
  keepUntil(state, { workspace, id, revision }, [key])
}
