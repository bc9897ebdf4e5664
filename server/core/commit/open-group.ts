import { eachPaced, pace } from '../../support/pace.ts'
import { Overlay } from '../store/overlay.ts'
import type { State } from '../store/state.ts'
import { storePieces } from '../tree/node-record.ts'
import { systemWorkspace } from '../tree/system-tree.ts'
import type { TreeEditor } from '../tree/tree-editor.ts'
import { Commit, revisionKey } from './commit.ts'
import { guardChanges } from './guard-changes.ts'
import type { CommitRequest, Dependencies, Hooks, Turn } from './hooks.ts'
import { changesPerPart, runHooks } from './run-hooks.ts'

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
    const { editors, rules, indexers, recorders } = this.#hooks
    const preparing = request.dependsOn && this.#prepare(request.dependsOn)
    if (preparing) await preparing

    const commit = new Commit(this.state, request, this.#hooks)
    try {
      const running = request.run(commit)
      const result = running instanceof Promise ? await running : running
      for (const tree of treesToEdit(commit)) {
        const editing = runHooks(editors, commit, tree)
        if (editing) await editing
      }
      const trees = commit.changedTrees()
      for (const tree of trees) {
        const checking =
          isForRules(commit, tree) && runHooks([guardChanges, ...rules], commit, tree)
        if (checking) await checking
      }
      for (const tree of trees) {
        const indexing = runHooks(indexers, commit, tree)
        if (indexing) await indexing
      }
      if (trees.length > 0) commit.state.put(revisionKey, commit.revision)
      const storing = storePieces(commit.state, commit.before)
      if (storing) await storing
      const recording = eachPaced(recorders, (record) => record(commit))
      if (recording) await recording
      const absorbing = this.state.absorb(commit.state)
      if (absorbing) await absorbing
      const { notices, onDurable, onAbort } = commit
      this.commits.push({ notices, onDurable, onAbort })
      return result
    } catch (error) {
      for (const undo of commit.onAbort) undo()
      throw error
    }
  }

  async prepare(dependencies: Dependencies): Promise<void> {
    await this.#prepare(dependencies)
  }

  async atomically<T>(work: (turn: Turn) => Promise<T>): Promise<T> {
    const inner = new OpenGroup(this.state, this.#hooks)
    try {
      const result = await work(inner)
      await this.state.absorb(inner.state)
      this.commits.push(...inner.commits)
      return result
    } catch (error) {
      for (const undo of inner.commits.toReversed().flatMap(({ onAbort }) => onAbort)) undo()
      throw error
    }
  }

  #prepare(dependencies: Dependencies): Promise<void> | undefined {
    if (dependencies.nodes.length > changesPerPart) return this.#prepareInParts(dependencies)
    return eachPaced(this.#hooks.preparers, (prepare) => prepare(this, dependencies))
  }

  async #prepareInParts({ workspace, nodes, subtrees }: Dependencies): Promise<void> {
    for (let start = 0; start < nodes.length; start += changesPerPart) {
      const part = nodes.slice(start, start + changesPerPart)
      await this.#prepare({ workspace, nodes: part, subtrees: [] })
      await pace()
    }
    await this.#prepare({ workspace, nodes: [], subtrees })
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

function isForRules(commit: Commit, { workspace }: TreeEditor): boolean {
  return !commit.isMirror && commit.mode !== 'sweep' && workspace !== systemWorkspace
}
