import type { Action } from '../../../shared/actions.ts'
import { errorAt } from '../../../shared/error-at.ts'
import { AccessDeniedError, VersionError } from '../../../shared/errors.ts'
import type { Carrier, Commit } from '../../core/commit/commit.ts'
import type { Guard } from '../../core/commit/guards.ts'
import type { Editor } from '../../core/commit/hooks.ts'
import { isRetyping } from '../../core/tree/diff.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { systemWorkspace } from '../../core/tree/system-tree.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { holders, mayReadSystemNode, origin } from '../../model/access/history-access.ts'
import { policedWorkspaces, policiesOver, policyOf } from '../../model/access/policy.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import { baseVersionId, dropIfEmpty, ensureHistory, historyIdOf, newestVersion } from './history.ts'

/** Where a node is, is its parent's affair, and a lifecycle must be able to lead on from a check-in. */
const allowedWhileCheckedIn = new Set<Action>([
  'move',
  'remove',
  'follow-transition',
  'lock',
  'manage-versions',
])

/** Whether a node can have versions. */
function isVersionable(tree: Tree, node: NodeRecord): boolean {
  return schemaOf(tree.state).typeOf(node).includes('mix:simpleVersionable')
}

/** Whether a node is versionable and not checked out. */
export function isCheckedIn(node: NodeRecord): boolean {
  return (
    baseVersionId.of(node) !== undefined && node.properties.get('jcr:isCheckedOut')?.value === false
  )
}

/** The node itself or its nearest versionable ancestor, if that is checked in. */
function checkedInHolder(tree: Tree, node: NodeRecord): NodeRecord | undefined {
  const holder = tree.lineage(node).find((one) => baseVersionId.of(one) !== undefined)
  return holder && isCheckedIn(holder) ? holder : undefined
}

/** Forbids changes to a checked-in node and below it, down to the next versionable node. */
export const checkInGuard: Guard = ({ tree, node, action }) => {
  const holder = allowedWhileCheckedIn.has(action) ? undefined : checkedInHolder(tree, node)
  if (!holder) return
  const subject = holder.id === node.id ? 'It' : tree.pathOf(holder)
  throw errorAt(VersionError, tree.pathOf(node), `${subject} is checked in`)
}

/** Bases a node on a version of its history, and makes its properties say so. */
export function baseOn(
  commit: Commit,
  { tree, id }: { tree: TreeEditor; id: string },
  versionId: string,
  { isCheckedOut }: { isCheckedOut: boolean },
): void {
  const system = commit.tree(systemWorkspace)
  const historyId = historyIdOf(id)
  const workspaces = holders.of(system.linked(historyId)) ?? []
  if (!workspaces.includes(tree.workspace))
    system.attach(historyId, holders, [...workspaces, tree.workspace])
  if (!origin.of(system.linked(historyId)))
    system.attach(historyId, origin, { workspace: tree.workspace })
  if (baseVersionId.of(tree.linked(id)) !== versionId) tree.attach(id, baseVersionId, versionId)

  tree.setProperty(id, 'jcr:isCheckedOut', { type: 'Boolean', value: isCheckedOut })
  if (!schemaOf(commit.state).typeOf(tree.linked(id)).includes('mix:versionable')) return
  tree.setProperty(id, 'jcr:versionHistory', { type: 'Reference', value: historyId })
  tree.setProperty(id, 'jcr:baseVersion', { type: 'Reference', value: versionId })
  tree.setProperty(id, 'jcr:predecessors', {
    type: 'Reference',
    value: isCheckedOut ? [versionId] : [],
  })
}

/** Gives each versionable node its history, and drops a history that has neither node nor version. */
export const keepHistories: Editor = (commit, diff) => {
  const tree = commit.tree(diff.after.workspace)
  for (const { id, before, after, properties } of diff.changes) {
    if (!isRetyping(properties)) continue
    if (after && isVersionable(tree, after)) enroll(commit, tree, after)
    else if (baseVersionId.of(before)) withdraw(commit, tree, id)
  }
}

/** A clone shares its original's history and base version. A copy's history says where it is from. */
export const carryVersions: Carrier = ({ commit, from, to }) => {
  const baseId = baseVersionId.of(from.node)
  // A copy is written from a snapshot, and the version may have been removed since.
  if (baseId === undefined || !to.tree.record(baseId)) return
  if (to.id === from.node.id) baseOn(commit, to, baseId, { isCheckedOut: !isCheckedIn(from.node) })
  else ensureHistory(commit, to.tree.linked(to.id), baseId)
}

function enroll(commit: Commit, tree: TreeEditor, node: NodeRecord): void {
  const { id } = node
  checkMayJoin(commit, tree, node)
  const history = ensureHistory(commit, node)
  const baseId = baseVersionId.of(node)
  const isFull = schemaOf(commit.state).typeOf(node).includes('mix:versionable')
  if (baseId !== undefined && (!isFull || node.properties.has('jcr:baseVersion'))) return
  const versionId = baseId ?? newestVersion(commit.tree(systemWorkspace), history.id).id
  baseOn(commit, { tree, id }, versionId, { isCheckedOut: !isCheckedIn(node) })
}

/** Anyone can give a node a known identifier, which must not open the versions that another node has made under it. */
function checkMayJoin(commit: Commit, tree: TreeEditor, node: NodeRecord): void {
  const history = commit.tree(systemWorkspace).record(historyIdOf(node.id))
  const isUsers = commit.guardsIn(tree.workspace) === 'edit' || commit.mode === 'staged'
  if (!history || !isUsers || holders.of(history)?.includes(tree.workspace)) return
  const former = tree.before.record(history.id)
  if (!former || mayReadSystemNode(tree.before, former, commit.author)) return
  const problem = `The identifier ${node.id} has versions that ${commit.author.userId} may not read: give the node a new one`
  throw errorAt(AccessDeniedError, tree.pathOf(node), problem)
}

function withdraw(commit: Commit, tree: TreeEditor, id: string): void {
  if (tree.find(id)) tree.attach(id, baseVersionId, undefined)
  const system = commit.tree(systemWorkspace)
  const history = system.record(historyIdOf(id))
  if (!history) return
  const others = (holders.of(history) ?? []).filter((holder) => holder !== tree.workspace)
  const { workspace } = tree
  // The top of a huge removal comes a second time, when it is swept.
  if (others.length === holders.of(history)?.length) return
  if (origin.of(history)?.workspace === workspace) {
    const isPoliced = commit.state.get(policedWorkspaces.at(workspace))
    const lastPolicies = isPoliced ? policiesOver(tree.before, id) : []
    const ownPolicy = policyOf.of(tree.before.record(id)) ?? []
    system.attach(
      history.id,
      origin,
      lastPolicies ? { workspace, lastPolicies, ownPolicy } : { workspace },
    )
  }
  system.attach(history.id, holders, others)
  dropIfEmpty(system, history.id)
}
