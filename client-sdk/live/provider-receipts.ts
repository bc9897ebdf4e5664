import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import { messageYjsSyncStep1, messageYjsSyncStep2 } from 'y-protocols/sync'
import type { WebsocketProvider } from 'y-websocket'
import { stockMessageKinds } from '../../shared/live.ts'
import { UnstoredUpdates } from './unstored-updates.ts'

/**
 * Knows whether the server has stored a stock provider's local edits. Both ends count the updates
 * that the provider sends on a connection, and a receipt says that all up to a count are stored.
 */
export class ProviderReceipts {
  hasUnsentEdits = false
  #sentCount = 0
  readonly #unstored: UnstoredUpdates

  constructor(provider: WebsocketProvider) {
    const { doc, messageHandlers } = provider
    this.#unstored = new UnstoredUpdates(doc)
    const countUpdate: Parameters<typeof doc.on<'update'>>[1] = (update, origin, _doc, change) => {
      if (origin === provider) return this.#unstored.noteIncoming()
      this.hasUnsentEdits ||= change.local
      if (provider.wsconnected) this.#sentCount += 1
      this.#unstored.add(update, provider.wsconnected ? this.#sentCount : Infinity)
    }
    doc.on('update', countUpdate)
    this.stop = () => doc.off('update', countUpdate)
    provider.on('connection-close', () => {
      this.#sentCount = 0
      this.#unstored.recount(Infinity)
    })

    // The provider answers the server's state vector with an update.
    const readSync = messageHandlers[stockMessageKinds.sync]
    messageHandlers[stockMessageKinds.sync] = (encoder, decoder, ...rest) => {
      const ahead = decoding.clone(decoder)
      if (decoding.readVarUint(ahead) !== messageYjsSyncStep1)
        return readSync?.(encoder, decoder, ...rest)
      this.#sentCount += 1
      this.#unstored.recount(this.#sentCount)
      const answer = this.#unstored.inPlaceOfDifference(doc, decoding.readVarUint8Array(ahead))
      if (!answer) return readSync?.(encoder, decoder, ...rest)
      encoding.writeVarUint(encoder, stockMessageKinds.sync)
      encoding.writeVarUint(encoder, messageYjsSyncStep2)
      encoding.writeVarUint8Array(encoder, answer)
    }
    messageHandlers[stockMessageKinds.receipt] = (_encoder, decoder) => {
      const count = decoding.readVarUint(decoder)
      const isAll = count === this.#sentCount
      this.#unstored.confirm(count, { isAll })
      if (isAll) this.hasUnsentEdits = false
    }
  }

  readonly stop: () => void

  /** Writes the message that asks for receipts on the present connection. */
  static ask(encoder: encoding.Encoder): void {
    encoding.writeVarUint(encoder, stockMessageKinds.receipt)
    encoding.writeVarUint8Array(encoder, new Uint8Array())
  }
}
