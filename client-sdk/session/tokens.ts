import type { WireToken } from '../../shared/protocol/results.ts'
import type { SessionState } from './session-state.ts'

/** Whom a token is for, and how long it lasts. */
export interface TokenOptions {
  user?: string
  ttlSeconds?: number
}

/** Whose tokens are meant. */
export interface TokenOwnerOptions {
  user?: string
}

/** An API token, without its secret. */
export interface TokenInfo {
  id: string
  name: string
  userId: string
  created: Date
  /** Null if it lasts until it is revoked. */
  expires: Date | null
}

/** Named tokens for programs, which can be listed and revoked. Users see to their own, and admins to anyone's. */
export class Tokens {
  readonly #state: SessionState

  /** @internal */
  constructor(state: SessionState) {
    this.#state = state
  }

  /** The secret is given only this once. */
  async create(name: string, options: TokenOptions = {}): Promise<TokenInfo & { token: string }> {
    const issued = await this.#state.remote.call('tokens.issue', { ...options, name })
    return { ...toTokenInfo(issued), token: issued.token }
  }

  /** A token that logs in once, within an hour, as that in a link to the console does. It is not listed. */
  createSingleUse(options: TokenOwnerOptions = {}): Promise<string> {
    return this.#state.remote.call('tokens.issueSingleUse', options)
  }

  async list(options: TokenOwnerOptions = {}): Promise<TokenInfo[]> {
    return (await this.#state.remote.call('tokens.list', options)).map(toTokenInfo)
  }

  /** Ends a token, the tokens that were made from it, and their sessions. It takes an `id`, or any token itself. */
  async revoke(idOrToken: string): Promise<void> {
    await this.#state.writer.write('tokens.revoke', { token: idOrToken })
  }
}

function toTokenInfo({ id, name, userId, createdAt, expiresAt }: WireToken): TokenInfo {
  return {
    id,
    name,
    userId,
    created: new Date(createdAt),
    expires: expiresAt === null ? null : new Date(expiresAt),
  }
}
