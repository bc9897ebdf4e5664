import { errorAt } from '../../../shared/error-at.ts'
import { InvalidArgumentError, ItemExistsError } from '../../../shared/errors.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { WireVersion } from '../../../shared/protocol/results.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'
import { Tree } from '../../core/tree/tree.ts'
import { VisibleTree } from '../../model/access/visible-tree.ts'
import { destinationAt } from '../../model/content/locate.ts'
import type { Sweeper } from '../../model/content/sweeper.ts'
import type { SessionRequest, Work } from '../../model/sessions/session-request.ts'
import { correspondingNode } from '../workspaces/correspondence.ts'
import { checkIn, checkOut } from './check-in.ts'
import { describeVersion, historyOf, versionIn } from './find-versions.ts'
import { merge, resolveMerge } from './merge.ts'
import { Restore, type Restoration } from './restore.ts'

/** What sessions can do with a versionable node. Each request names the node, which for a restore may have been removed. */
export class VersionRequests {
  readonly #sweeper: Sweeper

  constructor(sweeper: Sweeper) {
    this.#sweeper = sweeper
  }

  async checkIn(
    request: SessionRequest,
    { id, thenCheckOut }: CheckedParams<'versions.checkin'>,
  ): Promise<WireVersion> {
    const versionId = await request.write(async (commit) => {
      const tree = permitManaging(request, commit, id)
      const made = await checkIn(commit, tree, id)
      if (thenCheckOut) checkOut(commit, tree, id)
      return made
    }, request.onSubtree(id))
    const { tree } = request
    return describeVersion(tree.whole, tree.whole.get(versionId))
  }

  checkOut(request: SessionRequest, id: string): Promise<void> {
    return request.write((commit) => checkOut(commit, permitManaging(request, commit, id), id))
  }

  /** Says what has been left out since it no longer fits. */
  async restore(
    request: SessionRequest,
    params: CheckedParams<'versions.restore'>,
  ): Promise<string[]> {
    const { id, removeExisting, undatedFormatting, ...refitting } = params
    const { workspace } = request.session
    const restore: Work<string[]> = (commit) => {
      const visible = request.visibleIn(commit.before)
      const version = versionIn(visible, historyOf(visible, id), params.version)
      const place = placeToRestoreTo(visible, params)
      commit.check('manage-versions', visible.whole, visible.get(place?.parent ?? id))
      return new Restore(commit, {
        workspace,
        version,
        place,
        removeExisting,
        undatedFormatting,
        refitting,
      }).run()
    }
    // A large removal frees its identifiers only once it has been swept.
    await this.#sweeper.finish(workspace)
    const { dependsOn } = request.onSubtree(id)
    return request.write(restore, { guards: 'overwrite', dependsOn })
  }

  /** Gives the identifiers of the nodes that could not be merged. */
  merge(
    request: SessionRequest,
    { id, workspace, ...options }: CheckedParams<'versions.merge'>,
  ): Promise<string[]> {
    request.checkAdmitted(workspace)
    const work: Work<string[]> = (commit) => {
      const target = request.visibleIn(commit.before)
      const source = request.visibleIn(commit.before, workspace)
      commit.check('manage-versions', target.whole, target.get(id))
      return merge(commit, { ...options, id, source, target })
    }
    return request.writeInTurn(async (turn, write) => {
      const own = request.visibleIn(turn.state)
      const counterpart = correspondingNode(own.whole, own.get(id), new Tree(turn.state, workspace))
      await turn.prepare({ workspace, nodes: [], subtrees: [counterpart?.id ?? id] })
      return write(work, { guards: 'overwrite', ...request.onSubtree(id) })
    })
  }

  resolveMerge(
    request: SessionRequest,
    { id, version, isDone }: CheckedParams<'versions.resolve'>,
  ): Promise<void> {
    return request.write((commit) => {
      const tree = permitManaging(request, commit, id)
      const visible = request.visibleIn(commit.before)
      resolveMerge(tree, id, versionIn(visible, historyOf(visible, id), version), { isDone })
    })
  }
}

/** The session's workspace in a commit, once the guards have let the author manage the node's versions. */
function permitManaging(request: SessionRequest, commit: Commit, id: string): TreeEditor {
  const tree = commit.tree(request.session.workspace)
  commit.permit('manage-versions', tree, request.visibleIn(commit.before).get(id))
  return tree
}

/** Undefined if the node is there, and so is restored in place. */
function placeToRestoreTo(
  tree: VisibleTree,
  { id, to }: CheckedParams<'versions.restore'>,
): Restoration['place'] {
  const existing = tree.find(id)
  if (!existing) {
    if (to !== undefined) return destinationAt(tree, to)
    throw new InvalidArgumentError('The node has been removed: say where it goes')
  }
  const path = tree.pathOf(existing)
  if (to === undefined || to === path) return undefined
  throw errorAt(ItemExistsError, path, 'The node is there; move it, or restore it in place')
}
