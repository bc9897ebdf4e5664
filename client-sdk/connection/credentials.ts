import { InvalidArgumentError } from '../../shared/errors.ts'
import type { Params } from '../../shared/protocol/requests.ts'

/** A token, or a function that is called for a fresh one at each login and before each expires. */
export type TokenSource = string | (() => Promise<string> | string)

/** What a session logs in with. */
export type Credentials = ({ user: string; password: string } | { token: TokenSource }) & {
  attributes?: Record<string, string>
}

/** The credentials as the server gets them. */
export async function present(credentials?: Credentials): Promise<Params<'login'>['credentials']> {
  if (!credentials) return undefined
  if ('token' in credentials) return { token: await tokenFrom(credentials.token) }
  const { user, password } = credentials
  if (typeof user !== 'string' || typeof password !== 'string') {
    throw new InvalidArgumentError('Credentials are { user, password } or { token }, as strings')
  }
  return { user, password }
}

/** The token that a source gives now. */
export async function tokenFrom(source: TokenSource): Promise<string> {
  const token = typeof source === 'function' ? await source() : source
  if (typeof token !== 'string') throw new InvalidArgumentError('A token must be a string')
  return token
}
