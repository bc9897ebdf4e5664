import { errorAt } from '../../../shared/error-at.ts'
import { ItemNotFoundError, LimitExceededError } from '../../../shared/errors.ts'
import type { Refitting } from '../../../shared/protocol/history.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { isProjected } from '../../core/tree/projected.ts'
import { visiblePartOf } from '../../model/access/visible-tree.ts'
import { PastRights } from '../../model/history/past-rights.ts'
import { PastTree } from '../../model/history/past-tree.ts'
import { TypedEditor } from '../../model/node-types/typed-editor.ts'
import { eachPaced } from '../../support/pace.ts'
import { ArrivingReferences } from '../transfer/arriving-references.ts'
import { Refit } from '../transfer/refit.ts'
import { largestReplacement, SubtreeWriter } from '../transfer/subtree-writer.ts'
import { removeAllBut } from '../workspaces/stand-ins.ts'
import { returningNodes } from './past-subtree.ts'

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
  if (!top) throw errorAt(ItemNotFoundError, path, `It has no past as of revision ${revision}`)

  const rights = new PastRights(commit.before, workspace, commit.author)
  const keeps = (node: NodeRecord): boolean =>
    !deep ||
    isProjected(node) ||
    !rights.allowReading(node.id) ||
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
    const existing = present.find(node.id)
    return deep && !!past.show(node) && (!existing || present.isAtOrBelow(existing, id))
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

/** Sees to the references of nodes that have been written from the past, and gives those that were gone their policies and versions. */
export async function settleReturned(
  editor: TypedEditor,
  past: PastTree,
  ids: readonly string[],
): Promise<void> {
  const { commit, tree } = editor
  const written = ids.filter((id) => tree.record(id))
  await new ArrivingReferences((id) => id, { bringsStates: false }).settle(editor, written)
  await eachPaced(written, (id) => {
    if (tree.before.find(id)) return
    commit.carry({ from: { tree: past.whole, node: past.whole.linked(id) }, to: { tree, id } })
  })
}
