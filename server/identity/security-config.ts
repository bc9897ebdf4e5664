import * as z from 'zod'
import { label } from '../../shared/protocol/fields.ts'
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

const provider = z.union(
  [
    z.strictObject({ module: z.string(), options: z.unknown().optional() }),
    z.custom<AuthenticationProvider>(isProvider),
  ],
  'A provider is { module, options }, or an object with the method authenticate',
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
  providers: z.array(provider).default([]),
})

/** The `security` part of a configuration, with its defaults filled in. */
export type SecuritySettings = z.output<typeof securityConfig>

/** Whether a value can serve as a provider. */
export function isProvider(value: unknown): value is AuthenticationProvider {
  return (
    typeof value === 'object' &&
    value !== null &&
    'authenticate' in value &&
    typeof value.authenticate === 'function'
  )
}
