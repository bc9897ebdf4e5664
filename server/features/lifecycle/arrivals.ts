import { system } from '../../core/commit/author.ts'
import type { Admitter } from '../../core/commit/commit.ts'
import { Tree } from '../../core/tree/tree.ts'
import { isAdmin } from '../../model/access/roles.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import { workspaceExists } from '../../model/node-types/workspaces.ts'
import { namedPolicyOf } from './named-policies.ts'
import { isStateMachine, lifecycleOf, type StateMachine } from './state-machine.ts'

/**
 * Sees to the lifecycle of a node that has been copied or imported. It starts again unless an admin brings
 * its state along, or bringing a node in would be a way round the roles of the transitions. Without
 * its state machine it has no lifecycle, nor with another than its type names, unless an admin brings that.
 * It is then given the one that its type names, like any new node.
 */
export const admitLifecycle: Admitter = ({ tree, id, bringsState }, author) => {
  const node = tree.linked(id)
  if (!schemaOf(tree.state).typeOf(node).includes('mix:lifecycle')) return
  const before = tree.before.find(id)
  if (before && lifecycleOf(tree.before, before)) return

  const { machine, state = '' } = lifecycleOf(tree, node) ?? {}
  const isTrusted =
    author.accountId === system.accountId || isAdmin(tree.state, author, tree.workspace)
  const keepsState = bringsState && isTrusted
  const required = isTrusted ? undefined : namedPolicyOf(tree, node)
  const isOther = required !== undefined && required.node.id !== machine?.node.id
  if (!machine || !isStateMachine(tree, machine.node) || isOther) {
    tree.setProperty(id, 'jcr:lifecyclePolicy', null)
    tree.setProperty(id, 'jcr:currentLifecycleState', null)
  } else if (!keepsState || isMissingFromTarget(tree, id, machine, state)) {
    tree.setProperty(id, 'jcr:currentLifecycleState', { type: 'String', value: machine.initial })
  }
}

/** Whether a state would say that the node is published to a workspace which lacks it. */
function isMissingFromTarget(
  tree: Tree,
  id: string,
  machine: StateMachine,
  state: string,
): boolean {
  const lacksNode = (workspace: string): boolean =>
    workspaceExists(tree.state, workspace) && !new Tree(tree.state, workspace).record(id)
  return machine.transitions.some(
    ({ publish }) => publish && machine.meansPublished(state, publish) && lacksNode(publish),
  )
}
