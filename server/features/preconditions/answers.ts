// Repeats the requests that have no finer precondition than their answer.
import { isRefusal } from '../../../shared/error-at.ts'
import { ProtocolError } from '../../../shared/errors.ts'
import type { CheckedPrecondition } from '../../../shared/protocol/preconditions.ts'
import { digestOfAnswer, isRepeatable } from '../../../shared/protocol/read-checks.ts'
import type { SessionMethod } from '../../../shared/protocol/requests.ts'
import type { Result } from '../../../shared/protocol/results.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'

/** A request whose door can answer another one of the same session, from what is durable. */
export interface RepeatingRequest extends SessionRequest {
  repeat<M extends SessionMethod>(method: M, params: unknown): Promise<Result<M>>
}

/** Whether a request would get the same answer now, or be refused again. */
export async function isAnsweredAlike(
  request: RepeatingRequest,
  { method, params, digest }: CheckedPrecondition<'answer'>,
): Promise<boolean> {
  if (!isRepeatable(method)) throw new ProtocolError(`${method} cannot be a precondition`)
  try {
    // With its parameter, that one would wait, and every commit with it.
    const result = await request.repeat(method, method === 'indexes.list' ? {} : params)
    return digest !== null && Buffer.compare(digestOfAnswer(method, result), digest) === 0
  } catch (error) {
    if (!isRefusal(error)) throw error
    return digest === null
  }
}
