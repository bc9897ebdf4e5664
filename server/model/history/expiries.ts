// Some keys are needed only for as long as the past before a revision is kept. Each holds that revision.
import { numberPart } from '../../core/store/layout.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import { Table, type Key } from '../../core/store/table.ts'

/** The texts of such keys, by revision, workspace and node. */
export const pastExpiries = new Table<readonly string[]>('pastExpiries', { cached: false })

/** The pieces that a node has lost, by workspace, node and name. They stay where they are, for its past to read. */
export const pastPieces = new Table<number>('pastPieces', { cached: false })

/** For each node whose past has been purged, by workspace and node: the earliest revision that still has it. */
export const purges = new Table<number>('purges')

/** Puts a revision under some keys of a node, which go once nothing before that revision is kept. */
export function keepUntil(
  state: Overlay,
  { workspace, id, revision }: { workspace: string; id: string; revision: number },
  keys: readonly Key<number>[],
): void {
  for (const key of keys) state.put(key, revision)
  const list = pastExpiries.at(numberPart(revision), workspace, id)
  state.put(list, [...(state.get(list) ?? []), ...keys.map(({ text }) => text)])
}
