import * as z from 'zod'
import { label } from '../../shared/protocol/fields.ts'
import { plugIn } from '../plug-ins/load-plug-in.ts'
import type { AuthenticationProvider } from './provider.ts'

const roles = z.array(label)
const oneOrMore = z.union([z.string(), z.array(z.string())])

const jwt = z
  .strictObject({
    secret: z
      .string()
      .min(32, 'Use at least 32 characters, or tokens can be forged by guessing')
      .optional(),
    jwksUrl: z.url({ protocol: /^https?$/ }).optional(),
    issuer: oneOrMore.optional(),
    audience: oneOrMore.optional(),
    userClaim: z.string().default('sub'),
    rolesClaim: z.string().default('roles'),
    /** Roles that every holder of a valid token has. */
    roles: roles.default([]),
  })
  .refine(
    ({ secret, jwksUrl }) => (secret === undefined) !== (jwksUrl === undefined),
    'Give either secret or jwksUrl',
  )

/** Who may log in besides the repository's own users. */
export const securityConfig = z.strictObject({
  anonymous: z
    .strictObject({
      roles: roles.default(['readonly']),
      username: label.default('<anonymous>'),
      useOnFailedLogin: z.boolean().default(false),
    })
    .optional(),
  jwt: jwt.optional(),
  providers: z.array(plugIn<AuthenticationProvider>('authenticate')).default([]),
})

/** The `security` part of a configuration, with its defaults filled in. */
export type SecuritySettings = z.output<typeof securityConfig>
