import { hash, randomBytes } from 'node:crypto'
import type { Overlay } from '../store/overlay.ts'
import type { State } from '../store/state.ts'
import { Table } from '../store/table.ts'
import type { Identity } from './identity.ts'
import { users } from './users.ts'

const defaultTtlSeconds = 3600

/** What a token stands for. */
interface Grant {
  readonly userId: string
  readonly accountId: string
  readonly expiresAt: number
  readonly passwordVersion: number
}

/** Grants by the hash of their token, so that a copy of the data holds no usable token. */
export const tokens = new Table<Grant>('tokens')

/** A new secret that nobody can guess. */
export function newToken(): string {
  return `cpc_${randomBytes(32).toString('base64url')}`
}

/** Makes a token stand for an identity. It never outlives the token that the identity came from. */
export function grantToken(
  state: Overlay,
  token: string,
  { userId, accountId, token: parent, impersonator }: Identity,
  ttlSeconds = defaultTtlSeconds,
): void {
  const expiresAt = Math.min(
    Date.now() + ttlSeconds * 1000,
    (impersonator?.token ?? parent)?.expiresAt ?? Infinity,
  )
  const passwordVersion = parent?.passwordVersion ?? state.get(users.at(userId))?.passwordVersion
  const grant = { userId, accountId, expiresAt, passwordVersion: passwordVersion ?? 0 }
  state.put(tokens.at(hash('sha256', token)), grant)
}

/** The identity that a token was made for, whether or not it is still good. */
export function identityOfToken(state: State, token: string): Identity | undefined {
  const grant = state.get(tokens.at(hash('sha256', token)))
  if (!grant) return undefined
  const { userId, accountId, expiresAt, passwordVersion } = grant
  return { userId, accountId, token: { expiresAt, passwordVersion } }
}
