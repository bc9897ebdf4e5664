import { concatenate, encode } from '../../shared/codec.ts'
import { reasonOf } from '../../shared/error-at.ts'
import { ConnectionError, InvalidArgumentError, LimitExceededError } from '../../shared/errors.ts'
import { decodeFrame } from '../../shared/protocol/frames.ts'
import {
  largestFrameBytes,
  type Push,
  type RequestMessage,
  type ServerMessage,
} from '../../shared/protocol/messages.ts'
import type { Method, Params } from '../../shared/protocol/requests.ts'
import type { Result } from '../../shared/protocol/results.ts'
import { fromWireError } from '../../shared/protocol/wire-error.ts'
import type { Dial, Transport } from './transport.ts'

const fullFrameBytes = 2 ** 20
/** More than `hello` and the headers of two frames take. */
const greetingBytes = 1024

/** The transport closed before a request was answered. It may or may not have arrived. */
export class ConnectionLost extends ConnectionError {}

interface Unanswered {
  resolve(result: unknown): void
  reject(error: unknown): void
}

/** Requests, replies and pushes over one transport, for as long as that lasts. */
export class Exchange {
  /** Rejects if the transport cannot be opened. */
  readonly opened: Promise<void>
  /** What the server has said in its greeting. */
  maxBytesBeforeLogin = Infinity
  readonly #transport: Transport
  readonly #unanswered = new Map<number, Unanswered>()
  readonly #channels = new Map<number, (push: Push) => void>()
  #lastNumber = 0
  #outbox: Uint8Array[] = []
  #outboxBytes = 0
  #loss: ConnectionLost | undefined

  constructor(dial: Dial, onLost: () => void) {
    // The opening is waited for like a request, under a number that no request has.
    const opening = -1
    this.opened = new Promise((resolve, reject) => {
      this.#unanswered.set(opening, { resolve: () => resolve(), reject })
    })
    this.#transport = dial({
      opened: () => this.#take(opening)?.resolve(null),
      received: (frame) => this.#receive(frame),
      closed: (reason) => {
        if (this.#loss) return
        this.#loss = new ConnectionLost(reason)
        onLost()
        for (const id of this.#unanswered.keys()) this.#take(id)?.reject(this.#loss)
      },
    })
  }

  get isOpen(): boolean {
    return this.#loss === undefined
  }

  request<M extends Method>(
    session: number,
    method: M,
    params: Params<M>,
    sequence = 0,
  ): Promise<Result<M>> {
    return new Promise((resolve, reject) => {
      if (this.#loss) throw this.#loss
      const id = ++this.#lastNumber
      this.#send([id, session, method, params, sequence])
      this.#unanswered.set(id, { resolve, reject })
    })
  }

  /** Sends a request that wants no reply. It is lost with the transport. */
  notify<M extends Method>(session: number, method: M, params: Params<M>): void {
    if (!this.#loss) this.#send([0, session, method, params, 0])
  }

  /** Picks a channel number, and passes what is pushed to it to the listener. */
  listen(listener: (push: Push) => void): number {
    this.#channels.set(++this.#lastNumber, listener)
    return this.#lastNumber
  }

  unlisten(channel: number): void {
    this.#channels.delete(channel)
  }

  close(): void {
    if (!this.#loss) this.#transport.close()
  }

  /** What is sent in one turn of the event loop goes out as one frame. */
  #send(message: RequestMessage): void {
    const bytes = encodeRequest(message)
    const isLogin = message[2] === 'login'
    // The server would close the socket over these, and the reconnect would send them again.
    if (bytes.length > largestFrameBytes) {
      const limit = `limits.maxMessageBytes (at most ${largestFrameBytes})`
      throw new LimitExceededError(
        `A request of ${bytes.length} bytes is over ${limit}: send it in smaller parts`,
      )
    }
    if (isLogin && greetingBytes + bytes.length > this.maxBytesBeforeLogin) {
      const limit = `limits.maxBytesBeforeLogin (${this.maxBytesBeforeLogin})`
      throw new LimitExceededError(`The login is over ${limit}`)
    }

    // Many sessions that resume at once could together be over that limit, before any was heard.
    if (isLogin || this.#outboxBytes + bytes.length > fullFrameBytes) this.#flush()
    if (this.#outbox.length === 0) void Promise.resolve().then(() => this.#flush())
    this.#outbox.push(bytes)
    this.#outboxBytes += bytes.length
  }

  #flush(): void {
    if (this.#outbox.length === 0 || this.#loss) return
    const frame = concatenate(this.#outbox)
    this.#outbox = []
    this.#outboxBytes = 0
    this.#transport.send(frame)
  }

  #receive(frame: Uint8Array): void {
    let messages: ServerMessage[]
    try {
      messages = decodeFrame(frame).filter(isMessage)
    } catch {
      return this.close()
    }
    // Kinds of message and of push that a later release adds are passed over.
    for (const message of messages) {
      if (message[0] === 'push') this.#channels.get(message[1])?.(message[2])
      else if (message[0] === 'reply') this.#take(message[1])?.resolve(message[2] ?? null)
      else if (message[0] === 'error') this.#take(message[1])?.reject(fromWireError(message[2]))
    }
  }

  #take(id: number): Unanswered | undefined {
    const unanswered = this.#unanswered.get(id)
    this.#unanswered.delete(id)
    return unanswered
  }
}

/** An application's arguments are among the parameters, and may be anything. */
function encodeRequest(message: RequestMessage): Uint8Array {
  try {
    return encode(message)
  } catch (cause) {
    const [, , method] = message
    throw new InvalidArgumentError(`${method}: an argument cannot be sent: ${reasonOf(cause)}`, {
      cause,
    })
  }
}

function isMessage(message: unknown): message is ServerMessage {
  return Array.isArray(message) && typeof message[0] === 'string'
}
