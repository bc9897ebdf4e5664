import { InvalidItemStateError } from '../../shared/errors.ts'
import { primaryTypeOf } from '../../shared/node-types/schema.ts'
import { visiblePartOf } from '../access/visible-tree.ts'
import type { Commit } from '../commit/commit.ts'
import { TypedEditor } from '../node-types/typed-editor.ts'
import { removeSparingShared } from '../shares/shares.ts'
import type { Carrier } from '../transfer/carrier.ts'
import type { NodeRecord } from '../tree/node-record.ts'
import type { Tree } from '../tree/tree.ts'
import { correspondingNode, updateFrom } from '../workspaces/correspondence.ts'
import { checkWorkspace } from '../workspaces/workspaces.ts'
import { lifecycleOf } from './policy.ts'

/**
 * Makes another workspace show a node as it is now, at the same place and under the same identifier.
 * Descendants with a lifecycle of their own are published by their own transitions, and those that
 * the author may not read are not published.
 */
export function publish(
  commit: Commit,
  source: Tree,
  id: string,
  workspace: string,
  carry: Carrier,
): void {
  checkWorkspace(commit.state, workspace)
  const editor = new TypedEditor(commit, workspace)
  const { tree } = editor
  const node = source.get(id)
  const targetId = node.parent === null ? id : placeCounterpart(editor, source, node)

  const from = { tree: visiblePartOf(source, commit.author), node }
  const leavesOut = (below: NodeRecord): boolean => lifecycleOf(source, below) !== undefined
  updateFrom(commit, { workspace, id: targetId }, from, { carry, leavesOut })
  const state = node.properties.get('jcr:currentLifecycleState')
  if (state && lifecycleOf(tree, tree.linked(targetId)))
    tree.setProperty(targetId, 'jcr:currentLifecycleState', state)
}

/** Removes a node's counterpart from another workspace, if it has one there. */
export function unpublish(commit: Commit, id: string, workspace: string): void {
  checkWorkspace(commit.state, workspace)
  const tree = commit.tree(workspace)
  const counterpart = tree.find(id)
  if (counterpart) removeSparingShared(tree, counterpart)
}

function placeCounterpart(editor: TypedEditor, source: Tree, node: NodeRecord): string {
  const { tree } = editor
  const [, ...ancestors] = source.lineage(node)
  let parent = ''
  for (const ancestor of ancestors.reverse()) {
    parent = correspondingNode(source, ancestor, tree)?.id ?? addStandIn(editor, ancestor, parent)
  }

  const existing = tree.find(node.id)
  if (!existing) return addStandIn(editor, node, parent)
  if (existing.parent !== parent) tree.move(node.id, parent, node.name)
  else if (existing.name !== node.name) tree.rename(node.id, node.name)
  return node.id
}

/** An ancestor that has not been published gives the way its name, and none of its content. */
function addStandIn(editor: TypedEditor, original: NodeRecord, parent: string): string {
  const { tree, schema } = editor
  const own = schema.effective(primaryTypeOf(original))
  const needsContent = [...own.properties, ...own.children].some(
    (item) => item.mandatory && !item.autoCreated,
  )
  const { id } = original
  if (tree.record(id))
    throw new InvalidItemStateError(
      `The removal of node ${id} from ${tree.workspace} is still under way`,
    )
  return editor.add({
    id,
    parent,
    name: original.name,
    type: needsContent ? 'nt:unstructured' : own.name,
  }).id
}
