// The list of removed subtrees. Their content is in the history like any other.
import type { WireRemoval } from '../../../shared/protocol/history.ts'
import { isAtOrBelow, parseAbsolutePath } from '../../../shared/paths.ts'
import { sharedIdOf } from '../../../shared/shares.ts'
import { revisionOf } from '../../core/commit/commit.ts'
import type { Indexer } from '../../core/commit/hooks.ts'
import { numberPart } from '../../core/store/layout.ts'
import type { State } from '../../core/store/state.ts'
import { isProjected } from '../../core/tree/projected.ts'
import type { VisibleTree } from '../../model/access/visible-tree.ts'
import { earliestRevisionOf, hasHistory } from '../../model/history/extent.ts'
import type { Lives, Sighting } from '../../model/history/lives.ts'
import { PastRights } from '../../model/history/past-rights.ts'
import { pace } from '../../support/pace.ts'
import { publicationMark } from '../lifecycle/publishing/marks.ts'
import { between, numberIn, removals, type Removal } from './tables.ts'

const removalsPerPage = 200

/** A removal with the revision that has made it, and its top node. */
export interface ListedRemoval extends Removal {
  readonly revision: number
  readonly id: string
}

/** Lists the top of each subtree that a commit removes. */
export const indexRemovals: Indexer = (commit, diff) => {
  const { workspace } = diff.after
  for (const { id, before, after } of commit.isHidden ? [] : diff.changes) {
    if (after || !before?.parent || !diff.after.find(before.parent)) continue
    if (isProjected(before) || sharedIdOf(before) || !hasHistory(commit.state, workspace)) continue
    commit.state.put(removals.at(numberPart(commit.revision), workspace, id), {
      path: diff.before.pathOf(before),
      parent: before.parent,
      userId: commit.author.userId,
      time: commit.date.getTime(),
    })
  }
}

/** The removals of a workspace that are kept, from the latest, or from before one of them. */
export async function* removalsIn(
  durable: State,
  workspace: string,
  before?: readonly [revision: number, id: string],
): AsyncGenerator<ListedRemoval> {
  const range = between(removals, earliestRevisionOf(durable, workspace), revisionOf(durable))
  const to = before ? removals.at(numberPart(before[0]), workspace, before[1]).text : range.to
  for await (const { parts, value } of durable.scan({
    ...range,
    ...(to && { to }),
    isReversed: true,
  })) {
    const [, where, id = ''] = parts
    if (where === workspace) yield { ...value, revision: numberIn(parts), id }
    await pace()
  }
}

/** Whether a removed node has come back: from the past, or with a publication. */
export function isBack(lives: Lives, last: Sighting): boolean {
  if (!publicationMark.of(last.node)) return lives.sequelOf(last) !== undefined
  return lives.endBeforeNext(last.node.id, last.revision) !== undefined
}

/** A page of the removed subtrees that a user may recover, and where the next one starts. */
export async function listRemoved(
  tree: VisibleTree,
  below: string,
  cursor: [revision: number, id: string] | null,
): Promise<{ removals: WireRemoval[]; next: [revision: number, id: string] | null }> {
  const { state, workspace, actor } = tree
  const { origin, segments } = parseAbsolutePath(below)
  const top = tree.resolve(origin, segments)
  const rights = new PastRights(state, workspace, actor)
  if (top && (segments.length > 0 || !tree.mayHide))
    rights.refuseIfOnlyPresent(top.id, revisionOf(state), below)

  const page: WireRemoval[] = []
  for await (const removal of removalsIn(state, workspace, cursor ?? undefined)) {
    const { revision, id, path, userId, time } = removal
    const parent = tree.whole.find(removal.parent)
    const isBelow =
      isAtOrBelow(path, below) || (!!top && !!parent && tree.isAtOrBelow(parent, top.id))
    if (!isBelow || !rights.mayRead(id, revision - 1)) continue
    const last = rights.lives.before(id, revision)
    if (!last || isBack(rights.lives, last)) continue
    page.push([id, path, userId, time])
    if (page.length === removalsPerPage) return { removals: page, next: [revision, id] }
  }
  return { removals: page, next: null }
}
