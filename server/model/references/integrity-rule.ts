import { errorAt, type Where } from '../../../shared/error-at.ts'
import { ReferentialIntegrityError } from '../../../shared/errors.ts'
import { sharedIdOf } from '../../../shared/shares.ts'
import type { Actor } from '../../core/commit/author.ts'
import type { Rule } from '../../core/commit/hooks.ts'
import type { Diff } from '../../core/tree/diff.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { eachPaced, pace } from '../../support/pace.ts'
import { visiblePartOf } from '../access/visible-tree.ts'
import { schemaOf } from '../node-types/stored-schema.ts'
import { referencesFrom, references, strongReferenceCounts } from './reference-index.ts'

const absence = 'does not exist'

/** Refuses a diff that leaves a strong reference without a referenceable target. */
export const integrityRule: Rule = (commit, diff) => {
  if (commit.isHidden) return undefined
  const tree = diff.after
  const targetIds: string[] = []
  const checking = eachPaced(diff.changes, ({ id, before, after, properties }) => {
    if (after) checkTargets(tree, after, properties)
    const mayLoseReferrers = before && (!after || properties.includes('jcr:uuid'))
    if (mayLoseReferrers && tree.state.get(strongReferenceCounts.at(tree.workspace, id))) {
      targetIds.push(id)
    }
  })
  if (checking) return checking.then(() => checkLostTargets(diff, targetIds, commit.author))
  const isDone = targetIds.length === 0 && diff.detached.length === 0
  return isDone ? undefined : checkLostTargets(diff, targetIds, commit.author)
}

async function checkLostTargets(diff: Diff, targetIds: string[], author: Actor): Promise<void> {
  const tree = diff.after
  for (const id of targetIds) await checkReferrers(diff, id, author)

  // What lies in a huge removed subtree is not in the diff, so every referenced node is looked up.
  if (diff.detached.length === 0) return
  for await (const { parts } of tree.state.scan(strongReferenceCounts.under(tree.workspace))) {
    await checkReferrers(diff, parts[1] ?? '', author)
  }
}

/** Throws unless the strong references in some properties of a node have referenceable targets. */
export function checkTargets(tree: Tree, source: NodeRecord, properties: readonly string[]): void {
  for (const { target, property, isStrong } of referencesFrom(source, properties)) {
    if (!isStrong || isReferenceable(tree, target)) continue
    const problem = tree.find(target) ? 'lacks mix:referenceable' : absence
    throw badTarget(tree, target, () => tree.pathBelow(source, property), problem)
  }
}

/** The error for a reference that cannot be made. A hidden target gets the words of an absent one. */
export function badTarget(tree: Tree, target: string, where: Where, problem = absence): Error {
  const message = `The target ${target} ${problem} in the workspace "${tree.workspace}"`
  return errorAt(ReferentialIntegrityError, where, message)
}

async function checkReferrers(
  { before, after }: Diff,
  targetId: string,
  author: Actor,
): Promise<void> {
  await pace()
  const target = before.find(targetId)
  if (!target || isReferenceable(after, targetId)) return

  for await (const { parts } of after.state.scan(references.under(after.workspace, targetId))) {
    const [, , sourceId = '', property = ''] = parts
    const source = after.find(sourceId)
    const links = referencesFrom(source, [property])
    if (source && links.some((link) => link.isStrong && link.target === targetId)) {
      const isHidden = visiblePartOf(before, author).hides(sourceId)
      const referrer = isHidden ? 'Another node' : after.pathBelow(source, property)
      const isShared = sharedIdOf(source) === targetId
      const message = isShared
        ? 'It is shared with another place: remove it by itself first'
        : `${referrer} still refers to it`
      throw errorAt(ReferentialIntegrityError, before.pathOf(target), message)
    }
  }
}

function isReferenceable(tree: Tree, id: string): boolean {
  const node = tree.find(id)
  return node !== undefined && schemaOf(tree.state).typeOf(node).includes('mix:referenceable')
}
