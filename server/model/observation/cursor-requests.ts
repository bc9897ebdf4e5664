// What a session can do with the cursors of its named subscribers.
import type { SessionRequest } from '../sessions/session-request.ts'
import { acknowledge, cursorKey, dropCursor } from './cursors.ts'

/** Notes that a subscriber has dealt with everything up to a revision. */
export function advanceCursor(
  request: SessionRequest,
  name: string,
  revision: number,
): Promise<void> {
  const key = cursorKey(request.session, name)
  return request.writeUnrecorded(({ state }) => acknowledge(state, key, revision))
}

/** Forgets a subscriber, so that its name starts afresh. */
export function forgetCursor(request: SessionRequest, name: string): Promise<void> {
  const key = cursorKey(request.session, name)
  return request.writeUnrecorded(({ state }) => dropCursor(state, key))
}
