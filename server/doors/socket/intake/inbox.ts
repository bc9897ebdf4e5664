import type { Connection } from '../connection.ts'

/** After this many messages, other connections get their turn. */
const messagesPerTurn = 500

/** What an inbox hands its frames to. */
export interface Recipient {
  /** Starts on a frame. The one before has been finished. */
  open(frame: Uint8Array): void
  readonly isFinished: boolean
  /** Takes the frame's next message. False means that it cannot yet, and will wake the inbox. */
  takeNext(): boolean
  /** How long the next message must wait for the connection to be within its rate. */
  delayMs(): number
}

/**
 * The frames of one connection, taken message by message and in order. While the next must wait the
 * socket is not read from, which slows its client down and loses nothing.
 */
export class Inbox {
  readonly #connection: Connection
  readonly #recipient: Recipient
  #frames: Uint8Array[] = []
  #state: 'idle' | 'working' | 'waiting' | 'stopped' = 'idle'
  #taken = 0
  #timer: NodeJS.Timeout | undefined
  #awaitsDrain = false
  #onEmpty: (() => void) | undefined

  constructor(connection: Connection, recipient: Recipient) {
    this.#connection = connection
    this.#recipient = recipient
  }

  /** Whether all that has come has been taken. */
  get isIdle(): boolean {
    return this.#state === 'idle'
  }

  add(frame: Uint8Array): void {
    if (this.#state === 'idle') {
      this.#recipient.open(frame)
      this.#work()
    } else if (this.#state !== 'stopped') {
      this.#frames.push(frame)
      this.#connection.wire?.pause(this)
    }
  }

  /** Looks again whether the next message can be taken. */
  readonly wake = (): void => {
    if (this.#state !== 'waiting') return
    clearTimeout(this.#timer)
    this.#work()
  }

  /** For a connection that has closed: what came before is still taken, as it may be someone's last words. */
  finish(then: () => void): void {
    if (this.#state === 'idle' || this.#state === 'stopped') return then()
    this.#onEmpty = then
    this.wake()
  }

  /** Takes nothing more. A client sends what has not been answered again when it reconnects. */
  stop(): void {
    clearTimeout(this.#timer)
    this.#frames = []
    this.#rest('stopped')
  }

  #work(): void {
    const recipient = this.#recipient
    this.#state = 'working'
    while (this.#state === 'working') {
      if (recipient.isFinished) {
        const frame = this.#frames.shift()
        if (frame) recipient.open(frame)
        else this.#rest('idle')
      } else if (this.#startsWaiting() || !recipient.takeNext()) {
        this.#state = 'waiting'
      }
    }
  }

  #startsWaiting(): boolean {
    if (++this.#taken > messagesPerTurn) {
      this.#taken = 0
      setImmediate(this.wake)
      return true
    }
    if (this.#onEmpty) return false
    if (this.#connection.isCongested) {
      this.#wakeWhenDrained()
      return true
    }
    const delayMs = this.#recipient.delayMs()
    if (delayMs > 0) this.#timer = setTimeout(this.wake, delayMs)
    return delayMs > 0
  }

  #wakeWhenDrained(): void {
    if (this.#awaitsDrain) return
    this.#awaitsDrain = true
    this.#connection.whenDrained(() => {
      this.#awaitsDrain = false
      this.wake()
    })
  }

  #rest(state: 'idle' | 'stopped'): void {
    const onEmpty = this.#onEmpty
    this.#state = state
    this.#onEmpty = undefined
    this.#connection.wire?.resume(this)
    onEmpty?.()
  }
}
