import type { Presence } from '../../shared/protocol/messages.ts'
import { checkKind } from '../check-argument.ts'
import type { Channel, Line } from '../connection/line.ts'
import type { SessionLink } from '../connection/session-link.ts'
import { shielded } from '../emitter.ts'

/** Passes who is editing at or below a path to a listener, across reconnects, until it is closed. */
export async function watchPresence(
  link: SessionLink,
  path: string,
  listener: (present: Presence[]) => void,
): Promise<{ close(): Promise<void> }> {
  checkKind(listener, 'function', 'A listener')
  let channel: Channel | undefined
  const watch = async (line: Line): Promise<void> => {
    const opened = line.channel((push) => {
      if (push[0] === 'presence') shielded(() => listener(push[1]))
    })
    channel = opened
    await line
      .request('presence.watch', { channel: opened.number, path })
      .catch((error: unknown) => {
        opened.close()
        throw error
      })
  }

  await link.onLine(watch)
  const stop = (): void => {
    stopResuming()
    channel?.close()
  }
  const stopResuming = link.on('resumed', (line) => link.reopen(line, watch(line), stop))
  return { close: async () => stop() }
}
