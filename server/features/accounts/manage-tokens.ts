// What a session can do with tokens.
import {
  AccessDeniedError,
  InvalidArgumentError,
  ItemNotFoundError,
} from '../../../shared/errors.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { Result } from '../../../shared/protocol/results.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import { anonymousAccount } from '../../model/access/visitor.ts'
import { checkStillGood, hasProvedToBe } from '../../model/access/identity.ts'
import { isAdmin } from '../../model/access/roles.ts'
import { tokens } from '../../model/access/token-table.ts'
import {
  grantIdOf,
  grantToken,
  isOwnToken,
  issueSingleUseToken,
  issueToken,
  listTokens,
  newToken,
} from '../../model/access/tokens.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'

/** A token that stands for the session's own login, and lasts no longer than that. */
export async function createSessionToken(
  request: SessionRequest,
  ttlSeconds?: number,
): Promise<string> {
  const { identity } = request.session
  if (identity.accountId === anonymousAccount) {
    throw new AccessDeniedError('An anonymous session needs no token')
  }
  const token = newToken()
  await storeSecret(request, (state) => grantToken(state, token, identity, ttlSeconds))
  return token
}

/** A named token of a stored user. */
export async function createApiToken(
  request: SessionRequest,
  { name, user, ttlSeconds }: CheckedParams<'tokens.issue'>,
): Promise<Result<'tokens.issue'>> {
  const token = newToken()
  const described = await storeSecret(request, (state) => {
    const userId = holderOfNewToken(request, state, user)
    return issueToken(state, token, { name, userId, ttlSeconds })
  })
  return { ...described, token }
}

/** A token of a stored user that logs in once. */
export async function createSingleUseToken(
  request: SessionRequest,
  user?: string,
): Promise<string> {
  const token = newToken()
  await storeSecret(request, (state) =>
    issueSingleUseToken(state, token, holderOfNewToken(request, state, user)),
  )
  return token
}

/** The user's own named tokens or, for an admin, anyone's. */
export function listOwnTokens(
  request: SessionRequest,
  user?: string,
): Promise<Result<'tokens.list'>> {
  const { state, session } = request
  if (isAdmin(state, session)) return listTokens(state, user)
  const isOthers = session.outsideRoles || (user ?? session.userId) !== session.userId
  if (isOthers) request.requireAdmin("list others' tokens")
  return listTokens(state, session.userId)
}

/** Revokes a token, given itself or by its identifier. Someone else's looks absent to all but admins. */
export function revokeToken(request: SessionRequest, token: string): Promise<void> {
  const { session } = request
  return request.write(({ state }) => {
    const key = tokens.at(isOwnToken(token) ? grantIdOf(token) : token)
    const grant = state.get(key)
    const mayRevoke = grant?.accountId === session.identity.accountId || isAdmin(state, session)
    if (!grant || !mayRevoke) throw new ItemNotFoundError('There is no such token')
    state.delete(key)
  })
}

/** The stored user whom a token is to stand for. An outside user is not the one who has their name. */
function holderOfNewToken(
  request: SessionRequest,
  state: Overlay,
  user: string | undefined,
): string {
  const { userId, outsideRoles, identity } = request.session
  if (!hasProvedToBe(identity, user ?? userId)) {
    request.requireAdmin('issue tokens but with their own password', state)
  }
  if (user !== undefined || !outsideRoles) return user ?? userId
  throw new InvalidArgumentError(`${userId} is an outside user: name the stored user of the token`)
}

/** A receipt would store the token, and a repeat only makes another that nobody has seen. */
export function storeSecret<T>(request: SessionRequest, work: (state: Overlay) => T): Promise<T> {
  return request.writeUnrecorded(({ state }) => {
    checkStillGood(state, request.session.identity)
    return work(state)
  })
}
