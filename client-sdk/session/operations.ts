import { ConnectionError } from '../../shared/errors.ts'
import { ConnectionLost } from '../connection/exchange.ts'
import type { Channel } from '../connection/line.ts'
import type { SessionState } from './session-state.ts'

/** How to take a backup. */
export interface BackupOptions {
  /** Leaves out the binaries that the server has lost, where the stream would fail. */
  readonly allowLostBinaries?: boolean
}

/** A backup of the session's repository, which the server makes as it is read. */
export function backupBytes(
  state: SessionState,
  { allowLostBinaries = false }: BackupOptions,
): AsyncGenerator<Uint8Array, void> {
  return readOperation(state, 'backup', { allowLostBinaries }, async function* ({ line, number }) {
    for (;;) {
      const piece = await line.request('backup.read', { channel: number })
      if (piece.length === 0) return
      yield piece
    }
  })
}

/** What a check of the session's repository finds. */
export function problemsFound(state: SessionState): AsyncGenerator<string, void> {
  return readOperation(state, 'check', {}, async function* ({ line, number }) {
    for (;;) {
      const { problems, isDone } = await line.request('check.read', { channel: number })
      yield* problems
      if (isDone) return
    }
  })
}

/** Its snapshot goes with the connection, so an operation cannot resume on the next. */
async function* readOperation<T>(
  { remote }: SessionState,
  operation: 'backup' | 'check',
  options: BackupOptions,
  read: (channel: Channel) => AsyncIterable<T>,
): AsyncGenerator<T, void> {
  const channel = await remote.openChannel((number, line) =>
    line.request(`${operation}.open`, { channel: number, ...options }),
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
