import { useCallback, useSyncExternalStore } from 'react'
import { useSessionState } from './provider.ts'

/**
 * - `online`: the session is logged in.
 * - `offline`: the connection is lost, and the session will resume by itself.
 * - `ended`: it has logged out, or the server has ended it.
 */
export type ConnectionState = 'online' | 'offline' | 'ended'

/** Whether the session can reach the server. */
export function useConnectionState(): ConnectionState {
  const { remote } = useSessionState()
  const subscribe = useCallback(
    (listener: () => void) => {
      const events = ['resumed', 'suspended', 'ended'] as const
      const subscriptions = events.map((event) => remote.on(event, listener))
      return () => subscriptions.forEach((unsubscribe) => unsubscribe())
    },
    [remote],
  )
  const read = (): ConnectionState => {
    if (remote.endedBy) return 'ended'
    return remote.line ? 'online' : 'offline'
  }
  return useSyncExternalStore(subscribe, read, read)
}

/** Whether the session has changes to save or discard. Those of actions save themselves. */
export function useHasPendingChanges(): boolean {
  const { signal, pending } = useSessionState()
  const subscribe = useCallback((listener: () => void) => signal.on('change', listener), [signal])
  const read = (): boolean => {
    for (const { action } of pending.steps) if (!action) return true
    return false
  }
  return useSyncExternalStore(subscribe, read, read)
}
