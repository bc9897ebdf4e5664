import * as z from 'zod'
import { label } from '../../../shared/protocol/fields.ts'
import { plugIn } from '../../support/load-plug-in.ts'
import { hasSeparateIssuers, issuerEnd } from './issuer-names.ts'
import type { AuthenticationProvider } from './provider.ts'

const roles = z.array(label)
// An empty value, as of a variable that was never filled in, would turn its check off.
const filled = z.string().min(1, 'Must not be empty')
const oneOrMore = z.union([filled, z.array(filled).min(1, 'Must not be empty')])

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
    issuer: oneOrMore.optional().describe('The issuers that are accepted. Required with jwksUrl.'),
    issuersShareUsers: z
      .boolean()
      .default(false)
      .describe(
        'Whether one name from several issuers is one user. Otherwise each is issuer#name.',
      ),
    audience: oneOrMore
      .optional()
      .describe('The audiences that are accepted. Required with jwksUrl.'),
    audienceClaim: filled
      .default('aud')
      .describe('The claim with the audience, such as client_id.'),
    userClaim: z.string().default('sub').describe("The claim with the user's name."),
    rolesClaim: z.string().default('roles').describe("The claim with the user's roles."),
    roles: roles.default([]).describe('Roles that every holder of a valid token has.'),
  })
  .refine(
    ({ secret, jwksUrl }) => (secret === undefined) !== (jwksUrl === undefined),
    'Give either secret or jwksUrl',
  )
  .refine(
    ({ secret, jwksUrl, issuer, audience }) =>
      secret !== undefined || jwksUrl === undefined || (issuer && audience),
    'With jwksUrl, give issuer and audience: the same keys sign the tokens of other applications',
  )
  .refine(
    (settings) =>
      !hasSeparateIssuers(settings) ||
      [settings.issuer].flat().every((issuer) => !issuer?.includes(issuerEnd)),
    `One of several issuers cannot contain ${issuerEnd}, which divides it from the names of its users`,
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
  roleMap: z
    .record(label, roles)
    .default({})
    .describe("By the exact name of an outside user's role, the roles that it gives here."),
})

/** The `security` part of a configuration, with its defaults filled in. */
export type SecuritySettings = z.output<typeof securityConfig>
