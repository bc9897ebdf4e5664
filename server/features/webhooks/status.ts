import type { WebhookInfo } from '../../../shared/webhooks.ts'
import type { State } from '../../core/store/state.ts'
import { admissionProblem } from '../../model/access/admission.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import { gapsOf } from '../../model/observation/gaps.ts'
import type { Problem, Webhook } from './webhook.ts'

/** Why nothing may be sent to a webhook now. Undefined if something may. */
export function stopReasonOf(state: State, hook: Webhook): Problem | undefined {
  return hook.stopped ?? lossProblem(state, hook) ?? setUpProblem(state, hook)
}

/** What is wrong with a webhook's owner or filter. It passes once that is mended. */
export function setUpProblem(state: State, hook: Webhook): Problem | undefined {
  const refusal = admissionProblem(state, hook.owner, hook.workspace)
  if (refusal) {
    const remedy = 'An admin who updates the webhook takes it over'
    return { code: refusal.code, message: `${refusal.message}. ${remedy}` }
  }
  const lost = hook.filter.nodeTypes?.find((name) => !schemaOf(state).find(name))
  if (lost === undefined) return undefined
  return { code: 'NO_SUCH_NODE_TYPE', message: `The filter names ${lost}, which is not registered` }
}

/** The cursor was lost along with the commits, so it cannot tell whether the receiver has heard of those. */
function lossProblem(state: State, { startedAt }: Webhook): Problem | undefined {
  const gap = gapsOf(state).find(({ landing }) => landing > startedAt)
  if (!gap) return undefined
  const loss = `Any changes after revision ${gap.kept} were lost in a restore or a failover`
  const remedy = 'have it read the content anew, and resume the webhook'
  return {
    code: 'JOURNAL_TRUNCATED',
    message: `${loss}, and the receiver may have heard of them: ${remedy}`,
  }
}

/** A webhook as admins see it. */
export function describeWebhook(state: State, hook: Webhook): WebhookInfo {
  const { name, url, filter, owner, createdAt, cursor, failure } = hook
  const described: WebhookInfo = {
    name,
    url,
    filter,
    userId: owner.userId,
    created: new Date(createdAt),
    state: 'active',
    problem: null,
    revision: cursor,
    nextAttempt: null,
  }
  const stopReason = stopReasonOf(state, hook)
  if (stopReason) return { ...described, state: 'stopped', problem: stopReason }
  if (!failure) return described
  const problem = { code: 'CONNECTION', message: failure.error }
  return { ...described, state: 'failing', problem, nextAttempt: new Date(failure.retryAt) }
}
