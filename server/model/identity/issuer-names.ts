// Each issuer gives out names of its own. Where several are accepted, a user's name here has both.

/** OpenID Connect allows no fragment in an issuer's URL, so the first one ends the issuer. */
export const issuerEnd = '#'

/** Whether these settings accept issuers whose users must be told apart. */
export function hasSeparateIssuers(settings: {
  readonly issuer?: string | string[] | undefined
  readonly issuersShareUsers: boolean
}): boolean {
  return !settings.issuersShareUsers && new Set([settings.issuer].flat()).size > 1
}

/** The name of one issuer's user. */
export function withIssuer(issuer: string, name: string): string {
  return issuer + issuerEnd + name
}

/** An outside user's name as their issuer gave it. */
export function withoutIssuer(userId: string): string {
  return userId.slice(userId.indexOf(issuerEnd) + 1)
}
