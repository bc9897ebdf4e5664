import { errorAt } from '../../../shared/error-at.ts'
import { LimitExceededError } from '../../../shared/errors.ts'
import type { Refitting } from '../../../shared/protocol/history.ts'
import { revisionOf, type Commit } from '../../core/commit/commit.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { isProjected } from '../../core/tree/projected.ts'
import { carryPolicy } from '../../model/access/replaced-policies.ts'
import { visiblePartOf } from '../../model/access/visible-tree.ts'
import { noteReturn } from '../../model/history/lives.ts'
import { noPastAt, PastRights } from '../../model/history/past-rights.ts'
import { PastTree } from '../../model/history/past-tree.ts'
import { TypedEditor } from '../../model/node-types/typed-editor.ts'
import { eachPaced } from '../../support/pace.ts'
import { ArrivingReferences } from '../transfer/arriving-references.ts'
import { Refit } from '../transfer/refit.ts'
import { largestReplacement, SubtreeWriter } from '../transfer/subtree-writer.ts'
import { removeAllBut } from '../workspaces/stand-ins.ts'
import { returningNodes } from './past-subtree.ts'
import { carryBack, refuseIfTaken } from './returns.ts'

/** Which node to take back to which revision. */
export interface Reversion extends Refitting {
  readonly workspace: string
  readonly id: string
  readonly revision: number
  /** False leaves its children as they are. */
  readonly deep: boolean
}

/**
 * Makes a subtree as it was, in place, so that open editors get an ordinary edit. A node stays as it is if it has
 * crossed the border of the subtree since, or if the author may not read its past. Says what no longer fits.
 */
export async function revertTo(commit: Commit, reversion: Reversion): Promise<string[]> {
  const { workspace, id, revision, deep } = reversion
  const editor = new TypedEditor(commit, workspace)
  const present = editor.tree.before
  const visible = visiblePartOf(present, commit.author)
  const path = visible.pathOf(visible.get(id))
  visible.require('jcr:versionManagement', visible.get(id))
  const past = new PastTree(commit.before, workspace, commit.author, revision)
  const top = past.find(id)
  const rights = new PastRights(commit.before, workspace, commit.author)
  if (!top) throw noPastAt(rights, id, revision, path)

  const keeps = (node: NodeRecord): boolean =>
    !deep ||
    isProjected(node) ||
    !rights.mayRead(node.id, revisionOf(commit.before)) ||
    past.whole.find(node.id) !== undefined
  const writer = new SubtreeWriter({
    parent: id,
    uuidBehavior: 'remove-existing',
    keeps,
    async drop(child) {
      await removeAllBut(editor, child, keeps)
    },
  })
  const takes = (node: NodeRecord): boolean => {
    if (!deep || !past.show(node)) return false
    const existing = present.find(node.id)
    if (!existing || present.isAtOrBelow(existing, id)) return true
    refuseIfTaken(past, node)
    return false
  }

  const refit = new Refit(present, reversion)
  const written: string[] = []
  await eachPaced(returningNodes({ past, present, top, path, refit, takes }), (node) => {
    if (node.depth === 0) writer.writeOver(editor, id, node)
    if (written.push(node.depth === 0 ? id : writer.write(editor, node)) <= largestReplacement)
      return
    throw errorAt(
      LimitExceededError,
      path,
      `Up to ${largestReplacement} nodes can be reverted at once`,
    )
  })
  await writer.close(editor)
  await settleReturned(editor, past, written)
  return refit.finish()
}

/** Sees to the references of nodes that have been written from the past, and gives those that were gone their last policies and their versions. */
export async function settleReturned(
  editor: TypedEditor,
  past: PastTree,
  ids: readonly string[],
): Promise<void> {
  const { commit, tree } = editor
  const written = ids.filter((id) => tree.record(id))
  await new ArrivingReferences((id) => id, { bringsStates: false }).settle(editor, written)
  await eachPaced(written, (id) => {
    const isThere = tree.before.find(id) !== undefined
    if (isThere && !past.lives.isTaken(id, past.revision)) return
    const last = past.lives.follow(id, past.revision)
    if (isThere) {
      // Another node has been written over, which must hide as much as the former one did.
      if (last) carryPolicy({ commit, from: last, to: { tree, id } })
      return
    }
    carryBack(commit, past, id, last)
    if (last) noteReturn(commit, last)
  })
}
