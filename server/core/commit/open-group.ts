import { Overlay } from '../store/overlay.ts'
import type { State } from '../store/state.ts'
import type { Diff } from '../tree/diff.ts'
import { storePieces } from '../tree/node-record.ts'
import { systemWorkspace } from '../tree/system-tree.ts'
import type { TreeEditor } from '../tree/tree-editor.ts'
import { Commit, revisionKey } from './commit.ts'
import { guardChanges } from './guard-changes.ts'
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
    const { preparers, editors, rules, indexers } = this.#hooks
    for (const prepare of preparers) {
      const preparing = request.dependsOn && prepare(this, request.dependsOn)
      if (preparing) await preparing
    }

    const commit = new Commit(this.state, request, this.#hooks)
    try {
      const running = request.run(commit)
      const result = running instanceof Promise ? await running : running
      for (const tree of treesToEdit(commit)) {
        for (const edit of editors) {
          const editing = edit(commit, tree.diff())
          if (editing) await editing
        }
      }
      const diffs = commit.diffs()
      for (const diff of diffs) {
        if (!isForRules(commit, diff)) continue
        guardChanges(commit, diff)
        for (const check of rules) {
          const checking = check(commit, diff)
          if (checking) await checking
        }
      }
      for (const diff of diffs) {
        for (const index of indexers) {
          const indexing = index(commit, diff)
          if (indexing) await indexing
        }
      }
      if (diffs.length > 0) commit.state.put(revisionKey, commit.revision)
      storePieces(commit.state, commit.before)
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
}

/** Each changed workspace once, also one that the editors of another have come to change. */
function* treesToEdit(commit: Commit): Generator<TreeEditor> {
  if (commit.isMirror) return
  const done = [systemWorkspace]
  for (;;) {
    const tree = commit.changedTrees().find(({ workspace }) => !done.includes(workspace))
    if (!tree) return
    done.push(tree.workspace)
    yield tree
  }
}

function isForRules(commit: Commit, diff: Diff): boolean {
  return !commit.isMirror && commit.mode !== 'sweep' && diff.after.workspace !== systemWorkspace
}
