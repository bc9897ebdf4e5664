// A restore takes commits back. What a session has cached of them would pass for current, since no later
// change is behind it, so a session belongs to one epoch and a restore starts another.
import { LoginError } from '../../../shared/errors.ts'
import { restoredMessage } from '../../../shared/live.ts'
import type { State } from '../../core/store/state.ts'
import { Table } from '../../core/store/table.ts'

/** Holds a random name for the time since the last restore. */
export const epochKey = new Table<string>('meta').at('epoch')

/** The present epoch. Throws if a session that is resuming began in another. */
export function confirmEpoch(state: State, known: string | undefined): string {
  const epoch = state.get(epochKey) ?? ''
  if (known === undefined || known === epoch) return epoch
  throw new LoginError(`${restoredMessage}: log in anew`)
}
