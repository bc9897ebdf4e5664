// What becomes of a webhook after an attempt.
import type { Outcome } from './sender.ts'
import { retryDelayMs } from './retry-delay.ts'
import type { WebhookSettings } from './webhook-config.ts'
import type { Webhook } from './webhook.ts'

const gone = 410

/** A webhook that has nothing left to send up to a revision. */
export function advanced(hook: Webhook, cursor: number): Webhook {
  return { ...hook, cursor, failure: null }
}

/** A webhook after an attempt at the next change set that it has. */
export function afterDelivery(
  hook: Webhook,
  revision: number,
  { status, error, retryAfter }: Outcome,
  { maxRetrySeconds }: WebhookSettings,
): Webhook {
  if (error === null) return advanced(hook, revision)
  const waiting = advanced(hook, revision - 1)
  if (status === gone) {
    const message = `${error}, which asks for no more messages`
    return { ...waiting, stopped: { code: 'CLOSED', message } }
  }
  const count = (hook.failure?.count ?? 0) + 1
  const retryAt = Date.now() + retryDelayMs(count, maxRetrySeconds * 1000, retryAfter)
  return { ...waiting, failure: { count, error, retryAt } }
}

/** A webhook after a replay, which is tried once whatever comes of it. */
export function afterReplay(hook: Webhook): Webhook {
  return { ...hook, replays: hook.replays.slice(1) }
}
