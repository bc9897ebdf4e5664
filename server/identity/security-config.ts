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
      .optional()
      .describe('The shared key of HS256, HS384 and HS512.'),
    jwksUrl: z
      .url({ protocol: /^https?$/ })
      .optional()
      .describe('Instead of a secret: where the public keys are.'),
    issuer: oneOrMore.optional().describe('The issuers that are accepted.'),
    audience: oneOrMore.optional().describe('The audiences that are accepted.'),
    userClaim: z.string().default('sub').describe("The claim with the user's name."),
    rolesClaim: z.string().default('roles').describe("The claim with the user's roles."),
    roles: roles.default([]).describe('Roles that every holder of a valid token has.'),
  })
  .refine(
    ({ secret, jwksUrl }) => (secret === undefined) !== (jwksUrl === undefined),
    'Give either secret or jwksUrl',
  )

/** Who may log in besides the repository's own users. */
export const securityConfig = z.strictObject({
  anonymous: z
    .strictObject({
      roles: roles.default(['readonly']).describe('The roles of a visitor.'),
      username: label.default('<anonymous>').describe('The user name of a visitor.'),
      useOnFailedLogin: z
        .boolean()
        .default(false)
        .describe('Whether a failed login becomes an anonymous one.'),
    })
    .optional()
    .describe('Lets visitors in without credentials. Off unless it is given.'),
  jwt: jwt.optional().describe('Lets the holders of JSON Web Tokens in.'),
  providers: z
    .array(plugIn<AuthenticationProvider>('authenticate'))
    .default([])
    .describe('Modules that check credentials, in this order.'),
})

/** The `security` part of a configuration, with its defaults filled in. */
export type SecuritySettings = z.output<typeof securityConfig>
