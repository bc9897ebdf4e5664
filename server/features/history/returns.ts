// What holds for each node that comes back, whether by a recovery, a revert or an undo.
import { errorAt } from '../../../shared/error-at.ts'
import { InvalidItemStateError, ItemExistsError } from '../../../shared/errors.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { Sighting } from '../../model/history/lives.ts'
import type { PastTree } from '../../model/history/past-tree.ts'
import { policyOf } from '../../model/access/policy.ts'
import { publicationMark } from '../lifecycle/publishing/marks.ts'

/** Throws if another node has the identifier of one that is to come back, and the user may know of that one. */
export function refuseIfTaken(past: PastTree, node: NodeRecord): void {
  if (!past.lives.isTaken(node.id, past.revision) || !past.show(node)) return
  const message = `Its identifier ${node.id} is in use by another node, such as an imported one. Remove that node first`
  throw errorAt(ItemExistsError, past.pathOf(node), message)
}

/** Whether a node was published content, and has since been withdrawn or removed. */
export function isWithdrawn(then: NodeRecord | undefined, now: NodeRecord | undefined): boolean {
  const [former, present] = [then, now].map((node) => publicationMark.of(node)?.kind)
  return (former === 'page' || former === 'part') && (!now || present === 'stand-in')
}

/** Throws for such a node, since the state in its own workspace would not say that it is shown here. */
export function refuseIfWithdrawn(
  then: NodeRecord,
  now: NodeRecord | undefined,
  path: string,
): void {
  if (!isWithdrawn(then, now)) return
  const source = publicationMark.of(then)?.source
  const message = `This would bring back content that was published from ${source}. Publish it again from there`
  throw errorAt(InvalidItemStateError, path, message)
}

/** Gives a node that has been written from the past its versions and comments, and the policy of its last sighting. */
export function carryBack(
  commit: Commit,
  past: PastTree,
  id: string,
  last: Sighting | undefined,
): void {
  const then = past.whole.linked(id)
  const policy = policyOf.of(last?.node ?? then)
  const { [policyOf.name]: _former, ...others } = then.attachments ?? {}
  const node = { ...then, attachments: policy ? { ...others, [policyOf.name]: policy } : others }
  commit.carry({ from: { tree: past.whole, node }, to: { tree: commit.tree(past.workspace), id } })
}
