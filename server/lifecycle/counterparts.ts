import type { TypedEditor } from '../node-types/typed-editor.ts'
import { linksTo } from '../shares/shares.ts'
import type { NodeRecord } from '../tree/node-record.ts'
import type { TreeEditor } from '../tree/tree-editor.ts'
import type { Tree } from '../tree/tree.ts'
import { correspondingNode } from '../workspaces/correspondence.ts'
import { addStandIn } from '../workspaces/stand-ins.ts'
import { lifecycleOf } from './policy.ts'

/**
 * Gives a node that is being published its place in the target. A folder, which is a node under no
 * lifecycle, has no publication of its own, so its moves come with those below it.
 */
export class Counterparts {
  readonly #editor: TypedEditor
  readonly #target: TreeEditor
  readonly #source: Tree
  readonly #seenFolders = new Set<string>()

  constructor(editor: TypedEditor, source: Tree) {
    this.#editor = editor
    this.#target = editor.tree
    this.#source = source
  }

  /** Moves or adds the node's counterpart, which has its identifier, with the way to it. */
  place(node: NodeRecord): void {
    if (node.parent === null) return
    const parent = this.#reach(this.#source.linked(node.parent))
    if (this.#target.find(node.id)) this.#move(node, parent)
    else addStandIn(this.#editor, node, parent)
  }

  /** The identifier of the node that stands for an ancestor. */
  #reach(ancestor: NodeRecord): string {
    const [root, ...way] = this.#source.lineage(ancestor).reverse()
    return way.reduce((parent, step) => this.#reachBelow(parent, step), root?.id ?? '')
  }

  #reachBelow(parent: string, ancestor: NodeRecord): string {
    const [source, target] = [this.#source, this.#target]
    this.#seenFolders.add(ancestor.id)
    const found = correspondingNode(source, ancestor, target)
    if (found && found.id !== ancestor.id && !source.find(found.id)) return found.id

    const namesake = target.child(parent, ancestor.name)
    const other = namesake && source.find(namesake.id)
    const makesWay = other !== undefined && this.#isFolder(other)
    if (found?.id !== ancestor.id) addStandIn(this.#editor, ancestor, parent)
    else if (this.#isFolder(ancestor) && (!namesake || makesWay)) this.#move(ancestor, parent)
    if (makesWay && !this.#seenFolders.has(other.id)) this.#reach(other)
    return ancestor.id
  }

  /** A shared node is none, as it may have been published in another of its places. */
  #isFolder(node: NodeRecord): boolean {
    const source = this.#source
    const isUnderLifecycle = source.lineage(node).some((one) => lifecycleOf(source, one))
    return node.parent !== null && !isUnderLifecycle && linksTo(source, node).length === 0
  }

  #move({ id, name }: NodeRecord, parent: string): void {
    const target = this.#target
    const counterpart = target.linked(id)
    if (linksTo(target, counterpart).some((link) => link.parent === parent)) return
    if (counterpart.parent !== parent) target.move(id, parent, name)
    else if (counterpart.name !== name) target.rename(id, name)
  }
}
