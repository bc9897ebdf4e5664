import type { Presence } from '../../shared/protocol/messages.ts'
import { checkKind } from '../check-argument.ts'
import type { Channel, Line } from '../connection/line.ts'
import { watchEndedBy, type Watch } from '../disposal.ts'
import { shielded } from '../emitter.ts'
import type { SessionState } from '../session/session-state.ts'

/** Passes who is editing at or below a path to a listener, across reconnects, until it is closed. */
export async function watchPresence(
  { remote, names }: SessionState,
  path: string,
  listener: (present: Presence[]) => void,
): Promise<Watch> {
  checkKind(listener, 'function', 'A listener')
  const storedPath = names.storedPath(path)
  const shown = (one: Presence): Presence => ({ ...one, path: names.shownPath(one.path) })
  let channel: Channel | undefined
  const watch = async (line: Line): Promise<void> => {
    const opened = line.channel((push) => {
      if (push[0] === 'presence') shielded(() => listener(push[1].map(shown)))
    })
    channel = opened
    await line
      .request('presence.watch', { channel: opened.number, path: storedPath })
      .catch((error: unknown) => {
        opened.close()
        throw error
      })
  }

  await remote.onLine(watch)
  const stop = (): void => {
    stopResuming()
    channel?.close()
  }
  const stopResuming = remote.keepOpen(watch, stop)
  return watchEndedBy(stop)
}
