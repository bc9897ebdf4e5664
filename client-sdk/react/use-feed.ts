import { useCallback, useSyncExternalStore } from 'react'
import type { SessionState } from '../session/session-state.ts'
import { SharedFeeds, type Feed, type Progress } from './feed.ts'
import { useSessionState } from './provider.ts'

/** Starts one hook's feed in a session. */
export type StartInSession<T> = (
  state: SessionState,
  notify: () => void,
  stop: AbortSignal,
) => Feed<T>

/** The feeds of one hook, with what it gives before they have a value. */
export class FeedFamily<T extends Progress> extends SharedFeeds<T> {
  readonly loading: T
  /** What the hook gives when it is asked for nothing. */
  readonly idle: T

  constructor(loading: T) {
    super()
    this.loading = loading
    this.idle = { ...loading, loading: false }
  }
}

/**
 * Follows the feed that `parameters` identify, or with undefined none. They must be plain data,
 * and cover all that `start` depends on.
 */
export function useFeed<T extends Progress>(
  family: FeedFamily<T>,
  parameters: readonly unknown[] | undefined,
  start: StartInSession<T>,
): T {
  const state = useSessionState()
  const key = parameters && JSON.stringify([state.remote.key, ...parameters], spellBigInt)
  const subscribe = useCallback(
    (listener: () => void) => {
      if (key === undefined) return () => undefined
      return family.subscribe(key, (notify, stop) => start(state, notify, stop), listener)
    },
    [family, key],
  )
  const read = (): T => (key === undefined ? family.idle : (family.read(key) ?? family.loading))
  return useSyncExternalStore(subscribe, read, read)
}

function spellBigInt(_key: string, value: unknown): unknown {
  return typeof value === 'bigint' ? { bigint: String(value) } : value
}
