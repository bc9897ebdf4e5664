// Which part of the past is kept. It is stored, so that the servers of a cluster agree on it.
import { JournalTruncatedError, UnsupportedOperationError } from '../../../shared/errors.ts'
import type { State } from '../../core/store/state.ts'
import { Table } from '../../core/store/table.ts'
import { startOf, workspaceExists } from '../node-types/workspaces.ts'

/** A revision, the time of its commit, and how many bytes had gone into the history by then. */
export interface Moment {
  readonly revision: number
  readonly time: number
  readonly bytes: number
}

/** The two ends of the history, and the workspaces that have none. */
export interface HistoryExtent {
  /** The earliest state that can be read. */
  readonly floor: Moment
  readonly latest: Moment
  /** Names of workspaces, or `*` for all. */
  readonly disabledFor: readonly string[]
}

/** Holds the extent, from the first start of a release that keeps a history. */
export const historyKey = new Table<HistoryExtent>('meta').at('history')

/** For each workspace whose history has been switched on again: the revision at which that was. */
export const pastStarts = new Table<number>('pastStarts')

/** Whether the past of a workspace is being kept. */
export function hasHistory(state: State, workspace: string): boolean {
  const extent = state.get(historyKey)
  return !!extent && !isDisabled(extent, workspace) && workspaceExists(state, workspace)
}

/** Whether a workspace is among those without a history. */
export function isDisabled(
  { disabledFor }: Pick<HistoryExtent, 'disabledFor'>,
  workspace: string,
): boolean {
  return disabledFor.includes(workspace) || disabledFor.includes('*')
}

/** The revision up to which the history needs no events. */
export function historyFloorOf(state: State): number {
  const extent = state.get(historyKey)
  return !extent || extent.disabledFor.includes('*') ? Infinity : extent.floor.revision
}

/** The revision at which a workspace's history has begun, whatever has expired since. */
export function historyStartOf(state: State, workspace: string): number {
  return Math.max(startOf(state, workspace), state.get(pastStarts.at(workspace)) ?? 0)
}

/** The earliest revision at which a workspace can be read. Throws if it has no history. */
export function earliestRevisionOf(state: State, workspace: string): number {
  if (!hasHistory(state, workspace)) {
    const reason = 'The configuration names it in history.disabledFor'
    throw new UnsupportedOperationError(`The workspace ${workspace} has no history. ${reason}`)
  }
  return Math.max(historyFloorOf(state), historyStartOf(state, workspace))
}

/** Whether a workspace can be read as of a revision that is not in the future. */
export function isKept(state: State, workspace: string, revision: number): boolean {
  return hasHistory(state, workspace) && revision >= earliestRevisionOf(state, workspace)
}

/** Throws if the past of a workspace does not reach back to a revision. */
export function checkKept(state: State, workspace: string, revision: number): void {
  if (revision < earliestRevisionOf(state, workspace)) {
    throw notKept(state, workspace, `Revision ${revision}`)
  }
}

/** The error for a moment before the earliest one, which it names. */
export function notKept(state: State, workspace: string, moment: string): JournalTruncatedError {
  const revision = earliestRevisionOf(state, workspace)
  const floor = state.get(historyKey)?.floor
  const date = floor?.revision === revision ? `, of ${new Date(floor.time).toISOString()}` : ''
  return new JournalTruncatedError(
    `${moment} is before the history of ${workspace}: the earliest moment is revision ${revision}${date}`,
  )
}
