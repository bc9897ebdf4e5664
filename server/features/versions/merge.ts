// Merging between workspaces, after JCR 2.0, section 15.9.
import { errorAt } from '../../../shared/error-at.ts'
import { MergeError, VersionError } from '../../../shared/errors.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Diff } from '../../core/tree/diff.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'
import type { Tree } from '../../core/tree/tree.ts'
import type { VisibleTree } from '../../model/access/visible-tree.ts'
import { pace } from '../../support/pace.ts'
import { correspondingNode, updateFrom } from '../workspaces/correspondence.ts'
import { baseVersionId, referencesIn } from './history.ts'
import { isCheckedIn } from './version-hooks.ts'

/** What to merge, and from where. Both trees are as they were before the commit. */
export interface MergeRequest {
  readonly target: VisibleTree
  readonly source: VisibleTree
  readonly id: string
  /** Notes each node whose versions have diverged, instead of failing at the first. */
  readonly bestEffort: boolean
  /** Leaves the versionable nodes below the top as they are. */
  readonly shallow: boolean
}

/**
 * Updates each checked-in node whose counterpart is based on a later version, with the content that
 * belongs to it. Returns the identifiers of the nodes that could be neither updated nor left.
 */
export async function merge(commit: Commit, request: MergeRequest): Promise<string[]> {
  const { target, source, id, bestEffort, shallow } = request
  const tree = commit.tree(target.workspace)
  const top = target.get(id)
  const hasVersions = (node: NodeRecord): boolean => baseVersionId.of(node) !== undefined
  const failed: string[] = []

  for (const node of shallow ? [top] : target.subtree(top)) {
    await pace()
    const decidesAlone =
      hasVersions(node) || (node === top && !target.whole.lineage(top).some(hasVersions))
    const counterpart =
      decidesAlone && tree.find(node.id) && correspondingNode(target.whole, node, source)
    if (!counterpart) continue

    const verdict = hasVersions(node) ? compare(target.whole, node, counterpart) : 'update'
    if (verdict === 'update') {
      const leavesOut = (below: NodeRecord): boolean => hasVersions(below) && !!tree.find(below.id)
      await updateFrom(
        commit,
        { workspace: tree.workspace, id: node.id },
        { tree: source, node: counterpart },
        { leavesOut },
      )
    } else if (verdict === 'fail') {
      if (!bestEffort || !node.properties.has('jcr:baseVersion')) {
        throw errorAt(
          MergeError,
          target.pathOf(node),
          `It has changed both here and in ${source.workspace}`,
        )
      }
      const versions = new Set([
        ...referencesIn(node, 'jcr:mergeFailed'),
        baseVersionId.of(counterpart) ?? '',
      ])
      tree.setProperty(node.id, 'jcr:mergeFailed', { type: 'Reference', value: [...versions] })
      failed.push(node.id)
    }
  }
  checkNoWorkLost(await tree.pacedDiff(), source)
  return failed
}

/** A versionable node that both workspaces have may hold work that only this one has. */
function checkNoWorkLost({ before: tree, changes }: Diff, source: VisibleTree): void {
  for (const { id, before, after } of changes) {
    if (!before || after || baseVersionId.of(before) === undefined || !source.find(id)) continue
    const message = `${source.workspace} has moved it, and removed a node above it: move it here too`
    throw errorAt(MergeError, tree.pathOf(before), message)
  }
}

/** Ends a failed merge. If it `isDone`, the node's next version succeeds the other workspace's too. */
export function resolveMerge(
  tree: TreeEditor,
  id: string,
  version: NodeRecord,
  { isDone }: { isDone: boolean },
): void {
  const node = tree.get(id)
  const failed = referencesIn(node, 'jcr:mergeFailed')
  const refusal = (message: string): Error => errorAt(VersionError, tree.pathOf(node), message)
  if (!failed.includes(version.id))
    throw refusal(`No merge of version ${version.name} has failed here`)
  if (isDone && isCheckedIn(node)) throw refusal('Check it out, and bring in the changes, first')

  const others = failed.filter((other) => other !== version.id)
  tree.setProperty(
    id,
    'jcr:mergeFailed',
    others.length > 0 ? { type: 'Reference', value: others } : null,
  )
  if (!isDone) return
  const value = [...new Set([...referencesIn(node, 'jcr:predecessors'), version.id])]
  tree.setProperty(id, 'jcr:predecessors', { type: 'Reference', value })
}

function compare(
  tree: Tree,
  node: NodeRecord,
  counterpart: NodeRecord,
): 'update' | 'leave' | 'fail' {
  const own = baseVersionId.of(node) ?? ''
  const other = baseVersionId.of(counterpart)
  if (
    other === undefined ||
    descendsFrom(tree, [own, ...referencesIn(node, 'jcr:predecessors')], other)
  )
    return 'leave'
  return isCheckedIn(node) && descendsFrom(tree, [other], own) ? 'update' : 'fail'
}

/** Whether one of the versions is the ancestor, or a successor of it however far. */
function descendsFrom(tree: Tree, versionIds: string[], ancestorId: string): boolean {
  const reached = new Set(versionIds)
  for (const id of reached) {
    if (id === ancestorId) return true
    for (const predecessor of referencesIn(tree.linked(id), 'jcr:predecessors'))
      reached.add(predecessor)
  }
  return false
}
