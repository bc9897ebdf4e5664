import { hash, randomBytes } from 'node:crypto'
import type { WireToken } from '../../../shared/protocol/results.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import type { State } from '../../core/store/state.ts'
import type { Identity } from './identity.ts'
import { tokens, type Grant } from './token-table.ts'
import { requireUser, users } from './users.ts'

const defaultTtlSeconds = 3600
const singleUseTtlMs = 3_600_000
/** A provider is not asked about a token's user again, so this is how late a suspension may bind. */
export const longestUnconfirmedMs = 86_400_000
const prefix = 'cpc_'

/** A new secret that nobody can guess. */
export function newToken(): string {
  return prefix + randomBytes(32).toString('base64url')
}

/** Whether a token is of the repository's own making, by its looks. */
export function isOwnToken(token: string): boolean {
  return token.startsWith(prefix)
}

/** What a token is stored under. It cannot be logged in with. */
export function grantIdOf(token: string): string {
  return hash('sha256', token)
}

/** Makes a token stand for an identity. It expires and is revoked with the token that the identity came from. Gives its end. */
export function grantToken(
  state: Overlay,
  token: string,
  identity: Identity,
  ttlSeconds = defaultTtlSeconds,
): number {
  const { userId, accountId, outsideRoles, impersonator } = identity
  const parent = (impersonator ?? identity).token
  const loginEnd = parent?.expiresAt ?? Infinity
  const isUnconfirmed = outsideRoles && loginEnd === Infinity
  const latest = isUnconfirmed ? Date.now() + longestUnconfirmedMs : loginEnd
  const expiresAt = Math.min(Date.now() + ttlSeconds * 1000, latest)
  state.put(tokens.at(grantIdOf(token)), {
    userId,
    accountId,
    expiresAt,
    passwordVersion: identity.passwordVersion ?? state.get(users.at(userId))?.passwordVersion ?? 0,
    ...(outsideRoles && { outsideRoles }),
    ...(parent?.grantIds[0] && { parentId: parent.grantIds[0] }),
  })
  return expiresAt
}

/** Makes a named token for one of the repository's users. Without a lifetime it lasts until it is revoked. */
export function issueToken(
  state: Overlay,
  token: string,
  {
    name,
    userId,
    ttlSeconds = Infinity,
  }: { name: string; userId: string; ttlSeconds?: number | undefined },
): WireToken {
  const { accountId, passwordVersion } = requireUser(state, userId)
  const createdAt = Date.now()
  const expiresAt = createdAt + ttlSeconds * 1000
  const grant = { userId, accountId, passwordVersion, expiresAt, named: { name, createdAt } }
  state.put(tokens.at(grantIdOf(token)), grant)
  return describe(grantIdOf(token), grant)
}

/** Makes a token that logs one of the repository's users in once, within an hour. */
export function issueSingleUseToken(state: Overlay, token: string, userId: string): void {
  const { accountId, passwordVersion } = requireUser(state, userId)
  const expiresAt = Date.now() + singleUseTtlMs
  const grant: Grant = { userId, accountId, passwordVersion, expiresAt, isSingleUse: true }
  state.put(tokens.at(grantIdOf(token)), grant)
}

/** Whether a login with this token must go through `useUp`. */
export function isSingleUse(state: State, token: string): boolean {
  return state.get(tokens.at(grantIdOf(token)))?.isSingleUse === true
}

/** Deletes a single-use token. If it was still good, gives its identity, which outlasts it. */
export function useUp(state: Overlay, token: string): Identity | undefined {
  const key = tokens.at(grantIdOf(token))
  const grant = state.get(key)
  if (!grant || grant.expiresAt <= Date.now()) return undefined
  state.delete(key)
  const { userId, accountId, passwordVersion } = grant
  return { userId, accountId, passwordVersion, token: { expiresAt: Infinity, grantIds: [] } }
}

/** The named tokens that still work: everyone's, or one user's. */
export async function listTokens(state: State, userId: string | undefined): Promise<WireToken[]> {
  const listed: WireToken[] = []
  for await (const { parts, value: grant } of state.scan(tokens.under())) {
    const user = state.get(users.at(grant.userId))
    const works =
      user?.accountId === grant.accountId &&
      user.passwordVersion === grant.passwordVersion &&
      grant.expiresAt > Date.now()
    if (grant.named && works && (userId ?? grant.userId) === grant.userId)
      listed.push(describe(parts[0] ?? '', grant))
  }
  return listed.sort((left, right) => left.createdAt - right.createdAt)
}

/** The identity that a token was made for, whether or not it is still good. */
export function identityOfToken(state: State, token: string): Identity | undefined {
  const id = grantIdOf(token)
  const grant = state.get(tokens.at(id))
  if (!grant) return undefined
  const grantIds = [id]
  for (let parentId = grant.parentId; parentId; parentId = state.get(tokens.at(parentId))?.parentId)
    grantIds.push(parentId)
  const { userId, accountId, outsideRoles, expiresAt, passwordVersion } = grant
  return { userId, accountId, outsideRoles, passwordVersion, token: { expiresAt, grantIds } }
}

function describe(id: string, { userId, expiresAt, named }: Grant): WireToken {
  const { name = '', createdAt = 0 } = named ?? {}
  return { id, name, userId, createdAt, expiresAt: expiresAt === Infinity ? null : expiresAt }
}
