// A path in an event has names alone. To tell later who may know it, an entry also keeps which nodes bore them.
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { Tree } from '../../core/tree/tree.ts'

/** A node above one that has events, with the position of its own parent in the same list. */
export type Ancestor = [id: string, parent: number]

/** The position of the root, which is not listed. */
const root = -1

/** Lists the ancestors of many nodes of one tree, each once. Several trees can share a list. */
export class AncestorLister {
  readonly #tree: Tree
  readonly #list: Ancestor[]
  readonly #positions = new Map<string, number>()

  constructor(tree: Tree, list: Ancestor[]) {
    this.#tree = tree
    this.#list = list
  }

  /** The position of a node's parent in the list. */
  parentOf(node: NodeRecord): number {
    const unlisted: string[] = []
    let position = root
    for (let id = node.parent; id !== null;) {
      const known = this.#positions.get(id)
      if (known !== undefined) {
        position = known
        break
      }
      const { parent } = this.#tree.linked(id)
      if (parent !== null) unlisted.push(id)
      id = parent
    }
    for (const id of unlisted.reverse()) {
      position = this.#list.push([id, position]) - 1
      this.#positions.set(id, position)
    }
    return position
  }
}

/** The identifiers from a position of the list upwards, without the root. */
export function ancestorsFrom(list: readonly Ancestor[], position: number): string[] {
  const ids: string[] = []
  for (let ancestor = list[position]; ancestor; ancestor = list[ancestor[1]]) ids.push(ancestor[0])
  return ids
}
