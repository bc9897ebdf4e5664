import type { LiveNode } from 'coppice/client'
import { colorOf } from '../ui/marks.tsx'

/** How editors draw a user's cursor. */
export function lookOf(userId: string): { name: string; color: string; colorLight: string } {
  const color = colorOf(userId)
  return { name: userId, color, colorLight: `${color}33` }
}

/**
 * Names each cursor after the user whom the server vouches for. Editors put a client's own name and
 * colour into the page, so those are replaced before any editor hears of them. Returns what stops it.
 */
export function nameCursors({ awareness }: LiveNode, ownUserId: string): () => void {
  const rename = (): void => {
    for (const [clientId, state] of awareness.getStates()) {
      if (clientId !== awareness.clientID) state.user = lookOf(String(state.userId))
    }
  }
  awareness.setLocalStateField('user', lookOf(ownUserId))
  rename()
  awareness.on('change', rename)
  return () => awareness.off('change', rename)
}
