import type { WireEvent } from '../../../shared/protocol/messages.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Indexer } from '../../core/commit/hooks.ts'
import { systemWorkspace } from '../../core/tree/system-tree.ts'
import { encodePaced } from '../../support/encode-paced.ts'
import { eachPaced } from '../../support/pace.ts'
import { policedWorkspaces } from '../access/policy.ts'
import type { Ancestor } from './ancestry.ts'
import { deriveEvents } from './derive-events.ts'
import {
  entryKey,
  extentKey,
  extentOf,
  mostNodesAtOnce,
  type JournalEntry,
  type NodeEvents,
} from './journal.ts'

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

/** Hands the events of a commit whose editors have run to `use`. It gives a promise only if it has paused. */
export function withEventsOf(
  commit: Commit,
  use: (events: CommitEvents) => Promise<void> | void,
): Promise<void> | void {
  const known = derived.get(commit)
  if (known) return use(known)
  const deriving = eachPaced(derive(commit), () => undefined)
  return deriving ? deriving.then(() => withEventsOf(commit, use)) : withEventsOf(commit, use)
}

function* derive(commit: Commit): Generator<void> {
  const isSilent = commit.isHidden || commit.mode === 'unchanged'
  const ancestors: Ancestor[] = []
  let nodes: NodeEvents[] = []
  for (const tree of isSilent ? [] : commit.changedTrees()) {
    if (tree.workspace === systemWorkspace) continue
    nodes = nodes.concat(yield* deriveEvents(commit, tree.diff(), ancestors))
  }
  let bytes = entryOverheadBytes + (commit.options.userData?.length ?? 0)
  for (const [, , events] of nodes) {
    for (const event of events) bytes += weightOf(event)
  }
  derived.set(commit, { nodes, ancestors, bytes })
}

/** Writes a commit's events in the commit's own batch, so that neither exists without the other. */
export const writeJournal: Indexer = (commit) =>
  withEventsOf(commit, (events) => putEntry(commit, events))

function putEntry(
  commit: Commit,
  { nodes, ancestors, bytes: eventBytes }: CommitEvents,
): Promise<void> | void {
  const { state, author, date, options } = commit
  const key = entryKey(commit.revision)
  // A commit that spans workspaces comes here once for each.
  if (state.written(key)) return undefined
  const bytes = eventBytes + ancestors.length * ancestorBytes
  const policed = commit
    .changedTrees()
    .map(({ workspace }) => workspace)
    .filter((workspace) => commit.before.get(policedWorkspaces.at(workspace)))
  const [sessionId, userData] = [author.sessionId ?? null, options.userData ?? null]
  const entry: JournalEntry = [
    date.getTime(),
    author.userId,
    sessionId,
    userData,
    bytes,
    nodes,
    ancestors,
    policed,
  ]
  const extent = extentOf(state)
  state.put(extentKey, { ...extent, bytes: extent.bytes + bytes })
  if (nodes.length <= mostNodesAtOnce) return state.put(key, entry)
  return encodePaced(entry).then((encoded) => state.putEncoded(key, entry, encoded))
}
