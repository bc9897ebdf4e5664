// The parts of requests about webhooks that the socket and REST share.
import * as z from 'zod'
import { eventTypes } from '../events.ts'
import { count, identifier, listOf } from './fields.ts'

/** A webhook's name, which is one step of a URL as it is. */
export const webhookName = z
  .string()
  .regex(
    /^\w[\w.-]{0,99}$/,
    'Use up to 100 ASCII letters, digits, dots, dashes and underscores, and start with neither a dot nor a dash',
  )

/** Which events a webhook is sent. */
export const webhookFilter = z.strictObject({
  path: z.string().max(8192).optional(),
  deep: z.boolean().optional(),
  types: z.array(z.enum(eventTypes)).min(1).max(100).optional(),
  nodeTypes: listOf(z.string()).min(1).max(100).optional(),
  identifiers: listOf(identifier).min(1).max(1000).optional(),
})

const url = z.string().max(2048)

/** A webhook to create. */
export const newWebhook = z.strictObject({
  name: webhookName,
  url,
  filter: webhookFilter.extend({ after: count.optional() }).optional(),
})

/** What to replace of a webhook. */
export const webhookChange = z.strictObject({
  url: url.optional(),
  filter: webhookFilter.optional(),
})
