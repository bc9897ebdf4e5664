// The ways in which a feature takes part in commits. The queue knows these, and no feature by name.
import type { State, Writes } from '../store/state.ts'
import { partsOf, type Table } from '../store/table.ts'
import type { Diff } from '../tree/diff.ts'
import type { Commit, CommitOptions, WorkHooks } from './commit.ts'
import type { Topic } from './topic.ts'

/** The nodes whose values a commit depends on. */
export interface Dependencies {
  readonly workspace: string
  readonly nodes: readonly string[]
  /** Nodes that count with everything below them. */
  readonly subtrees: readonly string[]
}

/** A commit that waits to be made. */
export interface CommitRequest<T> extends CommitOptions {
  readonly dependsOn?: Dependencies
  run(commit: Commit): T | Promise<T>
}

/** Sole use of the queue. What is done in a turn is not durable until the turn's promise resolves. */
export interface Turn {
  /** The state left by every commit so far, durable or not. */
  readonly state: State
  /** Makes one commit. If it throws, that commit leaves no trace and the turn may go on. */
  commit<T>(request: CommitRequest<T>): Promise<T>
  /** Brings nodes up to date, as a commit's `dependsOn` does. */
  prepare(dependencies: Dependencies): Promise<void>
  /** Runs work that makes several commits. If it throws, none of them leaves a trace. */
  atomically<T>(work: (turn: Turn) => Promise<T>): Promise<T>
}

/** Brings nodes up to date, by commits of its own, just before a commit that depends on them. */
export type Preparer = (turn: Turn, dependencies: Dependencies) => Promise<void> | undefined

/** Adds the tree changes that follow from a diff. Later editors and the rules see the sum. */
export type Editor = (commit: Commit, diff: Diff) => void | Promise<void>

/**
 * An application's own editor. It cannot wait, since every other commit would wait with it. It is shown
 * a large diff in parts.
 */
export type PlugInEditor = (commit: Commit, diff: Diff) => void

/** Refuses a diff by throwing. It writes nothing. Like an editor, it is not asked about `/jcr:system`. */
export type Rule = (commit: Commit, diff: Diff) => void | Promise<void>

/** Adds derived keys to the commit's batch, once every rule has agreed. It changes no tree. */
export type Indexer = (commit: Commit, diff: Diff) => void | Promise<void>

/** Sees all that a commit writes, once nothing else is added. It may note more, in the same batch. */
export type Recorder = (commit: Commit) => void | Promise<void>

/** Commits that were made durable together: a plain value, from which any cache can be updated. */
export interface Group {
  /** The latest revision, with this group. */
  readonly revision: number
  readonly writes: Writes
  /** Whether another server has made it, so that nothing in memory is ahead. */
  readonly isForeign: boolean
}

/** Hears of each group once it is durable, in order. It cannot refuse and must not wait. */
export type Observer = (group: Group) => void

/** A group that is being written, with the states that it leads from and to. */
export interface ComingGroup {
  readonly before: State
  readonly after: State
  readonly writes: Writes
}

/** Studies a group while the disk is busy with it. What it returns is run once the group is durable. */
export type Forecaster = (group: ComingGroup) => (() => void) | undefined

/** Everything that is plugged into a queue. Each list runs in its order. */
export interface Hooks extends WorkHooks {
  readonly preparers: readonly Preparer[]
  readonly editors: readonly Editor[]
  readonly rules: readonly Rule[]
  readonly indexers: readonly Indexer[]
  readonly recorders: readonly Recorder[]
  readonly forecasters: readonly Forecaster[]
  readonly observers: readonly Observer[]
  readonly topics: readonly Pick<Topic<unknown>, 'name' | 'receive'>[]
}

/** What a group wrote to one table. An undefined value is a delete. */
export function writesTo<T>(group: Group, table: Table<T>): { parts: string[]; value?: T }[] {
  const found: { parts: string[]; value?: T }[] = []
  for (const { key, value } of group.writes.values()) {
    if (key.table === table) found.push({ parts: partsOf(key.text), value: table.own(value) })
  }
  return found
}
