import { LoginError } from '../../shared/errors.ts'
import type { Validity } from '../../shared/protocol/results.ts'
import type { State } from '../store/state.ts'
import { users } from './users.ts'

/** Who logged in. Roles are not part of it: they are read at each use, so a change binds at once. */
export interface Identity {
  readonly userId: string
  readonly accountId: string
  /** Present if the login was by token. */
  readonly token?: { readonly expiresAt: number; readonly passwordVersion: number }
}

/** Why an identity is no longer good, or undefined if it is. */
export function identityProblem(state: State, identity: Identity): LoginError | undefined {
  const { userId, accountId, token } = identity
  const user = state.get(users.at(userId))
  if (user?.accountId !== accountId) return new LoginError(`The user ${userId} has been removed`)
  if (!token) return undefined
  if (token.expiresAt <= Date.now()) return new LoginError('The token has expired')
  if (token.passwordVersion !== user.passwordVersion) {
    return new LoginError('The token was revoked by a change of password')
  }
  return undefined
}

/** How long an identity will last, as its client is told. */
export function validityOf({ token }: Identity): Validity {
  return { expiresInMs: token ? token.expiresAt - Date.now() : null }
}
