import { LoginError } from '../../../shared/errors.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { Result } from '../../../shared/protocol/results.ts'
import { anonymousAccount } from '../../model/access/visitor.ts'
import { validityOf, type Identity } from '../../model/access/identity.ts'
import type { PresentedCredentials } from '../../model/identity/provider.ts'
import { registeredTypes, wireSchemaOf } from '../../model/node-types/stored-schema.ts'
import { confirmEpoch } from '../../operations/backup/epoch.ts'
import type { ServedRepository } from '../../repository/repositories.ts'
import type { Repository } from '../../repository/repository.ts'
import type { ChannelHost } from './call.ts'
import { ClientSession } from './client-session.ts'
import type { Caller } from './connection.ts'

/** Who the credentials stand for, provided that they may read the workspace. */
export async function admit(
  { services: { logins }, cluster }: ServedRepository,
  {
    credentials,
    as,
    workspace,
  }: { credentials?: PresentedCredentials; as?: string; workspace: string },
  { address, needsCredentials }: Caller,
): Promise<Identity> {
  // The client may come from another server, and must find here all that it has seen there.
  await cluster.catchUp()
  const own = await logins.authenticate(credentials, address)
  if (needsCredentials && own.accountId === anonymousAccount) {
    throw new LoginError("Log in: this page is not of the server's allowed origins or hosts")
  }
  return logins.admit(own, workspace, as)
}

/** Starts a session, or resumes one. Either way the credentials are checked afresh. */
export async function logIn(
  repository: Repository,
  host: ChannelHost,
  params: CheckedParams<'login'>,
): Promise<{ session: ClientSession; result: Result<'login'> }> {
  const { state, settings } = repository
  const { logins } = repository.services
  const { credentials, as, workspace = settings.workspaces.default } = params
  const identity = await admit(repository, { credentials, as, workspace }, host.connection)
  const epoch = confirmEpoch(state, params.epoch)

  const channel = host.openChannel(params.channel, 'session')
  const session = new ClientSession(channel, params.key, identity, workspace)

  const sendSchema = (): void => channel.push(['schema', wireSchemaOf(state)])
  const tellOfRights = (where?: string): void => {
    if (where === undefined || where === workspace) channel.push(['rights-changed'])
  }
  logins.begin(session, params.lockTokens)
  const who = { user: identity.userId, workspace, address: host.connection.address }
  repository.log.debug(who, 'A session has logged in')
  repository.on('rightsChanged', tellOfRights)
  repository.on('schemaChanged', sendSchema)
  channel.onClose(() => {
    logins.suspend(session)
    repository.off('schemaChanged', sendSchema)
    repository.off('rightsChanged', tellOfRights)
  })

  const hasSchema = params.schemaVersion === registeredTypes(state).version
  const schema = hasSchema ? {} : { schema: wireSchemaOf(state) }
  return {
    session,
    result: {
      userId: identity.userId,
      accountId: identity.accountId,
      workspace,
      epoch,
      ...validityOf(identity),
      ...schema,
    },
  }
}
