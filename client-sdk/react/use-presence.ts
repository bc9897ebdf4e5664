import type { Presence } from '../../shared/protocol/messages.ts'
import { watchPresence } from '../live/presence.ts'
import type { Progress } from './feed.ts'
import { FeedFamily, useFeed } from './use-feed.ts'
import { watchFeed, type OpenWatch } from './watch-feed.ts'

/** What `usePresence` gives. */
export interface PresenceResult extends Progress {
  /** Empty while the session is offline. */
  readonly present: readonly Presence[]
}

const feeds = new FeedFamily<PresenceResult>({ present: [], loading: true, error: undefined })

/** Everyone who has a live document open at or below a path, this user included. */
export function usePresence(path: string | null | undefined): PresenceResult {
  const isAsked = path !== null && path !== undefined
  return useFeed(feeds, isAsked ? [path] : undefined, watchFeed(feeds, presenceAt(path ?? '')))
}

function presenceAt(path: string): OpenWatch<PresenceResult> {
  return async ({ show }, state) => {
    const watch = await watchPresence(state, path, (present) => show({ present }))
    const stopListening = state.remote.on('suspended', () => show({ present: [] }))
    return {
      close(): Promise<void> {
        stopListening()
        return watch.close()
      },
    }
  }
}
