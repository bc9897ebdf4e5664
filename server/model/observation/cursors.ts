import { AccessDeniedError, InvalidArgumentError } from '../../../shared/errors.ts'
import { revisionOf } from '../../core/commit/commit.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import type { State } from '../../core/store/state.ts'
import { partsOf, Table, type Key } from '../../core/store/table.ts'
import { anonymousAccount } from '../access/visitor.ts'
import { listWorkspaces } from '../node-types/workspaces.ts'
import type { Session } from '../sessions/session.ts'
import { resumableLandings } from './gaps.ts'

/** The last revision that each named subscriber has dealt with, by workspace, account and name. */
export const cursors = new Table<number>('cursors')

/** Each account has its own names. Visitors share an account, so one would move another's cursor. */
export function cursorKey({ workspace, accountId }: Session, name: string): Key<number> {
  if (accountId === anonymousAccount) {
    throw new AccessDeniedError('Log in to have a named subscriber, or resume with "after"')
  }
  return cursors.at(workspace, accountId, name)
}

/** Deletes the cursors of an account that is being removed. */
export async function dropCursors(state: Overlay, accountId: string): Promise<void> {
  for (const workspace of await listWorkspaces(state)) {
    for await (const { parts } of state.scan(cursors.under(workspace, accountId)))
      state.delete(cursors.at(...parts))
  }
}

/** Holds the revision at which a name was last given up, if there had been a gap before. */
function droppedKey(cursor: Key<number>): Key<number> {
  return cursors.at(...partsOf(cursor.text), 'dropped')
}

/**
 * Where a name without a cursor starts by default. A restore loses the cursors that were made after its
 * backup, and their subscribers look like new ones. So all start at the restore, and miss nothing since.
 */
export function firstPosition(state: State, key: Key<number>): number {
  const droppedAt = state.get(droppedKey(key)) ?? 0
  return resumableLandings(state).find((landing) => landing > droppedAt) ?? revisionOf(state)
}

/** Deletes a cursor. Whoever takes its name next starts from the next commit, also after a restore. */
export function dropCursor(state: Overlay, key: Key<number>): void {
  state.delete(key)
  if (resumableLandings(state).length > 0) state.put(droppedKey(key), revisionOf(state))
  else state.delete(droppedKey(key))
}

/** Moves a cursor forward, never back. */
export function acknowledge(state: Overlay, key: Key<number>, revision: number): void {
  checkReached(state, revision)
  const cursor = state.get(key)
  if (cursor !== undefined && revision > cursor) state.put(key, revision)
}

/** Throws if the revision lies in the future. */
export function checkReached(state: State, revision: number): void {
  const latest = revisionOf(state)
  if (revision > latest) {
    throw new InvalidArgumentError(`There is no revision ${revision}: the latest is ${latest}`)
  }
}
