import { visiblePartOf } from '../access/visible-tree.ts'
import type { Commit } from '../commit/commit.ts'
import { TypedEditor } from '../node-types/typed-editor.ts'
import { removeSparingShared } from '../shares/shares.ts'
import type { Carrier } from '../transfer/carrier.ts'
import type { NodeRecord } from '../tree/node-record.ts'
import type { Tree } from '../tree/tree.ts'
import { correspondingNode, updateFrom } from '../workspaces/correspondence.ts'
import { addStandIn } from '../workspaces/stand-ins.ts'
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
  if (node.parent !== null) placeCounterpart(editor, source, node)

  const from = { tree: visiblePartOf(source, commit.author), node }
  const leavesOut = (below: NodeRecord): boolean => lifecycleOf(source, below) !== undefined
  updateFrom(commit, { workspace, id }, from, { carry, leavesOut })
  const state = node.properties.get('jcr:currentLifecycleState')
  if (state && lifecycleOf(tree, tree.linked(id)))
    tree.setProperty(id, 'jcr:currentLifecycleState', state)
}

/** Removes a node's counterpart from another workspace, if it has one there. */
export function unpublish(commit: Commit, id: string, workspace: string): void {
  checkWorkspace(commit.state, workspace)
  const tree = commit.tree(workspace)
  const counterpart = tree.find(id)
  if (counterpart) removeSparingShared(tree, counterpart)
}

/** Ancestors stay where they are in the target: to move one would publish the move of all below it. */
function placeCounterpart(editor: TypedEditor, source: Tree, node: NodeRecord): void {
  const { tree } = editor
  const [, ...ancestors] = source.lineage(node)
  let parent = ''
  for (const ancestor of ancestors.reverse()) {
    const found = correspondingNode(source, ancestor, tree)
    const stands = found && (found.id === ancestor.id || !isPartOfPage(source, found.id))
    parent = stands ? found.id : addStandIn(editor, ancestor, parent).id
  }

  const existing = tree.find(node.id)
  if (!existing) addStandIn(editor, node, parent)
  else if (existing.parent !== parent) tree.move(node.id, parent, node.name)
  else if (existing.name !== node.name) tree.rename(node.id, node.name)
}

/** Such a node may have had an ancestor's path, but its own transitions can take it away. */
function isPartOfPage(source: Tree, id: string): boolean {
  const node = source.find(id)
  return node !== undefined && source.lineage(node).some((one) => lifecycleOf(source, one))
}
