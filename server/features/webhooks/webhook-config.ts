import * as z from 'zod'
import { seconds } from '../../../shared/protocol/fields.ts'
import { isHostRule } from './address-guard.ts'

/** The `webhooks` part of a configuration. */
export const webhookConfig = z.strictObject({
  allowedHosts: z
    .array(
      z
        .string()
        .refine(
          isHostRule,
          'Give a host name, an address or a range such as 10.1.0.0/16, with no scheme, port or wildcard',
        ),
    )
    .default([])
    .describe('Names, addresses and ranges that are allowed although they are not public.'),
  timeoutSeconds: seconds.max(300).default(15).describe('How long one attempt may take.'),
  maxRetrySeconds: seconds
    .max(86_400)
    .default(600)
    .describe('The longest pause between two attempts, unless the receiver asks for more.'),
})

/** The same with its defaults filled in. An update changes it in place. */
export type WebhookSettings = z.output<typeof webhookConfig>
