import {
  AccessDeniedError,
  InvalidArgumentError,
  JournalTruncatedError,
} from '../../../shared/errors.ts'
import { revisionOf } from '../../core/commit/commit.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import type { State } from '../../core/store/state.ts'
import { partsOf, Table, type Key } from '../../core/store/table.ts'
import { anonymousAccount } from '../access/authenticator.ts'
import { listWorkspaces } from '../node-types/workspaces.ts'
import type { Session } from '../sessions/session.ts'
import { gapInCursors } from './gaps.ts'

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

/** Holds the end of the latest gap that a subscriber has got past, and outlasts its cursor. */
function passedGapKey(cursor: Key<number>): Key<number> {
  return cursors.at(...partsOf(cursor.text), 'passed')
}

/**
 * A restore takes cursors back, and drops those that were made after its backup. So a name that has not
 * been used since may be of a subscriber that has dealt with lost commits. It must say that it starts
 * beyond them, with a revision, or this throws.
 */
export function passGap(state: Overlay, key: Key<number>, after: number): void {
  const gap = gapInCursors(state)
  if (!gap || state.get(passedGapKey(key)) === gap.landing) return
  if (after < gap.landing) {
    const doubt =
      'A subscriber of this name may have had events that were lost in a restore or a failover'
    throw new JournalTruncatedError(
      `${doubt}. Call removeSubscriber to start afresh, or give "after": the earliest revision to resume after is ${gap.landing}`,
    )
  }
  state.put(passedGapKey(key), gap.landing)
  if (state.get(key) !== undefined) acknowledge(state, key, gap.landing)
}

/** Deletes a cursor. Whoever takes its name next starts afresh, and has lost nothing. */
export function dropCursor(state: Overlay, key: Key<number>): void {
  state.delete(key)
  const gap = gapInCursors(state)
  if (gap) state.put(passedGapKey(key), gap.landing)
  else state.delete(passedGapKey(key))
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
