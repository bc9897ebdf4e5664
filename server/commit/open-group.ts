import { Overlay } from '../store/overlay.ts'
import type { State } from '../store/state.ts'
import { Commit, revisionKey } from './commit.ts'
import type { CommitRequest, Hooks, Turn } from './hooks.ts'

/** Commits that have passed their rules, each on top of those before, and wait for one write. */
export class OpenGroup implements Turn {
  readonly state: Overlay
  readonly commits: Commit[] = []
  readonly #hooks: Hooks

  constructor(durable: State, hooks: Hooks) {
    this.state = new Overlay(durable)
    this.#hooks = hooks
  }

  async commit<T>(request: CommitRequest<T>): Promise<T> {
    if (request.dependsOn) {
      for (const prepare of this.#hooks.preparers) await prepare(this, request.dependsOn)
    }

    const commit = new Commit(this.state, request)
    try {
      const result = await request.run(commit)
      if (commit.isRevision) await this.#runHooks(commit)
      this.state.absorb(commit.state)
      this.commits.push(commit)
      return result
    } catch (error) {
      for (const undo of commit.onAbort) undo()
      throw error
    }
  }

  async #runHooks(commit: Commit): Promise<void> {
    const { indexers } = this.#hooks
    const { editors = [], rules = [] } = commit.options.isSweep ? {} : this.#hooks
    for (const diff of commit.diffs()) {
      for (const edit of editors) edit(commit, diff)
    }

    const diffs = commit.diffs()
    for (const diff of diffs) {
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
