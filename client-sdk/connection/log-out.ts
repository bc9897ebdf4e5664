import { ClosedError } from '../../shared/errors.ts'
import type { SessionLink } from './session-link.ts'
import type { Writer } from './writer.ts'

/** The reason of a session that its application ended. What it had open ends quietly. */
export class LoggedOut extends ClosedError {}

/**
 * Ends a session after the writes that it has begun. It does not wait for a server that is away,
 * and does not fail: that server ends the session's locks after its grace period.
 */
export async function logOut(link: SessionLink, writer?: Writer): Promise<void> {
  if (link.line && writer) {
    let stopWaiting = (): void => undefined
    const suspended = new Promise<void>((resolve) => (stopWaiting = link.on('suspended', resolve)))
    await Promise.race([writer.idle(), suspended])
    stopWaiting()
  }
  link.emit('writing')
  const farewell = link.line?.request('session.logout', {})
  link.end(new LoggedOut('The session has been logged out'))
  await Promise.allSettled([farewell])
}
