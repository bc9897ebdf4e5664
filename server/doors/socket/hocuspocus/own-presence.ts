// A client that is told of its own departure, as after a reconnect, raises its clock to say that it is still
// here. Provider 4 sends that only when asked, and would otherwise be missing for up to 15 seconds.
import { decodeAwareness } from '../../../features/live/rooms/awareness-codec.ts'
import type { Broadcast } from '../../../features/live/rooms/peer.ts'

/** Each broadcast is read once for all its providers. */
const departuresIn = new WeakMap<Broadcast, number[]>()

/** Knows when a provider has to be asked for its presence. */
export class OwnPresence {
  #clientId: number | undefined

  /** A provider's first awareness update is about itself. */
  noteSent(update: Uint8Array): void {
    try {
      this.#clientId ??= decodeAwareness(update)[0]?.clientId
    } catch {
      // The room tells the provider of a malformed one.
    }
  }

  /** Whether a broadcast says that this provider has left. */
  isEndedBy(broadcast: Broadcast): boolean {
    if (this.#clientId === undefined) return false
    let departures = departuresIn.get(broadcast)
    if (!departures) {
      const entries = decodeAwareness(broadcast.update).filter(({ json }) => json === 'null')
      departures = entries.map(({ clientId }) => clientId)
      departuresIn.set(broadcast, departures)
    }
    return departures.includes(this.#clientId)
  }
}
