import type { Carrier, Commit } from '../../../core/commit/commit.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import type { TreeEditor } from '../../../core/tree/tree-editor.ts'
import type { Tree } from '../../../core/tree/tree.ts'
import { attachPolicy, policyOf, restrictionIn } from '../../../model/access/policy.ts'
import { visiblePartOf } from '../../../model/access/visible-tree.ts'
import { checkWorkspace } from '../../../model/node-types/workspaces.ts'
import { updateFrom } from '../../workspaces/correspondence.ts'
import { isPage, lifecycleOf } from '../state-machine.ts'
import { markOf, setMark, setPublished } from './marks.ts'
import { entriesFor, restrict, restrictKept } from './restrictions.ts'
import { Target } from './target.ts'

/** Where a page is published to, and for whom. */
export interface Publication {
  readonly workspace: string
  /** Who may read it although the policies on and above it keep them out at the source. */
  readonly audience: readonly string[]
}

/**
 * Makes another workspace show a node as it is now, at the same path and under the same identifier.
 * Descendants with a lifecycle of their own are published by their own transitions, and those that
 * the author may not read are not published.
 */
export async function publish(
  commit: Commit,
  source: TreeEditor,
  id: string,
  { workspace, audience }: Publication,
): Promise<void> {
  checkWorkspace(commit.state, workspace)
  setPublished(source, id, { workspace, isPublished: true })
  const target = new Target(commit, source, workspace)
  const { tree } = target
  const page = source.get(id)
  if (page.parent !== null) await target.place(page, audience)

  const written = new Set<string>()
  const carryWithPolicy: Carrier = (copied) => {
    const { from, to } = copied
    // A shared node that has its own place elsewhere is under the policies of that place.
    const topId = source.isAtOrBelow(from.node, id) ? id : from.node.id
    const original = { source, node: from.node, topId, audience: topId === id ? audience : [] }
    const { entries, brought } = entriesFor(tree.linked(to.id), original)
    commit.carry(copied)
    attachPolicy(tree, to.id, entries, restrictionIn(policyOf.of(tree.linked(to.id))))
    restrict(tree, to.id, original)
    const mark =
      to.id === id
        ? target.mark('page', { entries: brought, audience })
        : target.mark('part', { entries: brought })
    setMark(tree, to.id, mark)
    written.add(to.id)
  }
  await updateFrom(
    commit,
    { workspace, id },
    { tree: visiblePartOf(source, commit.author), node: page },
    {
      carry: carryWithPolicy,
      leavesOut: (below) => isPage(source, below),
      drop: (node, keeps) => target.remove(node, keeps),
    },
  )
  await target.makeRoomFor(written)
  target.prune()
  await restrictKept(tree, id, source, written)

  const state = page.properties.get('jcr:currentLifecycleState')
  if (state && lifecycleOf(tree, tree.linked(id)))
    tree.setProperty(id, 'jcr:currentLifecycleState', state)
}

/** Takes a page out of another workspace, with all that lies below it in the source too. */
export async function unpublish(
  commit: Commit,
  source: TreeEditor,
  id: string,
  workspace: string,
): Promise<void> {
  checkWorkspace(commit.state, workspace)
  setPublished(source, id, { workspace, isPublished: false })
  await removeCounterpart(commit, source, id, workspace)
}

/** Removes a node's counterpart, if it has one. Pages that have since been moved out from below it stay. */
export async function removeCounterpart(
  commit: Commit,
  source: Tree,
  id: string,
  workspace: string,
): Promise<void> {
  const target = new Target(commit, source, workspace)
  const hasMovedOut = (node: NodeRecord): boolean => {
    const page = markOf(node, source.workspace)?.kind === 'page' ? source.find(node.id) : undefined
    return page !== undefined && !source.isAtOrBelow(page, id)
  }
  const counterpart = target.tree.find(id)
  if (counterpart) await target.remove(counterpart, hasMovedOut)
  target.prune()
}
