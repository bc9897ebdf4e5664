// A read-only state covers a whole subtree, or only a page's own content: the page and what is below it, down
// to the next pages. A guard is not told which child comes or goes. So in the second case it lets a list of
// children change, and a rule sees to it that the change is to subpages alone.
import { altersNode, type Action } from '../../../shared/actions.ts'
import { errorAt } from '../../../shared/error-at.ts'
import { ReadOnlyStateError } from '../../../shared/errors.ts'
import type { Guard } from '../../core/commit/guards.ts'
import type { Rule } from '../../core/commit/hooks.ts'
import { isRetyping, type Diff, type NodeChange } from '../../core/tree/diff.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { boundBefore, extendedAt } from '../../core/tree/staged-children.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { eachPaced } from '../../support/pace.ts'
import { isPage, lifecycleOf } from './state-machine.ts'

const onChildren = new Set<Action>(['add-child', 'remove-child', 'order-children'])

/** Forbids changes to what a read-only state covers, but for its node's own transitions. */
export const readOnlyStateGuard: Guard = ({ tree, node, action }) => {
  if (!altersNode(action)) return
  const lineage = tree.lineage(node)
  for (const [height, holder] of lineage.entries()) {
    if (holder === node && action === 'follow-transition') continue
    const lifecycle = lifecycleOf(tree, holder)
    const extent = lifecycle?.machine.readOnlyExtentOf(lifecycle.state)
    if (!lifecycle || !extent) continue
    const isSpared =
      extent === 'own-content' &&
      (onChildren.has(action) || lineage.slice(0, height).some((below) => isPage(tree, below)))
    if (isSpared) continue
    const subject = holder === node ? 'It' : tree.pathOf(holder)
    const message = `${subject} is in the read-only state "${lifecycle.state}"`
    throw errorAt(ReadOnlyStateError, tree.pathOf(node), message)
  }
}

/** Refuses to put anything but a subpage among a page's own content while that is read-only. */
export const ownContentRule: Rule = (commit, diff) => {
  const guards = commit.guardsIn(diff.before.workspace)
  if (guards !== 'edit' && guards !== 'overwrite') return undefined
  const closedPages = new Map<string, ClosedPage | undefined>()
  const closedPageOver = (id: string): ClosedPage | undefined => {
    if (!closedPages.has(id)) closedPages.set(id, findClosedPage(diff.before, id))
    return closedPages.get(id)
  }
  return eachPaced(diff.changes, (change) => {
    const { id, before, after } = change
    const page = after?.parent && mayJoinContent(diff, change) && closedPageOver(after.parent)
    if (page) checkIsSubpage(diff, after, page)

    // Children that were staged in place are not among the changes.
    const extended = after && extendedAt.of(after) !== extendedAt.of(before) && closedPageOver(id)
    if (!extended) return undefined
    return eachPaced(diff.after.eachChild(id), (child) => {
      if (boundBefore(child, before)) checkIsSubpage(diff, child, extended)
    })
  })
}

interface ClosedPage {
  readonly node: NodeRecord
  readonly state: string
}

/** Whether a node has come to its place, or has been a page there and may no longer be one. */
function mayJoinContent(diff: Diff, { before, isMoved, properties }: NodeChange): boolean {
  return !before || isMoved || (isRetyping(properties) && isPage(diff.before, before))
}

/** The page whose own content a node is, if that is read-only. */
function findClosedPage(tree: Tree, id: string): ClosedPage | undefined {
  const start = tree.record(id)
  const node = start && tree.lineage(start).find((one) => isPage(tree, one))
  const lifecycle = node && lifecycleOf(tree, node)
  if (!node || !lifecycle?.machine.readOnlyExtentOf(lifecycle.state)) return undefined
  return { node, state: lifecycle.state }
}

function checkIsSubpage(diff: Diff, node: NodeRecord, page: ClosedPage): void {
  if (isPage(diff.after, node)) return
  const closed = `${diff.before.pathOf(page.node)} is in the read-only state "${page.state}"`
  const message = `${closed}, which leaves only subpages free, and this node has no lifecycle`
  throw errorAt(ReadOnlyStateError, diff.after.pathOf(node), message)
}
