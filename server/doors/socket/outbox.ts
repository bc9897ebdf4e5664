import { encode } from '../../../shared/codec.ts'
import type { ServerMessage } from '../../../shared/protocol/messages.ts'
import { encodePaced } from '../../support/encode-paced.ts'
import type { Connection } from './connection.ts'

/** A frame is sent early once it has grown to this size. */
const fullFrameBytes = 256 * 1024

/** MessagePack's mark for bytes whose length follows in 32 bits. */
const bin32 = 0xc6

/** Gathers the messages of one turn of the event loop into one frame, and so into one write. */
export class Outbox {
  readonly #connection: Connection
  #parts: Uint8Array[] = []
  #bytes = 0

  constructor(connection: Connection) {
    this.#connection = connection
  }

  send(message: ServerMessage): void {
    const [kind, id, result] = message
    if (kind === 'reply' && result instanceof Uint8Array && result.length >= fullFrameBytes) {
      this.#add(bytesReplyOpening(id, result.length), result)
    } else {
      this.#add(encode(message))
    }
  }

  /** Sends a message with long lists once it has been encoded with pauses. Later ones may overtake it. */
  async sendLarge(message: ServerMessage): Promise<void> {
    this.#add(await encodePaced(message))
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
    this.#connection.send(parts)
  }

  #add(first: Uint8Array, second?: Uint8Array): void {
    if (this.#parts.length === 0) process.nextTick(this.flush)
    this.#parts.push(first)
    if (second) this.#parts.push(second)
    this.#bytes += first.length + (second?.length ?? 0)
    if (this.#bytes >= fullFrameBytes) this.flush()
  }
}

/** A reply that is all bytes, encoded up to where they begin, so that they need not be copied. */
function bytesReplyOpening(id: number, length: number): Uint8Array {
  const header = Buffer.of(bin32, 0, 0, 0, 0)
  header.writeUInt32BE(length, 1)
  return Buffer.concat([encode(['reply', id, null]).subarray(0, -1), header])
}

/** A push message to a channel, encoded up to where the push itself begins. */
export function pushOpening(channel: number): Uint8Array {
  const withOneByteInPlaceOfPush = encode(['push', channel, null])
  return Uint8Array.from(withOneByteInPlaceOfPush.subarray(0, -1))
}
