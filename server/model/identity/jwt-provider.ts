import { createRemoteJWKSet, errors, jwtVerify, type JWTVerifyGetKey } from 'jose'
import { LoginError } from '../../../shared/errors.ts'
import { toUtf8 } from '../../../shared/values/utf8.ts'
import { hasSeparateIssuers, withIssuer } from './issuer-names.ts'
import type { AuthenticationProvider, OutsideUser, PresentedCredentials } from './provider.ts'
import type { SecuritySettings } from './security-config.ts'

type Settings = NonNullable<SecuritySettings['jwt']>

/** Faults that show only that a token is not this provider's. */
const foreignTokenErrors = [
  errors.JOSEAlgNotAllowed,
  errors.JOSENotSupported,
  errors.JWKSMultipleMatchingKeys,
  errors.JWKSNoMatchingKey,
  errors.JWSInvalid,
  errors.JWSSignatureVerificationFailed,
  errors.JWTInvalid,
]

/** Takes JSON Web Tokens that are signed with a shared secret, or with a key of a published set. */
export class JwtProvider implements AuthenticationProvider {
  readonly #settings: Settings
  readonly #getKey: JWTVerifyGetKey

  constructor(settings: Settings) {
    const { secret = '', jwksUrl } = settings
    this.#settings = settings
    this.#getKey =
      jwksUrl === undefined ? () => toUtf8(secret) : createRemoteJWKSet(new URL(jwksUrl))
  }

  async authenticate(credentials: PresentedCredentials): Promise<OutsideUser | undefined> {
    const claims = 'token' in credentials ? await this.#verify(credentials.token) : undefined
    if (!claims) return undefined

    this.#checkAudience(claims)
    const { userClaim, rolesClaim } = this.#settings
    const name = userIdIn(claims, userClaim)
    return {
      userId: hasSeparateIssuers(this.#settings) ? withIssuer(String(claims.iss), name) : name,
      roles: rolesIn(claimAt(claims, rolesClaim)),
      expiresAt: new Date(Number(claims.exp) * 1000),
    }
  }

  #checkAudience(claims: Record<string, unknown>): void {
    const { audience, audienceClaim } = this.#settings
    if (audience === undefined) return
    const named: unknown[] = [claimAt(claims, audienceClaim)].flat()
    if ([audience].flat().some((accepted) => named.includes(accepted))) return
    if (named[0] === undefined) {
      const advice = 'security.jwt.audienceClaim can name another'
      throw new LoginError(`The token lacks the claim "${audienceClaim}": ${advice}`)
    }
    throw new LoginError(`The token's claim "${audienceClaim}" is not accepted`)
  }

  async #verify(token: string): Promise<Record<string, unknown> | undefined> {
    const { secret, issuer } = this.#settings
    // A key set never gives a key for these, so a public key cannot be used as a secret.
    const algorithms = secret === undefined ? undefined : ['HS256', 'HS384', 'HS512']
    const options = { issuer, algorithms, requiredClaims: ['exp'] }
    try {
      return (await jwtVerify(token, this.#getKey, options)).payload
    } catch (cause) {
      if (cause instanceof errors.JWTExpired)
        throw new LoginError('The token has expired', { cause })
      if (cause instanceof errors.JWTClaimValidationFailed) {
        const problem =
          cause.reason === 'missing'
            ? `The token lacks the claim "${cause.claim}"`
            : `The token's claim "${cause.claim}" is not accepted`
        throw new LoginError(problem, { cause })
      }
      if (foreignTokenErrors.some((Class) => cause instanceof Class)) return undefined
      throw cause
    }
  }
}

function userIdIn(claims: Record<string, unknown>, userClaim: string): string {
  // Some providers let anyone enter any address, and say so here.
  if (userClaim === 'email' && String(claims.email_verified) === 'false') {
    throw new LoginError("The token's email address has not been verified")
  }
  const userId = claimAt(claims, userClaim)
  if (typeof userId === 'string' && userId !== '') return userId
  if (typeof userId !== 'number') throw new LoginError(`The token lacks the claim "${userClaim}"`)
  // A larger number has been rounded, perhaps to another user's.
  if (Number.isSafeInteger(userId)) return String(userId)
  throw new LoginError(`The token's claim "${userClaim}" must be text, or an integer below 2^53`)
}

/** A claim's name may be a URL with dots in it, or a way through objects, as `realm_access.roles` is. */
function claimAt(claims: Record<string, unknown>, name: string): unknown {
  if (Object.hasOwn(claims, name)) return claims[name]
  let value: unknown = claims
  for (const key of name.split('.')) {
    value =
      typeof value === 'object' && value !== null
        ? new Map(Object.entries(value)).get(key)
        : undefined
  }
  return value
}

function rolesIn(claim: unknown): string[] {
  const roles: unknown[] = typeof claim === 'string' ? claim.split(/[\s,]+/) : [claim].flat()
  return roles.filter((role) => typeof role === 'string').filter((role) => role !== '')
}
