import { Overlay } from '../store/overlay.ts'
import type { State } from '../store/state.ts'
import type { Diff } from '../tree/diff.ts'
import { systemWorkspace } from '../tree/system-tree.ts'
import { Commit, revisionKey } from './commit.ts'
import type { CommitRequest, Dependencies, Hooks, Turn } from './hooks.ts'

/** What is left to do for a commit. Keeping no more lets its trees go before the write has ended. */
type Sequel = Pick<Commit, 'notices' | 'onDurable' | 'onAbort'>

/** Commits that have passed their rules, each on top of those before, and wait for one write. */
export class OpenGroup implements Turn {
  readonly state: Overlay
  readonly commits: Sequel[] = []
  readonly #hooks: Hooks

  constructor(durable: State, hooks: Hooks) {
    this.state = new Overlay(durable)
    this.#hooks = hooks
  }

  async commit<T>(request: CommitRequest<T>): Promise<T> {
    // Most steps end at once, and an await for each would cost more than they do.
    const { preparers, rules } = this.#hooks
    for (const prepare of preparers) {
      const preparing = request.dependsOn && prepare(this, request.dependsOn)
      if (preparing) await preparing
    }

    const commit = new Commit(this.state, request)
    try {
      const running = request.run(commit)
      const result = running instanceof Promise ? await running : running
      const diffs = this.#edit(commit)
      for (const diff of diffs) {
        if (!isForRules(commit, diff)) continue
        for (const check of rules) {
          const checking = check(commit, diff)
          if (checking) await checking
        }
      }
      this.#index(commit, diffs)
      this.state.absorb(commit.state)
      const { notices, onDurable, onAbort } = commit
      this.commits.push({ notices, onDurable, onAbort })
      return result
    } catch (error) {
      for (const undo of commit.onAbort) undo()
      throw error
    }
  }

  async prepare(dependencies: Dependencies): Promise<void> {
    for (const prepare of this.#hooks.preparers) await prepare(this, dependencies)
  }

  async atomically<T>(work: (turn: Turn) => Promise<T>): Promise<T> {
    const inner = new OpenGroup(this.state, this.#hooks)
    try {
      const result = await work(inner)
      this.state.absorb(inner.state)
      this.commits.push(...inner.commits)
      return result
    } catch (error) {
      for (const undo of inner.commits.toReversed().flatMap(({ onAbort }) => onAbort)) undo()
      throw error
    }
  }

  /** Runs the editors, and gives the diffs with their changes. */
  #edit(commit: Commit): Diff[] {
    const diffs = commit.diffs()
    if (commit.isMirror) return diffs
    for (const diff of diffs) {
      if (!isOfContent(diff)) continue
      const tree = commit.tree(diff.after.workspace)
      for (const edit of this.#hooks.editors) edit(commit, tree.diff())
    }
    return commit.diffs()
  }

  #index(commit: Commit, diffs: Diff[]): void {
    for (const diff of diffs) {
      for (const index of this.#hooks.indexers) index(commit, diff)
    }
    if (diffs.length > 0) commit.state.put(revisionKey, commit.revision)
  }
}

function isForRules(commit: Commit, diff: Diff): boolean {
  return !commit.isMirror && commit.mode !== 'sweep' && isOfContent(diff)
}

function isOfContent(diff: Diff): boolean {
  return diff.after.workspace !== systemWorkspace
}
