import { ConnectionError } from '../../shared/errors.ts'
import { ConnectionLost } from '../connection/exchange.ts'
import type { Channel } from '../connection/line.ts'
import { streamOf } from '../stream-of.ts'
import type { SessionState } from './session-state.ts'

/** A backup of the session's repository, which the server makes as it is read. */
export function backupBytes(state: SessionState): ReadableStream<Uint8Array> {
  return streamOf(
    readOperation(state, 'backup', async function* ({ line, number }) {
      for (;;) {
        const piece = await line.request('backup.read', { channel: number })
        if (piece.length === 0) return
        yield piece
      }
    }),
  )
}

/** What a check of the session's repository finds. */
export function problemsFound(state: SessionState): AsyncGenerator<string, void> {
  return readOperation(state, 'check', async function* ({ line, number }) {
    for (;;) {
      const { problems, isDone } = await line.request('check.read', { channel: number })
      yield* problems
      if (isDone) return
    }
  })
}

/** Its snapshot goes with the connection, so an operation cannot resume on the next. */
async function* readOperation<T>(
  { link }: SessionState,
  operation: 'backup' | 'check',
  read: (channel: Channel) => AsyncIterable<T>,
): AsyncGenerator<T, void> {
  const channel = await link.openChannel((number, line) =>
    line.request(`${operation}.open`, { channel: number }),
  )
  try {
    yield* read(channel)
  } catch (cause) {
    if (!(cause instanceof ConnectionLost)) throw cause
    throw new ConnectionError(`The connection was lost during the ${operation}`, { cause })
  } finally {
    channel.close()
  }
}
