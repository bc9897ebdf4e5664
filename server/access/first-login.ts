import type { Identity } from './identity.ts'
import { grantIdOf, newToken } from './tokens.ts'

const lifetimeMs = 3_600_000

/** The token in the link that a first start prints. It logs in once, within an hour, and is stored nowhere. */
export class FirstLogin {
  #offer: { token: string; identity: Identity; expiresAt: number } | undefined

  /** Undefined unless this is the first start, and once it has been used. */
  get token(): string | undefined {
    return this.#offer?.token
  }

  /** A change of the user's password ends the token, as it does any other. */
  offer(userId: string, user: { accountId: string; passwordVersion: number }): void {
    const { accountId, passwordVersion } = user
    const token = { expiresAt: Infinity, passwordVersion, grantIds: [] }
    const identity = { userId, accountId, token }
    this.#offer = { token: newToken(), identity, expiresAt: Date.now() + lifetimeMs }
  }

  /** Uses the token up, if it is this one. */
  redeem(token: string): Identity | undefined {
    const offer = this.#offer
    // Comparing hashes takes a time that tells nothing of the token.
    if (!offer || grantIdOf(token) !== grantIdOf(offer.token)) return undefined
    this.#offer = undefined
    return Date.now() < offer.expiresAt ? offer.identity : undefined
  }
}
