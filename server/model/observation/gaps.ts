// When commits are lost, as by a restore, someone may still hold their revisions. Those numbers must never
// be given out again, and nothing that is left says how far they went. So revisions leap to the time
// in microseconds: no repository makes a million commits a second, so none has ever been ahead of that.
import { randomInt } from 'node:crypto'
import { InvalidArgumentError } from '../../../shared/errors.ts'
import { revisionKey, revisionOf } from '../../core/commit/commit.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import type { State } from '../../core/store/state.ts'
import { Table } from '../../core/store/table.ts'
import { historyFloorOf } from '../history/extent.ts'
import { extentOf } from './journal.ts'

/** Revisions must stay exact as numbers, with room to grow. The clock gets there in the year 2219. */
const highestLanding = 2 ** 53 - 2 ** 50

/** The numbers between the two are those of lost commits, or unused. `landing` itself has no events. */
export interface Gap {
  /** The last revision that was kept. */
  readonly kept: number
  readonly landing: number
  /** Whether nobody may resume from before the gap either. */
  readonly isBarrier: boolean
}

/** What is known of a loss. */
export interface Loss {
  /** A time, in milliseconds, that is known to have passed. */
  readonly notBefore: number
  /** A revision to land beyond. */
  readonly beyond: number
  readonly isBarrier: boolean
}

const gapsKey = new Table<readonly Gap[]>('meta').at('gaps')

/** The gaps in a repository's revisions, from the oldest. */
export function gapsOf(state: State): readonly Gap[] {
  return state.get(gapsKey) ?? []
}

/** Moves the latest revision beyond all that lost commits can have had. The commit must change no tree. */
export function leapRevisions(state: Overlay, loss: Loss): void {
  const kept = revisionOf(state)
  const landing = landingAfter(Math.max(kept, loss.beyond), loss.notBefore)
  if (landing > highestLanding) {
    throw new InvalidArgumentError(
      `Revisions cannot go on from beyond ${highestLanding}. Is the clock right?`,
    )
  }
  const floor = Math.min(extentOf(state).floor, historyFloorOf(state))
  const retained = gapsOf(state).filter((gap) => gap.landing > floor)
  state.put(gapsKey, [...retained, { kept, landing, isBarrier: loss.isBarrier }])
  state.put(revisionKey, landing)
}

/** The same position in the journal, past any gap that starts there. The next entry is one further. */
export function pastGaps(state: State, revision: number): number {
  let position = revision
  for (const { kept, landing } of gapsOf(state)) {
    if (position === kept) position = landing
  }
  return position
}

/** The latest gap that keeps a subscriber from resuming after a revision. */
export function gapBarring(state: State, after: number): Gap | undefined {
  return gapsOf(state).findLast(
    ({ kept, landing, isBarrier }) => after < landing && (isBarrier || after > kept),
  )
}

/** The ends of the gaps after which a subscriber can still resume, from the oldest. */
export function resumableLandings(state: State): number[] {
  const { floor } = extentOf(state)
  return gapsOf(state)
    .map(({ landing }) => landing)
    .filter((landing) => landing >= floor && !gapBarring(state, landing))
}

function landingAfter(revision: number, notBefore: number): number {
  const now = Date.now()
  if (now >= notBefore && now * 1000 > revision) return now * 1000
  // The clock is behind. A random leap keeps two restores of one backup apart all the same.
  return Math.max(revision, notBefore * 1000) + randomInt(2 ** 40, 2 ** 44)
}
