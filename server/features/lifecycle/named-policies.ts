// A node type can name a lifecycle policy by its path. Its nodes are then put under that policy by the
// commit that makes them, whichever way they come.
import { errorAt } from '../../../shared/error-at.ts'
import { ConstraintViolationError } from '../../../shared/errors.ts'
import { rootId } from '../../../shared/names.ts'
import { parseAbsolutePath } from '../../../shared/paths.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Editor } from '../../core/commit/hooks.ts'
import { isRetyping, type Diff, type NodeChange } from '../../core/tree/diff.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { Tree } from '../../core/tree/tree.ts'
import { isAdmin } from '../../model/access/roles.ts'
import { listWorkspaces } from '../../model/node-types/workspaces.ts'
import { isStateMachine, lifecycleOf, namedPathOf, StateMachine } from './state-machine.ts'

/** The policy that a node's type names, if the workspace has it. */
export function namedPolicyOf(tree: Tree, node: NodeRecord): StateMachine | undefined {
  const path = namedPathOf(tree, node)
  const found = path && tree.resolve(rootId, parseAbsolutePath(path).segments)
  return found && isStateMachine(tree, found) ? new StateMachine(tree, found) : undefined
}

/** Puts the nodes that get such a type under its policy. A publication's nodes have their lifecycles in the source. */
export const startNamedLifecycles: Editor = (commit, diff) => {
  const { workspace } = diff.after
  if (commit.mode === 'sweep' || commit.isDelegated(workspace)) return undefined
  const tree = commit.tree(workspace)
  const lackingPolicy: NodeRecord[] = []
  for (const change of diff.changes) {
    const { id, after } = change
    if (!after || !needsStart(commit, diff, change, after)) continue
    const current = lifecycleOf(tree, after)
    const machine = namedPolicyOf(tree, after)
    if (!machine) lackingPolicy.push(after)
    if (!machine || machine.node.id === current?.machine.node.id) continue

    tree.setProperty(id, 'jcr:lifecyclePolicy', { type: 'Reference', value: machine.node.id })
    tree.setProperty(id, 'jcr:currentLifecycleState', { type: 'String', value: machine.initial })
    if (commit.isHidden) continue
    const info = { from: current?.state ?? null, to: machine.initial, transition: null }
    commit.announcements.push({ workspace, nodeId: id, type: 'lifecycle-changed', info })
  }
  return lackingPolicy.length > 0 ? refuseUnlessCloned(tree, lackingPolicy) : undefined
}

function needsStart(
  commit: Commit,
  diff: Diff,
  { before, properties }: NodeChange,
  node: NodeRecord,
): boolean {
  if (!isRetyping(properties) && !properties.includes('jcr:lifecyclePolicy')) return false
  const path = namedPathOf(diff.after, node)
  if (path === undefined) return false
  if (!node.properties.has('jcr:lifecyclePolicy')) return true
  // What an imported or copied node brings along is judged when it is admitted.
  if (!before || namedPathOf(diff.before, before) === path) return false
  // It has had a lifecycle for longer than the type, and only an admin may keep that.
  return !isAdmin(commit.state, commit.author, diff.after.workspace)
}

/** A clone may be made in a workspace that has no policies, such as one that is published to. */
async function refuseUnlessCloned(tree: Tree, nodes: readonly NodeRecord[]): Promise<void> {
  const others = (await listWorkspaces(tree.state))
    .filter((workspace) => workspace !== tree.workspace)
    .map((workspace) => new Tree(tree.state, workspace))
  const isClone = (node: NodeRecord): boolean =>
    !lifecycleOf(tree, node) && others.some((other) => other.record(node.id))
  const refused = nodes.find((node) => !isClone(node))
  if (!refused) return
  const named = `Its type names the lifecycle policy ${namedPathOf(tree, refused)}`
  const message = `${named}, which the workspace ${tree.workspace} lacks: define that first`
  throw errorAt(ConstraintViolationError, tree.pathOf(refused), message)
}
