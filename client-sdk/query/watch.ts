import type { RepositoryError } from '../../shared/errors.ts'
import type { Push } from '../../shared/protocol/messages.ts'
import type { Params } from '../../shared/protocol/requests.ts'
import { fromWireError } from '../../shared/protocol/wire-error.ts'
import type { Channel, Line } from '../connection/line.ts'
import { LoggedOut } from '../connection/log-out.ts'
import { watchEndedBy, type Watch } from '../disposal.ts'
import { shielded } from '../emitter.ts'
import type { SessionState } from '../session/session-state.ts'
import { Row } from './row.ts'

interface Watcher {
  readonly listener: (rows: Row[]) => void
  readonly onError: ((error: RepositoryError) => void) | undefined
  readonly signal: AbortSignal | undefined
}

/** Keeps a copy of a query's result current, across reconnects, until it is closed. */
export async function watchQuery(
  state: SessionState,
  query: Omit<Params<'query.watch'>, 'channel'>,
  { listener, onError, signal }: Watcher,
): Promise<Watch> {
  const { remote } = state
  const cleanUps: (() => void)[] = []
  let channel: Channel | undefined
  let rows: Row[] = []
  let isStopped = false

  const stop = (): void => {
    isStopped = true
    for (const cleanUp of cleanUps.splice(0)) cleanUp()
    channel?.close()
  }
  const fail = (error: RepositoryError): void => {
    if (isStopped) return
    stop()
    // A list that has silently stopped being true is worse than an uncaught error.
    shielded(() => {
      if (!onError) throw error
      onError(error)
    })
  }
  const receive = (push: Push): void => {
    if (push[0] === 'ended') fail(fromWireError(push[1]))
    if (push[0] !== 'rows') return
    const [, shape, patches] = push
    rows = patches.flatMap((patch) =>
      'row' in patch
        ? new Row(state, shape, patch.row)
        : rows.slice(patch.start, patch.start + patch.count),
    )
    shielded(() => listener([...rows]))
  }
  const open = async (line: Line): Promise<void> => {
    const opened = line.channel(receive)
    channel = opened
    await line
      .request('query.watch', { ...query, channel: opened.number })
      .catch((error: unknown) => {
        opened.close()
        throw error
      })
  }

  signal?.throwIfAborted()
  await remote.onLine(open)
  signal?.addEventListener('abort', stop)
  cleanUps.push(
    () => signal?.removeEventListener('abort', stop),
    remote.keepOpen(open, fail),
    // Whoever has no `onError` hears of a session's end from the session.
    remote.on('ended', (reason) =>
      onError && !(reason instanceof LoggedOut) ? fail(reason) : stop(),
    ),
  )
  if (isStopped || signal?.aborted) stop()
  return watchEndedBy(stop)
}
