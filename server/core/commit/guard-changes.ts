// The queue puts every commit's changes to its guards, so no work can forget them.
import type { Action } from '../../../shared/actions.ts'
import { eachPaced } from '../../support/pace.ts'
import { isReorder, isRetyping, type Diff, type NodeChange } from '../tree/diff.ts'
import type { Tree } from '../tree/tree.ts'
import type { Commit } from './commit.ts'
import type { Rule } from './hooks.ts'

/** Puts each part of a diff to the commit's guards, as the tree stood before the commit. */
export function guardChanges(commit: Commit, diff: Diff): Promise<void> | undefined {
  const { workspace } = diff.before
  const guards = commit.guardsIn(workspace)
  if (!guards) return undefined
  const asked = new Set<string>()
  return eachPaced(diff.changes, (change) => {
    for (const [id, action] of attemptsIn(change, diff, commit.isPermitted(workspace, change.id))) {
      const node = diff.before.record(id)
      // What is done to a new node was permitted with adding it.
      if (!node || asked.has(action + id)) continue
      asked.add(action + id)
      commit.check(action, diff.before, node, guards)
    }
  })
}

/**
 * The diff of a huge removal shows only its top. This rule puts to the guards those of its other nodes
 * that features know to be special, each from an index of its own.
 */
export function hugeRemovalRule(finders: ((tree: Tree) => AsyncIterable<string>)[]): Rule {
  const check = async (commit: Commit, { before, after }: Diff): Promise<void> => {
    const guards = commit.guardsIn(before.workspace)
    for (const find of guards ? finders : []) {
      for await (const id of find(before)) {
        const node = before.find(id)
        if (node && !after.find(id)) commit.check('remove', before, node, guards)
      }
    }
  }
  return (commit, diff) => (diff.detached.length > 0 ? check(commit, diff) : undefined)
}

function* attemptsIn(
  change: NodeChange,
  diff: Diff,
  isPermitted: boolean,
): Generator<[id: string, action: Action]> {
  const { id, before, after } = change
  const isEdited = before && after && change.properties.length > 0 && !isPermitted
  if (isEdited) yield [id, 'set-properties']
  if (isEdited && isRetyping(change.properties)) yield [id, 'set-types']
  if (before && after && !change.isMoved) return

  if (isReorder(change) && after?.parent) return yield [after.parent, 'order-children']

  if (before) yield [id, after ? 'move' : 'remove']
  if (after?.parent) yield [after.parent, 'add-child']
  // A parent that goes too loses nothing by this, unless the child is taken out of it first.
  if (before?.parent && (after || diff.after.find(before.parent))) {
    yield [before.parent, 'remove-child']
  }
}
