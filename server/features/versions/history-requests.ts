// What a session can do to a history. Each request names the versionable node, which may have been removed.
import { AccessDeniedError } from '../../../shared/errors.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { Result } from '../../../shared/protocol/results.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { systemWorkspace } from '../../core/tree/system-tree.ts'
import { Tree } from '../../core/tree/tree.ts'
import { holders, mayManageHistory } from '../../model/access/history-access.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'
import { checkNotRetained } from '../retention/holds.ts'
import { addLabel, mostPruned, prune, removeLabel, removeVersion } from './edit-history.ts'
import { historyOf, versionIn } from './find-versions.ts'
import { historyIdOf } from './history.ts'

/** Gives a version a label, or with no version removes the label. */
export function labelVersion(
  request: SessionRequest,
  { id, label, version, move }: CheckedParams<'versions.label'>,
): Promise<void> {
  return request.write((commit) => {
    const history = managedHistory(request, commit, id)
    const system = commit.tree(systemWorkspace)
    if (version === null) removeLabel(system, history, label)
    else
      addLabel(system, versionIn(request.visibleIn(commit.before), history, version), label, {
        move,
      })
  })
}

/** Removes one version with its labels. */
export function dropVersion(
  request: SessionRequest,
  { id, version }: CheckedParams<'versions.remove'>,
): Promise<void> {
  return request.write((commit) => {
    const history = removableHistory(request, commit, id)
    const system = commit.tree(systemWorkspace)
    return removeVersion(system, versionIn(request.visibleIn(commit.before), history, version))
  })
}

/** Removes some of the versions that are beyond the limits. Unless it is done, the same request removes more. */
export async function pruneHistory(
  request: SessionRequest,
  { id, ...limits }: CheckedParams<'versions.prune'>,
): Promise<Result<'versions.prune'>> {
  const removed = await request.write((commit) =>
    prune(commit.tree(systemWorkspace), removableHistory(request, commit, id), limits),
  )
  return { removed, isDone: removed !== mostPruned || !request.tree.find(historyIdOf(id)) }
}

function managedHistory(request: SessionRequest, commit: Commit, id: string): NodeRecord {
  const visible = request.visibleIn(commit.before)
  const history = historyOf(visible, id)
  if (mayManageHistory(visible.whole, history, commit.author)) return history
  throw new AccessDeniedError(
    `${commit.author.userId} lacks jcr:versionManagement for the node ${id}`,
  )
}

/** What keeps a node keeps its versions too. */
function removableHistory(request: SessionRequest, commit: Commit, id: string): NodeRecord {
  const history = managedHistory(request, commit, id)
  for (const workspace of holders.of(history) ?? []) {
    const tree = new Tree(commit.before, workspace)
    const node = tree.find(id)
    if (node) checkNotRetained(tree, node)
  }
  return history
}
