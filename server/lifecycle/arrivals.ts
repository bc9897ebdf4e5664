import { schemaOf } from '../node-types/stored-schema.ts'
import type { TreeEditor } from '../tree/tree-editor.ts'
import { isPolicy, lifecycleOf } from './policy.ts'

/**
 * Sees to the lifecycle of a node that has been copied or imported. Unless it `keepsState` it starts
 * again, or bringing a node in would be a way round the roles of the transitions. Without its
 * policy it has no lifecycle.
 */
export function admitLifecycle(
  tree: TreeEditor,
  id: string,
  { keepsState }: { keepsState: boolean },
): void {
  const node = tree.linked(id)
  if (!schemaOf(tree.state).typeOf(node).includes('mix:lifecycle')) return
  const before = tree.before.find(id)
  if (before && lifecycleOf(tree.before, before)) return

  const policy = lifecycleOf(tree, node)?.policy
  if (!policy || !isPolicy(tree, policy.node)) {
    tree.setProperty(id, 'jcr:lifecyclePolicy', null)
    tree.setProperty(id, 'jcr:currentLifecycleState', null)
  } else if (!keepsState) {
    tree.setProperty(id, 'jcr:currentLifecycleState', { type: 'String', value: policy.initial })
  }
}
