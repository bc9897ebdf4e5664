import type { Commit } from '../../../core/commit/commit.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { isSameDocument } from '../../../core/tree/pieces.ts'
import { TypeCheck } from '../../../model/node-types/type-rule.ts'
import { checkTargets } from '../../../model/references/integrity-rule.ts'
import { eachPaced, pace } from '../../../support/pace.ts'
import { stampedNames } from '../past-subtree.ts'
import { isWithdrawn } from '../returns.ts'
import type { Deeds, PropertyChange } from './deeds.ts'
import { undoAddition, undoMove, undoRemoval } from './undo-placings.ts'
import { PropertyUndo } from './undo-property.ts'
import { Undoing } from './undoing.ts'

/** The protected properties whose changes are the user's work, and are listed as not undone. The rest is bookkeeping. */
const decisions = new Set(['jcr:primaryType', 'jcr:mixinTypes', 'jcr:currentLifecycleState'])

/** Undoes what a user has done, and keeps what others have. Gives the paths of what it has had to leave, wholly or in part. */
export async function undoChanges(
  commit: Commit,
  workspace: string,
  user: string,
  deeds: Deeds,
): Promise<string[]> {
  const undoing = new Undoing(commit, workspace)
  const additions = [...deeds.additions.values()]
  // An addition may have taken the name of a node that is to come back, so what can go at once does.
  await undoProperties(undoing, user, deeds, (id) => deeds.additions.has(id))
  const firstTry = new Undoing(commit, workspace)
  for (const addition of additions) await undoAddition(firstTry, deeds, addition)

  const placings = [...deeds.removals, ...deeds.moves].sort(
    (first, second) => second.revision - first.revision,
  )
  const moves = new Set(deeds.moves)
  for (const placing of placings) {
    if (moves.has(placing)) await undoMove(undoing, deeds, placing)
    else await undoRemoval(undoing, deeds, placing)
    await pace()
  }
  await undoProperties(
    undoing,
    user,
    deeds,
    (id) => !deeds.additions.has(id) || !undoing.tree.before.find(id),
  )
  for (const addition of additions) await undoAddition(undoing, deeds, addition)
  await eachPaced(deeds.withheld, (id) => {
    const node = undoing.visible.find(id)
    if (node) undoing.skipped.add(undoing.visible.pathOf(node))
  })
  for (const [id, path] of undoing.missing) if (!undoing.tree.find(id)) undoing.skipped.add(path)
  return [...new Set([...undoing.skipped, ...deeds.lost])].sort()
}

async function undoProperties(
  undoing: Undoing,
  user: string,
  deeds: Deeds,
  isDue: (id: string) => boolean,
): Promise<void> {
  for (const [id, byName] of deeds.properties) {
    for (const [name, changes] of isDue(id) ? byName : []) {
      const node = undoing.visible.find(id)
      if (node && !stampedNames.has(name))
        await undoProperty(undoing, node, name, { user, changes })
    }
  }
}

async function undoProperty(
  undoing: Undoing,
  node: NodeRecord,
  name: string,
  { user, changes }: { user: string; changes: readonly PropertyChange[] },
): Promise<void> {
  const { commit, tree, editor } = undoing
  const { id } = node
  const isProtected = editor.schema.typeOf(node).isProtected(name)
  if (isProtected && !decisions.has(name)) return
  const path = tree.pathBelow(node, name)
  const undo = new PropertyUndo(
    commit.before,
    { workspace: tree.workspace, id, name },
    user,
    changes,
  )
  const { value, isComplete, isWhole } = await undo.of(node)
  if (!isComplete) undoing.skipped.add(path)
  if (isSameDocument(value, node.properties.get(name))) return
  const original = undoing.at((changes.at(-1)?.revision ?? 0) - 1).whole.find(id)
  if (isProtected || isWithdrawn(original, node)) return void undoing.skipped.add(path)

  const properties = new Map(node.properties)
  if (value) properties.set(name, { ...value, revision: commit.revision })
  else properties.delete(name)
  const isAllowed = undoing.passes(path, () => {
    const check = new TypeCheck(editor.schema, tree)
    undoing.check('set-properties', id)
    check.properties({ ...node, properties }, [name])
    check.mandatoryItems({ ...node, properties })
    checkTargets(tree, { ...node, properties }, [name])
  })
  if (!isAllowed) return
  if (isWhole) tree.setProperties(id, properties)
  else tree.setProperty(id, name, value ?? null)
}
