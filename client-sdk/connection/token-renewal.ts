import { renewalDelayMs } from './backoff.ts'

/** Renews a token before it expires, and tries again while there is time. */
export class TokenRenewal {
  readonly #renew: () => Promise<void>
  #timer: ReturnType<typeof setTimeout> | undefined

  /** `renew` presents a new token. Whoever hears how long that lasts calls `schedule`. */
  constructor(renew: () => Promise<void>) {
    this.#renew = renew
  }

  schedule(expiresInMs: number): void {
    this.cancel()
    if (expiresInMs <= 0) return
    const expiresAt = Date.now() + expiresInMs
    const timer = setTimeout(() => {
      // The server says so if the token runs out, which is the report of a lasting failure.
      this.#renew().catch(() => {
        if (this.#timer === timer) this.schedule(expiresAt - Date.now())
      })
    }, renewalDelayMs(expiresInMs))
    this.#timer = timer
  }

  cancel(): void {
    clearTimeout(this.#timer)
    this.#timer = undefined
  }
}
