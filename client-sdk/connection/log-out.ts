import { ClosedError } from '../../shared/errors.ts'
import type { RemoteSession } from './remote-session.ts'
import type { Writer } from './writer.ts'

/** The reason of a session that its application ended. What it had open ends quietly. */
export class LoggedOut extends ClosedError {}

/**
 * Ends a session after the writes that it has begun. It does not wait for a server that is away: that
 * ends the session's locks after its grace period. It fails only for live edits that nobody else was told of.
 */
export async function logOut(remote: RemoteSession, writer?: Writer): Promise<void> {
  remote.emit('writing')
  if (remote.line) {
    let stopWaiting = (): void => undefined
    const suspended = new Promise<void>(
      (resolve) => (stopWaiting = remote.on('suspended', resolve)),
    )
    await Promise.race([Promise.allSettled([writer?.idle(), ...remote.uploads]), suspended])
    stopWaiting()
  }
  remote.emit('writing')
  const farewell = remote.line?.request('session.logout', {})
  const before = remote.unheard
  remote.end(new LoggedOut('The session has been logged out'))
  await Promise.allSettled([farewell])
  if (remote.unheard && remote.unheard !== before) throw remote.unheard
}
