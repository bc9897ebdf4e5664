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
    if (request.dependsOn) await this.prepare(request.dependsOn)

    const commit = new Commit(this.state, request)
    try {
      const result = await request.run(commit)
      if (commit.isRevision) await this.#runHooks(commit)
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

  async #runHooks(commit: Commit): Promise<void> {
    const { indexers } = this.#hooks
    const { editors = [], rules = [] } = commit.options.mirroring ? {} : this.#hooks
    for (const { after } of commit.diffs().filter(isOfContent)) {
      const tree = commit.tree(after.workspace)
      for (const edit of editors) edit(commit, tree.diff())
    }

    const diffs = commit.diffs()
    for (const diff of commit.options.isSweep ? [] : diffs.filter(isOfContent)) {
      for (const check of rules) {
        // Most rules answer at once, and an await for each would cost more than they do.
        const checking = check(commit, diff)
        if (checking) await checking
      }
    }
    for (const diff of diffs) {
      for (const index of indexers) index(commit, diff)
    }
    commit.state.put(revisionKey, commit.revision)
  }
}

function isOfContent(diff: Diff): boolean {
  return diff.after.workspace !== systemWorkspace
}
