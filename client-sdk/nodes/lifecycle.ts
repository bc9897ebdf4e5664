import { errorAt } from '../../shared/error-at.ts'
import { InvalidArgumentError, UnsupportedOperationError } from '../../shared/errors.ts'
import type { ScheduledTransition } from '../../shared/lifecycle-policy.ts'
import type { NodeBatch } from '../../shared/protocol/results.ts'
import { textOf } from '../../shared/values/typed-value.ts'
import type { Entry } from '../cache/entry.ts'
import { revisionsOf } from '../session/refresh.ts'
import type { SessionState } from '../session/session-state.ts'

/** Puts a node under a policy, at once. */
export async function assignLifecycle(
  state: SessionState,
  entry: Entry,
  policy: string,
): Promise<void> {
  await state.writer.inTurn((write) => {
    state.checkSaved(entry)
    return write('lifecycle.assign', { id: entry.id, policy }, revealing(state))
  })
}

/** The transitions that the user may follow from the node's latest state, which it then shows. */
export async function allowedTransitions(state: SessionState, entry: Entry): Promise<string[]> {
  checkSavedWithLifecycle(state, entry)
  const result = await state.remote.call('lifecycle.allowed', { id: entry.id })
  state.absorb(result, 'reveal')
  return result.names
}

/** Follows a transition, at once, and shows the pages below that it has taken along. */
export async function followTransition(
  state: SessionState,
  entry: Entry,
  name: string,
): Promise<void> {
  await state.writer.inTurn((write) => {
    checkSavedWithLifecycle(state, entry)
    const from = seenStateOf(entry)
    const isPageBelow = (other: Entry): boolean =>
      other !== entry && other.content?.properties.has('jcr:currentLifecycleState') === true
    const known = revisionsOf(entry.subtree().filter(isPageBelow))
    return write('lifecycle.follow', { id: entry.id, name, from, known }, revealing(state))
  })
}

/** Has a transition followed at a date. Gives the identifier by which to cancel that. */
export function scheduleTransition(
  state: SessionState,
  entry: Entry,
  name: string,
  date: Date,
): Promise<string> {
  const time = date instanceof Date ? date.getTime() : Number.NaN
  if (Number.isNaN(time))
    throw new InvalidArgumentError('A transition is scheduled for a valid Date')
  return state.writer.inTurn((write) => {
    checkSavedWithLifecycle(state, entry)
    return write('lifecycle.schedule', { id: entry.id, name, from: seenStateOf(entry), time })
  })
}

/** Takes a transition off a node's schedule. */
export async function cancelTransition(
  state: SessionState,
  entry: Entry,
  appointment: string,
): Promise<void> {
  await state.writer.write('lifecycle.cancel', { id: entry.id, appointment })
}

/** The waiting and the failed transitions at and below a path. */
export async function scheduledTransitions(
  { remote, names }: SessionState,
  path: string,
): Promise<ScheduledTransition[]> {
  const all = await remote.call('lifecycle.scheduled', { path: names.storedPath(path) })
  return all.map((one) => ({ ...one, path: names.shownPath(one.path) }))
}

function seenStateOf(entry: Entry): string | null {
  return textOf(entry.content?.properties.get('jcr:currentLifecycleState')) ?? null
}

/** Whether a saved node has the mixin is for the server to say, as the cache may be behind. */
function checkSavedWithLifecycle(state: SessionState, entry: Entry): void {
  if (entry.status === 'new' && !state.view.typeOf(entry).includes('mix:lifecycle')) {
    const path = state.view.pathOf(entry)
    throw errorAt(UnsupportedOperationError, path, 'It lacks the mixin mix:lifecycle')
  }
  state.checkSaved(entry)
}

function revealing(state: SessionState): { applied(batch: NodeBatch): void } {
  return { applied: (batch) => void state.absorb(batch, 'reveal') }
}
