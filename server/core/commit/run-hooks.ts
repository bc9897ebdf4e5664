// How hooks get their diffs without keeping the event loop from everyone else.
import { eachPaced, pace } from '../../support/pace.ts'
import type { Diff } from '../tree/diff.ts'
import type { TreeEditor } from '../tree/tree-editor.ts'
import type { Commit } from './commit.ts'

/** A commit with more changes than this pauses between its hooks, and within the costly ones. */
export const changesPerPart = 100

/** An editor, a rule or an indexer. */
type DiffHook = (commit: Commit, diff: Diff) => void | Promise<void>

/** Shows a tree's diff to each hook, with what those before it have done. It gives a promise only if it must wait. */
export function runHooks(
  hooks: readonly DiffHook[],
  commit: Commit,
  tree: TreeEditor,
): Promise<void> | undefined {
  return eachPaced(hooks, (hook) =>
    tree.touchedCount > changesPerPart
      ? tree.pacedDiff().then((diff) => hook(commit, diff))
      : hook(commit, tree.diff()),
  )
}

/** For a hook that looks at each change by itself: shows it a large diff a few changes at a time, with pauses. */
export function inParts(hook: DiffHook): DiffHook {
  const showParts = async (commit: Commit, diff: Diff): Promise<void> => {
    for (let start = 0; start < diff.changes.length; start += changesPerPart) {
      await hook(commit, { ...diff, changes: diff.changes.slice(start, start + changesPerPart) })
      await pace()
    }
  }
  return (commit, diff) =>
    diff.changes.length > changesPerPart ? showParts(commit, diff) : hook(commit, diff)
}
