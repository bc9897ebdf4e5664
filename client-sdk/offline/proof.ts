import { InvalidArgumentError } from '../../shared/errors.ts'
import { checkKind } from '../check-argument.ts'
import { present, type Credentials } from '../connection/credentials.ts'

const iterations = 600_000

/**
 * What shows without a server that a login repeats an earlier one: a slow, salted hash of where it
 * leads and of its credentials, or of the key that the application gives in their place.
 */
export async function proofOf(
  salt: Uint8Array<ArrayBuffer>,
  place: unknown[],
  credentials: Credentials | undefined,
  offlineKey: string | undefined,
): Promise<string> {
  if (offlineKey !== undefined) checkKind(offlineKey, 'string', 'offlineKey')
  if (offlineKey === '') throw new InvalidArgumentError('offlineKey must not be empty')
  const isRenewed = credentials && 'token' in credentials && typeof credentials.token === 'function'
  if (isRenewed && offlineKey === undefined) {
    throw new InvalidArgumentError(
      "With offlineStore, a token function needs the option offlineKey, such as the user's id",
    )
  }
  const text = JSON.stringify([place, offlineKey ?? (await present(credentials))])
  const secret = new TextEncoder().encode(text)
  const key = await crypto.subtle.importKey('raw', secret, 'PBKDF2', false, ['deriveBits'])
  const algorithm = { name: 'PBKDF2', hash: 'SHA-256', salt, iterations }
  const hash = await crypto.subtle.deriveBits(algorithm, key, 256)
  return btoa(String.fromCharCode(...new Uint8Array(hash)))
}
