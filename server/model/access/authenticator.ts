import type { Logger } from 'pino'
import { LimitExceededError, LoginError } from '../../../shared/errors.ts'
import { KeyTurns } from '../../../shared/key-turns.ts'
import { system } from '../../core/commit/author.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import type { State } from '../../core/store/state.ts'
import { withoutSecret } from '../../support/redact.ts'
import type { LoadedProvider } from '../identity/load-providers.ts'
import type { PresentedCredentials } from '../identity/provider.ts'
import type { SecuritySettings } from '../identity/security-config.ts'
import { identityProblem, type Identity } from './identity.ts'
import { identityOfOutsider } from './outside-users.ts'
import { decoyHash, verifyPassword } from './passwords.ts'
import { Throttle } from './throttle.ts'
import { identityOfToken, isOwnToken, isSingleUse, newToken, useUp } from './tokens.ts'
import { users } from './users.ts'
import { visitorUnder } from './visitor.ts'

type Password = Extract<PresentedCredentials, { user: string }>

/** Turns credentials into identities, and slows down whoever keeps getting passwords wrong. */
export class Authenticator {
  readonly #queue: CommitQueue
  readonly #state: State
  readonly #providers: readonly LoadedProvider[]
  #settings: SecuritySettings
  #visits = new AbortController()
  readonly #log: Logger
  readonly #loans = new Map<string, Identity>()
  // Counting by address keeps a stranger from locking a user out from everywhere.
  readonly #byUserAndAddress = new Throttle(10)
  readonly #byAddress = new Throttle(100)
  /** The attempts from one address take turns, so a burst is counted like a series. */
  readonly #attempts = new KeyTurns()

  constructor(
    queue: CommitQueue,
    providers: readonly LoadedProvider[],
    settings: SecuritySettings,
    log: Logger,
  ) {
    this.#queue = queue
    this.#state = queue.state
    this.#providers = providers
    this.#settings = settings
    this.#log = log
  }

  /** Who someone without credentials is, unless anonymous access is off. */
  get visitor(): Identity | undefined {
    const { anonymous } = this.#settings
    return anonymous && { ...visitorUnder(anonymous), withdrawal: this.#visits.signal }
  }

  async authenticate(
    credentials: PresentedCredentials | undefined,
    address: string,
  ): Promise<Identity> {
    if (!credentials) return this.#asAnonymous()
    try {
      return await ('token' in credentials
        ? this.#byToken(credentials.token)
        : this.#attempts.take(address, () => this.#throttled(credentials, address)))
    } catch (error) {
      if (error instanceof LoginError) this.#logRefusal(credentials, address)
      if (error instanceof LoginError && this.#settings.anonymous?.useOnFailedLogin)
        return this.#asAnonymous()
      throw error
    }
  }

  /** The identity that takes over from one whose token is about to expire. */
  async renew(current: Identity, token: string): Promise<Identity> {
    const { impersonator } = current
    if (impersonator) return { ...current, impersonator: await this.renew(impersonator, token) }
    const identity = await this.#byToken(token)
    if (identity.accountId === current.accountId) return identity
    throw new LoginError(`The new token is not for ${current.userId}`)
  }

  /** A token for work within the process, which lasts until `end` and is stored nowhere. */
  lend(identity: Identity): { token: string; end(): void } {
    const token = newToken()
    this.#loans.set(token, identity)
    return { token, end: () => void this.#loans.delete(token) }
  }

  /** Sets new terms for visitors. The identities of those who came on the old ones are no longer good. */
  replaceAnonymous(anonymous: SecuritySettings['anonymous']): void {
    this.#settings = { ...this.#settings, anonymous }
    this.#visits.abort()
    this.#visits = new AbortController()
  }

  /** A name that is nobody's may be a password in the wrong field, and is left out. */
  #logRefusal(credentials: PresentedCredentials, address: string): void {
    const isUser = 'user' in credentials && this.#state.get(users.at(credentials.user))
    this.#log.warn({ address, user: isUser ? credentials.user : undefined }, 'A login was refused')
  }

  #asAnonymous(): Identity {
    const { visitor } = this
    if (!visitor) throw new LoginError('Anonymous access is off: give a password or a token')
    return visitor
  }

  /** Tokens are too long to guess and cheap to check, so they need no throttle. */
  async #byToken(token: string): Promise<Identity> {
    const identity = isOwnToken(token)
      ? await this.#byOwnToken(token)
      : await this.#askProviders({ token })
    if (!identity) throw new LoginError('The token is not valid')
    const problem = identityProblem(this.#state, identity)
    if (problem) throw problem
    return identity
  }

  #byOwnToken(token: string): Identity | undefined | Promise<Identity | undefined> {
    const loan = this.#loans.get(token)
    if (loan) return loan
    if (!isSingleUse(this.#state, token)) return identityOfToken(this.#state, token)
    return this.#queue.submit({ author: system, run: ({ state }) => useUp(state, token) })
  }

  async #throttled(credentials: Password, address: string): Promise<Identity> {
    const key = `${address} ${credentials.user}`
    const pauseMs = Math.max(
      this.#byUserAndAddress.remainingPauseMs(key),
      this.#byAddress.remainingPauseMs(address),
    )
    if (pauseMs > 0) {
      const seconds = Math.ceil(pauseMs / 1000)
      throw new LimitExceededError(`Too many failed logins: try again in ${seconds} s`)
    }

    try {
      const identity = await this.#byPassword(credentials)
      this.#byUserAndAddress.forgive(key)
      return identity
    } catch (error) {
      if (error instanceof LoginError) {
        this.#byUserAndAddress.fail(key)
        this.#byAddress.fail(address)
      }
      throw error
    }
  }

  /** The password of one of the repository's own users is never shown to a provider. */
  async #byPassword(credentials: Password): Promise<Identity> {
    const { user: userId, password } = credentials
    const user = this.#state.get(users.at(userId))
    const outsider = user ? undefined : await this.#askProviders(credentials)
    if (outsider) return outsider
    const isRight = await verifyPassword(password, user?.password ?? decoyHash)
    if (!user || !isRight) throw new LoginError('The user name or the password is wrong')
    if (user.needsPassword) {
      throw new LoginError(
        `After a restore from a backup, an admin must give ${userId} a new password`,
      )
    }
    return { userId, accountId: user.accountId, passwordVersion: user.passwordVersion }
  }

  async #askProviders(credentials: PresentedCredentials): Promise<Identity | undefined> {
    const secret = 'token' in credentials ? credentials.token : credentials.password
    for (const { provider, commonRoles } of this.#providers) {
      const user = await withoutSecret(secret, () => provider.authenticate({ ...credentials }))
      if (user) return identityOfOutsider(user, commonRoles, this.#settings)
    }
    return undefined
  }
}
