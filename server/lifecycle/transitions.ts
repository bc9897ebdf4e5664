import { errorAt } from '../../shared/error-at.ts'
import {
  AccessDeniedError,
  ConstraintViolationError,
  InvalidLifecycleTransitionError,
  UnsupportedOperationError,
} from '../../shared/errors.ts'
import type { CheckedParams } from '../../shared/protocol/requests.ts'
import { hasRole } from '../access/roles.ts'
import type { Commit } from '../commit/commit.ts'
import type { Guard } from '../commit/guards.ts'
import { schemaOf } from '../node-types/stored-schema.ts'
import { TypedEditor } from '../node-types/typed-editor.ts'
import type { NodeRecord } from '../tree/node-record.ts'
import type { Tree } from '../tree/tree.ts'
import { isPolicy, lifecycleOf, Policy, type Transition } from './policy.ts'

/** Puts a node under a policy, in its initial state. A node that is under it already stays as it is. */
export function assignLifecycle(
  commit: Commit,
  workspace: string,
  { id, policy: policyId }: CheckedParams<'lifecycle.assign'>,
): void {
  const editor = new TypedEditor(commit, workspace)
  const { tree } = editor
  const current = lifecycleOf(tree, tree.get(id))
  const policyNode = tree.get(policyId)
  if (!isPolicy(tree, policyNode)) {
    throw errorAt(ConstraintViolationError, tree.pathOf(policyNode), 'It is no lifecycle policy')
  }
  if (current?.policy.node.id === policyId) return

  editor.setMixin(id, { mixin: 'mix:lifecycle', isAdded: true })
  tree.setProperty(id, 'jcr:lifecyclePolicy', { type: 'Reference', value: policyId })
  const { initial } = new Policy(tree, policyNode)
  enterState(commit, workspace, id, { from: current?.state ?? null, to: initial, transition: null })
}

/** The names of the transitions out of a node's state that the user's roles allow. */
export function allowedTransitions(tree: Tree, id: string, userId: string): string[] {
  const lifecycle = requireLifecycle(tree, tree.get(id))
  if (!hasRole(tree.state, { userId, workspace: tree.workspace }, 'readwrite')) return []
  const transitions = lifecycle?.policy.transitionsFrom(lifecycle.state) ?? []
  return transitions.filter((one) => mayFollow(tree, userId, one)).map(({ name }) => name)
}

/** Follows a transition. `request.from` is the state that the session saw the node in. */
export function followTransition(
  commit: Commit,
  workspace: string,
  request: CheckedParams<'lifecycle.follow'>,
  guard: Guard,
): void {
  const { author } = commit
  const tree = commit.tree(workspace)
  const node = tree.get(request.id)
  const transition = findTransition(tree, node, request)
  guard({ author, tree, node, action: 'follow-transition' })

  const { name, from, to, roles = [] } = transition
  if (!mayFollow(tree, author.userId, transition)) {
    const message = `The transition "${name}" needs one of the roles ${roles.join(', ')}`
    throw errorAt(AccessDeniedError, tree.pathOf(node), message)
  }
  enterState(commit, workspace, node.id, { from, to, transition: name })
}

function findTransition(
  tree: Tree,
  node: NodeRecord,
  { name, from: seen }: CheckedParams<'lifecycle.follow'>,
): Transition {
  const invalid = (message: string): Error =>
    errorAt(InvalidLifecycleTransitionError, tree.pathOf(node), message)
  const lifecycle = requireLifecycle(tree, node)
  if (!lifecycle) throw invalid('It has not been assigned a lifecycle policy')

  const { policy, state } = lifecycle
  const isNamed = (transition: Transition): boolean => transition.name === name
  // The name meant another transition to this session, which has lost a race.
  if (seen !== null && seen !== state && policy.transitionsFrom(seen).some(isNamed)) {
    throw invalid(`It has gone from "${seen}" to "${state}" since this session read it`)
  }
  const choices = policy.transitionsFrom(state)
  const transition = choices.find(isNamed)
  if (transition) return transition
  const names = choices.map((choice) => `"${choice.name}"`).join(', ') || 'none'
  throw invalid(`No transition "${name}" leads out of "${state}". Those that do: ${names}`)
}

function requireLifecycle(tree: Tree, node: NodeRecord): ReturnType<typeof lifecycleOf> {
  if (!schemaOf(tree.state).typeOf(node).includes('mix:lifecycle')) {
    throw errorAt(UnsupportedOperationError, tree.pathOf(node), 'It lacks the mixin mix:lifecycle')
  }
  return lifecycleOf(tree, node)
}

function mayFollow({ state, workspace }: Tree, userId: string, { roles }: Transition): boolean {
  return roles?.some((role) => hasRole(state, { userId, workspace }, role)) ?? true
}

function enterState(
  commit: Commit,
  workspace: string,
  nodeId: string,
  info: { from: string | null; to: string; transition: string | null },
): void {
  const tree = commit.tree(workspace)
  tree.setProperty(nodeId, 'jcr:currentLifecycleState', { type: 'String', value: info.to })
  commit.announcements.push({ workspace, nodeId, type: 'lifecycle-changed', info })
}
