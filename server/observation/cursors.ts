import { InvalidArgumentError } from '../../shared/errors.ts'
import { revisionOf } from '../commit/commit.ts'
import type { Session } from '../sessions/session.ts'
import type { Overlay } from '../store/overlay.ts'
import type { State } from '../store/state.ts'
import { Table, type Key } from '../store/table.ts'

const cursors = new Table<number>('cursors')

/** Holds the last revision that a named subscriber has dealt with. Each user has their own names. */
export function cursorKey({ workspace, userId }: Session, name: string): Key<number> {
  return cursors.at(workspace, userId, name)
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
