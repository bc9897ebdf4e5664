import { asRepositoryError } from '../../shared/error-at.ts'
import { ConnectionError } from '../../shared/errors.ts'
import type { SessionState } from '../session/session-state.ts'
import { onStop, type Feed, type Progress } from './feed.ts'
import type { FeedFamily, StartInSession } from './use-feed.ts'

/** What a watch reports to. */
export interface WatchReport<T> {
  /** Gives the hook a value. */
  readonly show: (value: Omit<T, keyof Progress>) => void
  /** Takes the value away, for a reason. */
  readonly fail: (error: unknown) => void
}

/** Opens something on the server that reports until it is closed. */
export type OpenWatch<T> = (
  report: WatchReport<T>,
  state: SessionState,
) => Promise<{ close(): Promise<void> }>

/**
 * A feed of what a watch reports. It closes the watch when it stops, even one that opens only
 * afterwards. If the server is away for the opening, it tries again when the server is back.
 */
export function watchFeed<T extends Progress>(
  { idle, loading }: FeedFamily<T>,
  open: OpenWatch<T>,
): StartInSession<T> {
  return (state, notify, stop): Feed<T> => {
    let result = loading
    const publish = (next: T): void => {
      result = next
      notify()
    }
    const report: WatchReport<T> = {
      show: (value) => publish({ ...idle, ...value }),
      fail: (error) =>
        publish({ ...idle, error: state.remote.endedBy ?? asRepositoryError(error) }),
    }

    let awaitsServer = false
    const attempt = async (): Promise<void> => {
      awaitsServer = false
      try {
        const watch = await open(report, state)
        onStop(stop, () => void watch.close())
      } catch (error) {
        awaitsServer = error instanceof ConnectionError
        report.fail(error)
      }
    }

    const subscriptions = [
      state.remote.on('resumed', () => void (awaitsServer && attempt())),
      state.remote.on('ended', report.fail),
    ]
    for (const unsubscribe of subscriptions) onStop(stop, unsubscribe)
    void attempt()
    return { read: () => result }
  }
}
