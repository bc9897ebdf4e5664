import type { Handlers } from '../call.ts'

/** Webhooks and their attempts. */
export const webhookHandlers: Handlers<'webhooks', 'webhooks'> = {
  'webhooks.create': (params, call, { webhooks }) => webhooks.create(call, params),

  'webhooks.list': (_params, call, { webhooks }) => webhooks.list(call),

  'webhooks.get': ({ name }, call, { webhooks }) => webhooks.get(call, name),

  'webhooks.update': (params, call, { webhooks }) => webhooks.update(call, params),

  'webhooks.rotate': ({ name }, call, { webhooks }) => webhooks.rotateSecret(call, name),

  'webhooks.resume': (params, call, { webhooks }) => webhooks.resume(call, params),

  'webhooks.attempts': ({ name }, call, { webhooks }) => webhooks.listAttempts(call, name),

  'webhooks.replay': (params, call, { webhooks }) => webhooks.replay(call, params),

  'webhooks.remove': ({ name }, call, { webhooks }) => webhooks.remove(call, name),
}
