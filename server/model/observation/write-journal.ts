import type { WireEvent } from '../../../shared/protocol/messages.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Indexer } from '../../core/commit/hooks.ts'
import { systemWorkspace } from '../../core/tree/system-tree.ts'
import { policedWorkspaces } from '../access/policy.ts'
import type { Ancestor } from './ancestry.ts'
import { deriveEvents } from './derive-events.ts'
import { entryKey, extentKey, extentOf, type NodeEvents } from './journal.ts'

const entryOverheadBytes = 100
const ancestorBytes = 40

/** About how many bytes an event takes when encoded. */
export function weightOf([, path, , info]: WireEvent): number {
  return path.length + (info ? 160 : 60)
}

/** A commit's events in all workspaces, and about how much they take. */
export interface CommitEvents {
  readonly nodes: NodeEvents[]
  readonly ancestors: Ancestor[]
  readonly bytes: number
}

/** A commit's rules and its indexers both ask for them. */
const derived = new WeakMap<Commit, CommitEvents>()

/** The events of a commit whose editors have run. */
export function eventsOf(commit: Commit): CommitEvents {
  const known = derived.get(commit)
  if (known) return known
  const isSilent = commit.isHidden || commit.mode === 'unchanged'
  const diffs = isSilent
    ? []
    : commit.diffs().filter(({ after }) => after.workspace !== systemWorkspace)
  const ancestors: Ancestor[] = []
  const nodes = diffs.flatMap((diff) => deriveEvents(commit, diff, ancestors))
  let bytes = entryOverheadBytes + (commit.options.userData?.length ?? 0)
  for (const [, , events] of nodes) {
    for (const event of events) bytes += weightOf(event)
  }
  const events = { nodes, ancestors, bytes }
  derived.set(commit, events)
  return events
}

/** Writes a commit's events in the commit's own batch, so that neither exists without the other. */
export const writeJournal: Indexer = (commit) => {
  const { state, author, date, options } = commit
  const key = entryKey(commit.revision)
  // A commit that spans workspaces comes here once for each.
  if (state.written(key)) return
  const { nodes, ancestors, bytes: eventBytes } = eventsOf(commit)
  const bytes = eventBytes + ancestors.length * ancestorBytes
  const policed = commit
    .changedTrees()
    .map(({ workspace }) => workspace)
    .filter((workspace) => commit.before.get(policedWorkspaces.at(workspace)))
  const [sessionId, userData] = [author.sessionId ?? null, options.userData ?? null]
  state.put(key, [
    date.getTime(),
    author.userId,
    sessionId,
    userData,
    bytes,
    nodes,
    ancestors,
    policed,
  ])
  const extent = extentOf(state)
  state.put(extentKey, { ...extent, bytes: extent.bytes + bytes })
}
