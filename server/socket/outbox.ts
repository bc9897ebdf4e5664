import { encode } from '../../shared/codec.ts'
import type { ServerMessage } from '../../shared/protocol/messages.ts'
import type { Link } from './link.ts'

/** A frame is sent early once it has grown to this size. */
const fullFrameBytes = 256 * 1024

/** Gathers the messages of one turn of the event loop into one frame, and so into one write. */
export class Outbox {
  readonly #link: Link
  #parts: Uint8Array[] = []
  #bytes = 0

  constructor(link: Link) {
    this.#link = link
  }

  send(message: ServerMessage): void {
    this.#add(encode(message))
  }

  /** Sends a push that was encoded once for many sockets. `opening` comes from `pushOpening`. */
  sendEncoded(opening: Uint8Array, push: Uint8Array): void {
    this.#add(opening, push)
  }

  readonly flush = (): void => {
    if (this.#parts.length === 0) return
    const parts = this.#parts
    this.#parts = []
    this.#bytes = 0
    this.#link.send(parts)
  }

  #add(first: Uint8Array, second?: Uint8Array): void {
    if (this.#parts.length === 0) process.nextTick(this.flush)
    this.#parts.push(first)
    if (second) this.#parts.push(second)
    this.#bytes += first.length + (second?.length ?? 0)
    if (this.#bytes >= fullFrameBytes) this.flush()
  }
}

/** A push message to a channel, encoded up to where the push itself begins. */
export function pushOpening(channel: number): Uint8Array {
  const withOneByteInPlaceOfPush = encode(['push', channel, null])
  return Uint8Array.from(withOneByteInPlaceOfPush.subarray(0, -1))
}
