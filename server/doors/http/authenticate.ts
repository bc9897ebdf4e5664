import type { IncomingMessage } from 'node:http'
import { LimitExceededError } from '../../../shared/errors.ts'
import type { Logins } from '../../features/accounts/logins.ts'
import type { Identity } from '../../model/access/identity.ts'
import { clientAddressOf } from './client-address.ts'
import { credentialsOf } from './credentials.ts'
import { HttpError } from './problem.ts'

/** Who makes a request. Too many wrong passwords give 429. */
export async function authenticate(request: IncomingMessage, logins: Logins): Promise<Identity> {
  try {
    return await logins.authenticate(credentialsOf(request), clientAddressOf(request))
  } catch (error) {
    throw error instanceof LimitExceededError ? new HttpError(429, error) : error
  }
}
