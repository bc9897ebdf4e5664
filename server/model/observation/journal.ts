import type { WireEvent } from '../../../shared/protocol/messages.ts'
import { numberPart } from '../../core/store/layout.ts'
import type { State } from '../../core/store/state.ts'
import { Table, type Key } from '../../core/store/table.ts'
import type { Ancestor } from './ancestry.ts'

/** The events of one commit about one node. */
export type NodeEvents = [
  workspace: string,
  nodeTypes: string[],
  events: WireEvent[],
  reach?: Reach | null | undefined,
  /** Its parent among the entry's ancestors, and for a move the former one. Format 1 has neither. */
  parents?: number[] | undefined,
]

/** Whom a node's events concern besides those who watch that node at its path. */
export interface Reach {
  /** Whether nodes below it have come, gone or moved with it, and have no events of their own. */
  readonly hasSubtree: boolean
  /** The nearest shared nodes at and above it, before and after, each with its own path. */
  readonly shared: readonly (readonly [id: string, path: string])[]
}

/** What one commit did. Every revision outside a gap has an entry, until retention takes it. */
export type JournalEntry = [
  time: number,
  userId: string,
  sessionId: string | null,
  userData: string | null,
  /** About how much the entry takes on disk, before compression. */
  bytes: number,
  nodes: NodeEvents[],
  ancestors?: Ancestor[],
  /** Those of its workspaces that had had a policy, so that every later removal has left a tombstone. */
  policed?: string[],
]

/** Which part of the journal is kept. */
export interface JournalExtent {
  /** Nobody can resume from before this revision. The history may keep earlier entries. */
  readonly floor: number
  readonly bytes: number
}

/** An entry about more nodes than this is encoded, filtered and sent with pauses. */
export const mostNodesAtOnce = 2000

/** Entries by revision. */
export const journal = new Table<JournalEntry>('journal', { cached: false })

/** Holds the journal's extent. */
export const extentKey = new Table<JournalExtent>('meta').at('journal')

/** The key of a revision's entry. */
export function entryKey(revision: number): Key<JournalEntry> {
  return journal.at(numberPart(revision))
}

/** The extent of the journal in a state. */
export function extentOf(state: State): JournalExtent {
  return state.get(extentKey) ?? { floor: 0, bytes: 0 }
}
