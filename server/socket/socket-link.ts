import type { Duplex } from 'node:stream'
import type { WebSocket } from 'ws'
import { writeFrame } from './frame.ts'
import type { Caller, Conversation, Link } from './link.ts'

const congestedBytes = 2 ** 20
const longestCloseReasonBytes = 123

/** A link over a WebSocket. While the other end does not read, it is not read from either. */
export class SocketLink implements Link {
  readonly address: string
  readonly needsCredentials: boolean
  readonly #webSocket: WebSocket
  readonly #socket: Duplex
  #drainListeners: (() => void)[] | undefined
  #silentBeats = 0

  constructor(webSocket: WebSocket, socket: Duplex, caller: Caller) {
    this.address = caller.address
    this.needsCredentials = caller.needsCredentials ?? false
    this.#webSocket = webSocket
    this.#socket = socket
  }

  get isCongested(): boolean {
    return this.#socket.writableLength > congestedBytes
  }

  /** Passes what arrives to a conversation. */
  carry(conversation: Conversation): void {
    this.#webSocket.on('message', (data) => {
      if (data instanceof Uint8Array) conversation.receive(data)
    })
    // Any byte is a sign of life, also in the middle of a long message.
    this.#socket.on('data', () => (this.#silentBeats = 0))
    this.#webSocket.on('close', () => conversation.closed())
    // After an error ws closes the socket itself, with the fitting code.
    this.#webSocket.on('error', () => conversation.closed())
  }

  send(parts: readonly Uint8Array[]): void {
    if (this.#webSocket.readyState !== this.#webSocket.OPEN) return
    writeFrame(this.#socket, parts)
    if (!this.isCongested || this.#webSocket.isPaused) return
    this.#webSocket.pause()
    this.whenDrained(() => this.#webSocket.resume())
  }

  whenDrained(listener: () => void): void {
    if (this.#drainListeners) return void this.#drainListeners.push(listener)
    const listeners = [listener]
    this.#drainListeners = listeners
    this.#socket.once('drain', () => {
      this.#drainListeners = undefined
      this.#silentBeats = 0
      for (const notify of listeners) notify()
    })
  }

  /** Pings the other end, and drops it if it has been silent since the beat before the last. */
  beat(): void {
    this.#silentBeats += 1
    if (this.#silentBeats > (this.#webSocket.isPaused ? 12 : 2)) this.terminate()
    else this.#webSocket.ping()
  }

  close(code: number, reason: string): void {
    const room = new Uint8Array(longestCloseReasonBytes)
    const { read } = new TextEncoder().encodeInto(reason, room)
    this.#webSocket.close(code, reason.slice(0, read))
  }

  terminate(): void {
    this.#webSocket.terminate()
  }
}
