import { errorAt } from '../../../shared/error-at.ts'
import {
  AccessDeniedError,
  ConstraintViolationError,
  InvalidLifecycleTransitionError,
  UnsupportedOperationError,
} from '../../../shared/errors.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { Actor } from '../../core/commit/author.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { requireRole } from '../../model/access/roles.ts'
import { visiblePartOf, type VisibleTree } from '../../model/access/visible-tree.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import { TypedEditor } from '../../model/node-types/typed-editor.ts'
import { checkIn, checkOut } from '../versions/check-in.ts'
import { namedPolicyOf } from './named-policies.ts'
import { publishedStateOf } from './publishing/marks.ts'
import { publish, unpublish } from './publishing/publish.ts'
import { removedPages } from './publishing/removed-pages.ts'
import {
  isStateMachine,
  lifecycleOf,
  mayFollow,
  StateMachine,
  type Transition,
} from './state-machine.ts'

/** Puts a node under a policy, in its initial state. A node that is under it already stays as it is. */
export function assignLifecycle(
  commit: Commit,
  workspace: string,
  { id, policy: machineId }: CheckedParams<'lifecycle.assign'>,
): void {
  const editor = new TypedEditor(commit, workspace)
  const { tree } = editor
  const current = lifecycleOf(tree, tree.get(id))
  const machineNode = visiblePartOf(tree, commit.author).get(machineId)
  if (!isStateMachine(tree, machineNode)) {
    throw errorAt(ConstraintViolationError, tree.pathOf(machineNode), 'It is no lifecycle policy')
  }
  if (current?.machine.node.id === machineId) return

  commit.permit('assign-lifecycle', tree, tree.get(id))
  const named = namedPolicyOf(tree, tree.get(id))
  if (named && named.node.id !== machineId) {
    const deed = `put ${tree.pathOf(tree.get(id))} under another policy than its type names`
    requireRole(commit.state, commit.author, { role: 'admin', workspace }, deed)
  }
  editor.setMixin(id, { mixin: 'mix:lifecycle', isAdded: true })
  tree.setProperty(id, 'jcr:lifecyclePolicy', { type: 'Reference', value: machineId })
  const { initial } = new StateMachine(tree, machineNode)
  enterState(commit, workspace, id, { from: current?.state ?? null, to: initial, transition: null })
}

/** The names of the transitions out of a node's state that the user's roles allow. */
export function allowedTransitions(tree: VisibleTree, id: string): string[] {
  const lifecycle = requireLifecycle(tree.whole, tree.get(id))
  if (!tree.allows('jcr:lifecycleManagement', id)) return []
  const transitions = lifecycle?.machine.transitionsFrom(lifecycle.state) ?? []
  return transitions.filter((one) => mayFollow(tree.whole, tree.actor, one)).map(({ name }) => name)
}

/** Follows a transition. `request.from` is the state that the session saw the node in. */
export async function followTransition(
  commit: Commit,
  workspace: string,
  request: Omit<CheckedParams<'lifecycle.follow'>, 'known'>,
): Promise<void> {
  const tree = commit.tree(workspace)
  const node = tree.get(request.id)
  const transition = findTransition(tree, node, request)
  commit.permit('follow-transition', tree, node)
  checkMayFollow(tree, node, commit.author, transition)
  await perform(commit, tree, node.id, transition)

  for (const target of new Set([transition.publish, transition.unpublish])) {
    if (target === undefined || target === workspace) continue
    for await (const { id } of removedPages(await commit.tree(target).pacedDiff())) {
      await withdrawRemoved(commit, { tree, id }, target)
    }
  }
}

/** Throws unless someone has one of the roles that a transition needs. */
export function checkMayFollow(
  tree: Tree,
  node: NodeRecord,
  actor: Actor,
  transition: Transition,
): void {
  if (mayFollow(tree, actor, transition)) return
  const message = `The transition "${transition.name}" needs one of the roles ${transition.roles?.join(', ')}`
  throw errorAt(AccessDeniedError, tree.pathOf(node), message)
}

/** The policy gives the right to its actions, so the user needs no privilege for them. */
async function perform(
  commit: Commit,
  tree: TreeEditor,
  id: string,
  transition: Transition,
): Promise<void> {
  const { name, from, to, audience } = transition
  enterState(commit, tree.workspace, id, { from, to, transition: name })
  const isSelf = [transition.publish, transition.unpublish].includes(tree.workspace)
  if (transition.checkin) await checkIn(commit, tree, id)
  if (transition.publish && !isSelf) {
    await publish(commit, tree, id, { workspace: transition.publish, audience })
  }
  if (transition.unpublish && !isSelf) await unpublish(commit, tree, id, transition.unpublish)
  if (transition.checkout) checkOut(commit, tree, id)
}

/** A page that has left its target with another node follows its own way out of the published state. */
async function withdrawRemoved(
  commit: Commit,
  { tree, id }: { tree: TreeEditor; id: string },
  target: string,
): Promise<void> {
  const { author } = commit
  const page = tree.find(id)
  const lifecycle = page && publishedStateOf(tree, page, target)
  if (!page || !lifecycle) return

  commit.permit('follow-transition', tree, page, 'withdrawal')
  const ways = lifecycle.machine
    .transitionsFrom(lifecycle.state)
    .filter(({ unpublish }) => unpublish === target)
  const withdrawal = ways.find((one) => mayFollow(tree, author, one))
  if (withdrawal) return perform(commit, tree, id, withdrawal)

  const [ErrorClass, lack] =
    ways.length > 0
      ? [AccessDeniedError, `${author.userId} may not withdraw it`]
      : [
          InvalidLifecycleTransitionError,
          `no transition out of "${lifecycle.state}" unpublishes it`,
        ]
  throw errorAt(ErrorClass, tree.pathOf(page), `It would leave ${target} too, and ${lack}`)
}

/** The transition of a name out of a node's state, or out of one that it is `expected` to reach. */
export function findTransition(
  tree: Tree,
  node: NodeRecord,
  { name, from: seen }: { name: string; from: string | null },
  expected?: string,
): Transition {
  const invalid = (message: string): Error =>
    errorAt(InvalidLifecycleTransitionError, tree.pathOf(node), message)
  const lifecycle = requireLifecycle(tree, node)
  if (!lifecycle) throw invalid('It has not been assigned a lifecycle policy')

  const { machine, state } = lifecycle
  const isNamed = (transition: Transition): boolean => transition.name === name
  // The name meant another transition to this session, which has lost a race.
  if (seen !== null && seen !== state && machine.transitionsFrom(seen).some(isNamed)) {
    throw invalid(`It has gone from "${seen}" to "${state}" since this session read it`)
  }
  const start = expected ?? state
  const choices = machine.transitionsFrom(start)
  const transition = choices.find(isNamed)
  if (transition) return transition
  const names = choices.map((choice) => `"${choice.name}"`).join(', ') || 'none'
  throw invalid(`No transition "${name}" leads out of "${start}". Those that do: ${names}`)
}

function requireLifecycle(tree: Tree, node: NodeRecord): ReturnType<typeof lifecycleOf> {
  if (!schemaOf(tree.state).typeOf(node).includes('mix:lifecycle')) {
    throw errorAt(UnsupportedOperationError, tree.pathOf(node), 'It lacks the mixin mix:lifecycle')
  }
  return lifecycleOf(tree, node)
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
