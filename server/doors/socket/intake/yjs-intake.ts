import type { Limits } from '../../../support/limits-config.ts'
import { RateMeter } from '../../../support/rate-meter.ts'
import type { Recipient } from './inbox.ts'

/** Takes a message. It may give a promise, which does not reject. */
type Take = (message: Uint8Array) => Promise<void> | void

/**
 * Paces a client of y-websocket or Hocuspocus, each of whose frames is one message. None is refused
 * for its rate, since the client would never send it again.
 */
export class YjsIntake implements Recipient {
  readonly #limits: Limits
  readonly #take: Take
  readonly #wake: () => void
  readonly #meter = new RateMeter()
  #message: Uint8Array | undefined
  #isTaking = false

  /** `wake` is called when a message that has kept the next ones waiting is done. */
  constructor(limits: Limits, take: Take, wake: () => void) {
    this.#limits = limits
    this.#take = take
    this.#wake = wake
  }

  get isFinished(): boolean {
    return this.#message === undefined && !this.#isTaking
  }

  open(frame: Uint8Array): void {
    this.#message = frame
  }

  delayMs(): number {
    return this.#meter.excessMs(this.#limits)
  }

  takeNext(): boolean {
    const message = this.#message
    if (!message) return false
    this.#message = undefined
    this.#meter.count()
    const taking = this.#take(message)
    if (!taking) return true
    this.#isTaking = true
    void taking.then(() => {
      this.#isTaking = false
      this.#wake()
    })
    return true
  }
}
