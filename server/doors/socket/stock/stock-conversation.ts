import type { RepositoryError } from '../../../../shared/errors.ts'
import type { Connection } from '../connection.ts'
import { tooLong } from '../intake/frame-reader.ts'
import type { Admission, MissingRoom } from '../yjs/find-room.ts'
import type { Guest, Link } from '../yjs/guest.ts'
import { LostPageGuest } from '../yjs/lost-page.ts'
import { heartbeat } from '../yjs/messages.ts'
import { closeFor, describe, isPassing } from '../yjs/refusals.ts'
import { YjsConversation } from '../yjs/yjs-conversation.ts'
import { deniedMessage, readMessage } from './messages.ts'
import { StockPeer } from './stock-peer.ts'

/** Well within the 30 s for which a client waits for a message. */
const longestHoldMs = 10_000

/** How to speak with one client. */
export interface StockOptions {
  /** Whether it knows Coppice's own messages. */
  readonly isExtended: boolean
  /** Counts a refusal, and says how long such a client should wait before it tries again. */
  readonly countRefusal?: () => number
}

/** Closes a stock client's connection, with the reason both in a message and in the close frame. */
export function turnAway(connection: Connection, reason: RepositoryError, holdMs = 0): void {
  connection.send([deniedMessage(describe(reason))])
  if (holdMs === 0) closeFor(connection, reason)
  else setTimeout(() => closeFor(connection, reason), holdMs).unref()
}

/** Speaks the y-websocket protocol with one client, about one document. */
export class StockConversation extends YjsConversation {
  readonly #guest: Guest
  readonly #countRefusal: StockOptions['countRefusal']

  constructor(connection: Connection, room: Admission | MissingRoom, options: StockOptions) {
    super(connection, room.repository)
    this.#countRefusal = options.countRefusal
    const link: Link = {
      connection,
      send: (message) => connection.send([message]),
      end: (reason) => this.end(reason),
    }
    this.#guest =
      'reason' in room ? new LostPageGuest(link, room) : new StockPeer(link, room, options)
  }

  /** ws closes the socket right after this, so the close cannot be held back. */
  override refuseFrame(): void {
    turnAway(this.connection, tooLong(this.repository.settings.limits))
    this.stop()
  }

  beat(): void {
    this.connection.send([heartbeat])
    this.#guest.beat?.()
  }

  protected take(frame: Uint8Array): void {
    const message = readMessage(frame)
    if (message.type !== 'receipt') this.#guest.take(message)
    else if (this.#guest instanceof StockPeer) this.#guest.startReceipts()
  }

  protected refuse(_frame: Uint8Array, reason: RepositoryError): void {
    this.end(reason)
  }

  /**
   * An older client comes back 100 ms after a close, so the close is what waits. Refusing its next
   * upgrade would also lock out the tabs that have the same URL and a sound copy.
   */
  protected turnAway(reason: RepositoryError): void {
    const pauseMs = isPassing(reason) ? 0 : (this.#countRefusal?.() ?? 0)
    turnAway(this.connection, reason, Math.min(pauseMs, longestHoldMs))
  }

  protected leave(): void {
    this.#guest.leave()
  }
}
