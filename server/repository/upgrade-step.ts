import type { Commit, CommitMode } from '../core/commit/commit.ts'
import type { Overlay } from '../core/store/overlay.ts'
import type { Entry } from '../core/store/state.ts'
import type { KeyRange } from '../core/store/table.ts'

/** A commit ends once it has visited or written this many keys. */
const keysPerCommit = 1000

/**
 * One migration. It runs once for each repository, before anything is served. A new repository runs
 * it too, while it is still empty and has no workspace.
 */
export interface UpgradeStep {
  /** It is stored, so it must never change. */
  readonly name: string
  /** `unguarded` by default. */
  readonly mode?: CommitMode
  /**
   * Makes one commit. A step with more to do returns a text, such as the last key that it has dealt with,
   * and is called again with that. The text is stored in the same commit, so a kill repeats nothing.
   */
  run(commit: Commit, resumeAt: string | undefined): Promise<string | void> | string | void
}

/** A step that visits each key of a range once. */
export function overKeys<T>(
  name: string,
  range: KeyRange<T>,
  visit: (state: Overlay, entry: Entry<T>, commit: Commit) => Promise<void> | void,
): UpgradeStep {
  return {
    name,
    async run(commit, after) {
      const { state, before } = commit
      let count = 0
      for await (const entry of before.scan({ ...range, after })) {
        await visit(state, entry, commit)
        count += 1
        const isFull = Math.max(count, state.writes.size) >= keysPerCommit
        if (isFull) return range.table.at(...entry.parts).text
      }
      return undefined
    },
  }
}
