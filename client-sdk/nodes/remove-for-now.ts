import type { Entry } from '../cache/entry.ts'
import type { SessionState } from '../session/session-state.ts'
import { removalOf } from '../transient/steps.ts'
import { removePlace } from './shares.ts'

/** Like `removePlace`, and gives what takes the removal back. */
export async function removeForNow(state: SessionState, place: Entry): Promise<() => void> {
  const { pending } = state
  const earlier = new Set(pending.steps)
  // An ordinary removal of an unsaved node would forget the steps that made it.
  if (place.status === 'new') pending.record(removalOf(place, pending.view))
  else await removePlace(state, place)
  const removal = [...pending.steps].filter(
    (step) => !earlier.has(step) && (step.entry === place || step.entry.shared === place),
  )
  return () => pending.discard((step) => removal.includes(step))
}
