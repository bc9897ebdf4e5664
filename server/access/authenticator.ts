import { LimitExceededError, LoginError } from '../../shared/errors.ts'
import type { State } from '../store/state.ts'
import { identityProblem, type Identity } from './identity.ts'
import { decoyHash, verifyPassword } from './passwords.ts'
import { Throttle } from './throttle.ts'
import { identityOfToken } from './tokens.ts'
import { users } from './users.ts'

/** What a client presents. */
export type Credentials = { user: string; password: string } | { token: string }

/** Turns credentials into identities, and slows down whoever keeps getting passwords wrong. */
export class Authenticator {
  readonly #state: State
  // Counting by address keeps a stranger from locking a user out from everywhere.
  readonly #byUserAndAddress = new Throttle(10)
  readonly #byAddress = new Throttle(100)
  /** The latest attempt from each address. They take turns, so a burst is counted like a series. */
  readonly #attempts = new Map<string, Promise<unknown>>()

  constructor(state: State) {
    this.#state = state
  }

  async authenticate(credentials: Credentials | undefined, address: string): Promise<Identity> {
    if (!credentials) throw new LoginError('Anonymous access is off: give a password or a token')
    if ('token' in credentials) return this.#byToken(credentials.token)

    const check = (): Promise<Identity> => this.#byPassword(credentials, address)
    const attempt = this.#attempts.get(address)?.then(check, check) ?? check()
    this.#attempts.set(address, attempt)
    try {
      return await attempt
    } finally {
      if (this.#attempts.get(address) === attempt) this.#attempts.delete(address)
    }
  }

  /** The identity that takes over from one whose token is about to expire. */
  renew(current: Identity, token: string): Identity {
    const { impersonator } = current
    if (impersonator) return { ...current, impersonator: this.renew(impersonator, token) }
    const identity = this.#byToken(token)
    if (identity.accountId === current.accountId) return identity
    throw new LoginError(`The new token is not for ${current.userId}`)
  }

  /** Tokens are too long to guess and cheap to check, so they need no throttle. */
  #byToken(token: string): Identity {
    const identity = identityOfToken(this.#state, token)
    if (!identity) throw new LoginError('The token is not valid')
    const problem = identityProblem(this.#state, identity)
    if (problem) throw problem
    return identity
  }

  async #byPassword(
    { user: userId, password }: { user: string; password: string },
    address: string,
  ): Promise<Identity> {
    const key = `${address} ${userId}`
    const pauseMs = Math.max(
      this.#byUserAndAddress.remainingPauseMs(key),
      this.#byAddress.remainingPauseMs(address),
    )
    if (pauseMs > 0) {
      const seconds = Math.ceil(pauseMs / 1000)
      throw new LimitExceededError(`Too many failed logins: try again in ${seconds} s`)
    }

    const user = this.#state.get(users.at(userId))
    const isRight = await verifyPassword(password, user?.password ?? decoyHash)
    if (!user || !isRight) {
      this.#byUserAndAddress.fail(key)
      this.#byAddress.fail(address)
      throw new LoginError('The user name or the password is wrong')
    }
    this.#byUserAndAddress.forgive(key)
    return { userId, accountId: user.accountId }
  }
}
