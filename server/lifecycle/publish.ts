import { visiblePartOf } from '../access/visible-tree.ts'
import type { Commit } from '../commit/commit.ts'
import { TypedEditor } from '../node-types/typed-editor.ts'
import { removeSparingShared } from '../shares/shares.ts'
import type { Carrier } from '../transfer/carrier.ts'
import type { NodeRecord } from '../tree/node-record.ts'
import type { Tree } from '../tree/tree.ts'
import { updateFrom } from '../workspaces/correspondence.ts'
import { checkWorkspace } from '../workspaces/workspaces.ts'
import { Counterparts } from './counterparts.ts'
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
  new Counterparts(editor, source).place(node)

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
