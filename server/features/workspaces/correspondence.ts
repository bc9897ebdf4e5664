import { errorAt } from '../../../shared/error-at.ts'
import { LimitExceededError } from '../../../shared/errors.ts'
import type { Segment } from '../../../shared/paths.ts'
import { sharedIdOf } from '../../../shared/shares.ts'
import type { Carrier, Commit } from '../../core/commit/commit.ts'
import { linksTo } from '../../core/tree/links.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { Tree, type TreeReader } from '../../core/tree/tree.ts'
import type { VisibleTree } from '../../model/access/visible-tree.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import { TypedEditor } from '../../model/node-types/typed-editor.ts'
import { eachPaced } from '../../support/pace.ts'
import { ArrivingReferences } from '../transfer/arriving-references.ts'
import { readSubtree } from '../transfer/read-subtree.ts'
import { largestReplacement, SubtreeWriter } from '../transfer/subtree-writer.ts'
import { removeAllBut } from './stand-ins.ts'

/**
 * The node in another workspace that corresponds to this one (JCR 2.0, section 3.10.1): the one with
 * its identifier or, if it is not referenceable, the one at its path below a corresponding node.
 */
export function correspondingNode(
  tree: Tree,
  node: NodeRecord,
  other: TreeReader,
): NodeRecord | undefined {
  const schema = schemaOf(tree.state)
  const stored = new Tree(other.state, other.workspace)
  const way: Segment[] = []
  for (const step of tree.lineage(node)) {
    const found = other.resolve(step.id, way)
    if (found) return other.follow(found)
    if (stored.record(step.id) || schema.typeOf(step).includes('mix:referenceable')) break
    way.unshift({ name: step.name, index: tree.indexOf(step) })
  }
  return undefined
}

type Picker = (node: NodeRecord) => boolean

interface UpdateOptions {
  /** Takes the place of `commit.carry` for each node that is written. */
  readonly carry?: Carrier
  readonly leavesOut?: Picker
  /** Removes a node that the source lacks there, but for those below it that are to stay. */
  readonly drop?: (node: NodeRecord, keeps: Picker) => Promise<void>
}

/**
 * Makes a node and everything below it like a node of another workspace, identifiers included.
 * A descendant that `leavesOut` picks, or that the author may not read there, stays here as it is.
 * Only the order of the first kind follows the source.
 */
export async function updateFrom(
  commit: Commit,
  target: { workspace: string; id: string },
  source: { tree: VisibleTree; node: NodeRecord },
  { carry = (copied) => commit.carry(copied), leavesOut = () => false, drop }: UpdateOptions = {},
): Promise<void> {
  const editor = new TypedEditor(commit, target.workspace)
  const keeps = ({ id }: NodeRecord): boolean => {
    const original = source.tree.whole.find(id)
    return original !== undefined && (!source.tree.show(original) || leavesOut(original))
  }
  const writer = new SubtreeWriter({
    parent: target.id,
    uuidBehavior: 'remove-existing',
    keeps,
    async drop(node) {
      await (drop ? drop(node, keeps) : removeAllBut(editor, node, keeps))
    },
    isShared: (id) => linksTo(source.tree.whole, source.tree.whole.linked(id)).length > 0,
  })
  const originals = new Map<string, string | undefined>([[target.id, source.node.id]])
  await eachPaced(readSubtree(source.tree, source.node, leavesOut), (node) => {
    const original = source.tree.whole.linked(sharedIdOf(node) ?? node.id ?? '')
    if (node.depth === 0) writer.writeOver(editor, target.id, node)
    else if (leavesOut(original)) writer.keepInOrder(editor, node.depth, original.id)
    else originals.set(writer.write(editor, node), node.id)
    if (originals.size <= largestReplacement) return
    const message = `Up to ${largestReplacement} nodes can be updated at once`
    throw errorAt(LimitExceededError, source.tree.pathOf(source.node), message)
  })
  await writer.close(editor)

  await eachPaced(originals.keys(), (id) => {
    // A shared node may have taken the place of its link.
    if (!editor.tree.record(id)) originals.delete(id)
  })
  await new ArrivingReferences((uuid) => uuid, { bringsStates: false }).settle(
    editor,
    originals.keys(),
  )
  await eachPaced(originals, ([id, originalId]) => {
    if (originalId === undefined) return
    const from = { tree: source.tree.whole, node: source.tree.whole.linked(originalId) }
    carry({ commit, from, to: { tree: editor.tree, id } })
  })
}
