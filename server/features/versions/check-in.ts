import { errorAt } from '../../../shared/error-at.ts'
import { UnsupportedOperationError, VersionError } from '../../../shared/errors.ts'
import type { Commit } from '../../core/commit/commit.ts'
import { Attachment } from '../../core/tree/attachment.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { systemWorkspace } from '../../core/tree/system-tree.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'
import { madeIn } from '../../model/access/history-access.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { freeze } from './freeze.ts'
import { addVersion, baseVersionId, historyIdOf, newestVersion, referencesIn } from './history.ts'
import { baseOn, isCheckedIn } from './version-hooks.ts'

/** On a history: how many versions have been made. A removed version's name is never used again. */
const versionCount = new Attachment<number>('versionCount')

/** The identifier of the version that a node is based on. Throws if it is not versionable. */
export function requireBase(tree: Tree, node: NodeRecord): string {
  const baseId = baseVersionId.of(node)
  if (baseId !== undefined) return baseId
  const advice = 'Add the mixin mix:versionable or mix:simpleVersionable, and save'
  throw errorAt(UnsupportedOperationError, tree.pathOf(node), `It is not versionable. ${advice}`)
}

/** Makes a version of a node, and the node read-only. Returns it, or its base if it is checked in. */
export async function checkIn(commit: Commit, tree: TreeEditor, id: string): Promise<string> {
  const node = tree.get(id)
  const baseId = requireBase(tree, node)
  if (isCheckedIn(node)) return baseId
  if (referencesIn(node, 'jcr:mergeFailed').length > 0) {
    throw errorAt(
      VersionError,
      tree.pathOf(node),
      'Its failed merge must be done or cancelled first',
    )
  }

  const system = commit.tree(systemWorkspace)
  const historyId = historyIdOf(id)
  const count = versionCount.of(system.linked(historyId)) ?? 0
  const predecessors = node.properties.has('jcr:baseVersion')
    ? referencesIn(node, 'jcr:predecessors')
    : [newestVersion(system, historyId).id]
  const version = addVersion(commit, historyId, `1.${count}`, predecessors)
  system.attach(version.id, madeIn, tree.workspace)
  system.attach(historyId, versionCount, count + 1)
  await freeze(system, tree, node, version.id)

  baseOn(commit, { tree, id }, version.id, { isCheckedOut: false })
  const info = { version: version.name }
  commit.announcements.push({ workspace: tree.workspace, nodeId: id, type: 'checked-in', info })
  return version.id
}

/** Makes a node writable again, unless it is. */
export function checkOut(commit: Commit, tree: TreeEditor, id: string): void {
  const node = tree.get(id)
  const baseId = requireBase(tree, node)
  if (!isCheckedIn(node)) return
  baseOn(commit, { tree, id }, baseId, { isCheckedOut: true })
  const info = { version: tree.linked(baseId).name }
  commit.announcements.push({ workspace: tree.workspace, nodeId: id, type: 'checked-out', info })
}
