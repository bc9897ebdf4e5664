import * as z from 'zod'
import type { Webhooks } from '../../../../../client-sdk/observation/webhooks.ts'
import { count } from '../../../../../shared/protocol/fields.ts'
import {
  newWebhook,
  webhookChange,
  webhookFilter,
} from '../../../../../shared/protocol/webhooks.ts'
import { jsonReply, type Reply } from '../../reply.ts'
import { urlOf } from '../address.ts'
import { inWorkspace, type RestRequest } from '../operation.ts'

const route = '/webhooks/{name}'

const shownWebhook = z.strictObject({
  name: z.string(),
  url: z.string(),
  filter: webhookFilter,
  userId: z.string().describe('Whose rights decide what it is sent'),
  created: z.iso.datetime(),
  state: z.enum(['active', 'failing', 'stopped']),
  problem: z.strictObject({ code: z.string(), message: z.string() }).nullable(),
  revision: z.int().describe('Nothing up to here is left to send'),
  nextAttempt: z.iso.datetime().nullable(),
})
const webhookList = z.array(shownWebhook)
const shownSecret = z.strictObject({ secret: z.string() })
const attemptList = z.array(
  z.strictObject({
    id: z.string().describe('Its webhook-id header'),
    revision: z.int(),
    date: z.iso.datetime(),
    durationMs: z.int(),
    status: z.int().nullable(),
    error: z.string().nullable(),
    isReplay: z.boolean(),
  }),
)
const replayRequest = z.strictObject({ revision: count })
const resumeRequest = z.strictObject({ after: count.optional() }).optional()

/** The bodies of these operations, by their names in the OpenAPI document. */
export const webhookSchemas = {
  Webhook: shownWebhook,
  WebhookList: webhookList,
  NewWebhook: newWebhook,
  WebhookChange: webhookChange,
  WebhookSecret: shownSecret,
  WebhookAttemptList: attemptList,
  ReplayRequest: replayRequest,
  ResumeRequest: resumeRequest,
}

/** Webhooks, for admins. */
export const webhookOperations = [
  inWorkspace(
    {
      id: 'listWebhooks',
      method: 'GET',
      route: '/webhooks',
      summary: "List the workspace's webhooks",
      replies: { 200: webhookList },
    },
    onWebhooks(async (webhooks) => jsonReply(await webhooks.list())),
  ),
  inWorkspace(
    {
      id: 'createWebhook',
      method: 'POST',
      route: '/webhooks',
      summary: 'Create a webhook, and get its secret this once',
      body: newWebhook,
      replies: { 201: shownSecret },
    },
    onWebhooks(async (webhooks, _name, { exchange, body: { name, ...hook } }) => {
      const reply = secretReply(await webhooks.create(name, hook))
      const location = urlOf({ ...exchange.address, path: `/${name}` })
      return { ...reply, status: 201, headers: { ...reply.headers, location } }
    }),
  ),
  inWorkspace(
    {
      id: 'getWebhook',
      method: 'GET',
      route,
      summary: 'Read a webhook and its state',
      replies: { 200: shownWebhook },
    },
    onWebhooks(async (webhooks, name) => jsonReply(await webhooks.get(name))),
  ),
  inWorkspace(
    {
      id: 'updateWebhook',
      method: 'PUT',
      route,
      summary: "Replace a webhook's URL or filter, and take it over",
      body: webhookChange,
      replies: { 200: shownWebhook },
    },
    onWebhooks(async (webhooks, name, { body }) => {
      await webhooks.update(name, body)
      return jsonReply(await webhooks.get(name))
    }),
  ),
  inWorkspace(
    {
      id: 'removeWebhook',
      method: 'DELETE',
      route,
      summary: 'Remove a webhook',
      replies: { 204: 'nothing' },
    },
    onWebhooks(async (webhooks, name) => {
      await webhooks.remove(name)
      return { status: 204 }
    }),
  ),
  inWorkspace(
    {
      id: 'rotateWebhookSecret',
      method: 'POST',
      route: `${route}/secret`,
      summary: "Replace a webhook's secret",
      replies: { 200: shownSecret },
    },
    onWebhooks(async (webhooks, name) => secretReply(await webhooks.rotateSecret(name))),
  ),
  inWorkspace(
    {
      id: 'resumeWebhook',
      method: 'POST',
      route: `${route}/resume`,
      summary: 'Have a webhook go on, from where it is or after a revision',
      body: resumeRequest,
      replies: { 200: shownWebhook },
    },
    onWebhooks(async (webhooks, name, { body }) => {
      await webhooks.resume(name, body)
      return jsonReply(await webhooks.get(name))
    }),
  ),
  inWorkspace(
    {
      id: 'listWebhookAttempts',
      method: 'GET',
      route: `${route}/attempts`,
      summary: "List a webhook's latest attempts, from the newest",
      replies: { 200: attemptList },
    },
    onWebhooks(async (webhooks, name) => jsonReply(await webhooks.listAttempts(name))),
  ),
  inWorkspace(
    {
      id: 'replayWebhook',
      method: 'POST',
      route: `${route}/attempts`,
      summary: 'Have the change set of a revision sent once more',
      body: replayRequest,
      replies: { 202: 'nothing' },
    },
    onWebhooks(async (webhooks, name, { body }) => {
      await webhooks.replay(name, body.revision)
      return { status: 202 }
    }),
  ),
]

/** A handler that is given the session's webhooks, and the name that the URL has. */
function onWebhooks<Query, Body>(
  handle: (webhooks: Webhooks, name: string, call: RestRequest<Query, Body>) => Promise<Reply>,
): (call: RestRequest<Query, Body>) => Promise<Reply> {
  return async (call) => {
    const [, name = ''] = call.path.split('/')
    return handle((await call.access.session()).webhooks, name, call)
  }
}

function secretReply(shown: z.infer<typeof shownSecret>): Reply {
  return { ...jsonReply(shown), headers: { 'cache-control': 'no-store' } }
}
