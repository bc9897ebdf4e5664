import { NoSuchWorkspaceError } from '../../shared/errors.ts'
import type { CheckedParams } from '../../shared/protocol/requests.ts'
import type { Result } from '../../shared/protocol/results.ts'
import { admissionProblem } from '../access/admission.ts'
import type { Credentials } from '../access/authenticator.ts'
import { validityOf, type Identity } from '../access/identity.ts'
import { lockOfToken } from '../locks/lock-table.ts'
import { registeredTypes, wireSchemaOf } from '../node-types/stored-schema.ts'
import type { Repository } from '../repository/repository.ts'
import { sessionIdOf } from '../sessions/session-registry.ts'
import { Tree } from '../tree/tree.ts'
import { workspaceExists } from '../workspaces/workspaces.ts'
import type { Line } from './call.ts'
import { ClientSession } from './client-session.ts'

/** Who the credentials stand for, provided that they may read the workspace. */
export async function admit(
  { authenticator, state }: Repository,
  { credentials, workspace }: { credentials: Credentials | undefined; workspace: string },
  address: string,
): Promise<Identity> {
  const identity = await authenticator.authenticate(credentials, address)
  if (!workspaceExists(state, workspace)) {
    throw new NoSuchWorkspaceError(`There is no workspace ${workspace}`)
  }
  const problem = admissionProblem(state, identity, workspace)
  if (problem) throw problem
  return identity
}

/** Starts a session, or resumes one. Either way the credentials are checked afresh. */
export async function logIn(
  repository: Repository,
  line: Line,
  params: CheckedParams<'login'>,
): Promise<{ session: ClientSession; result: Result<'login'> }> {
  const { state, sessions, settings } = repository
  const { credentials, workspace = settings.workspaces.default } = params
  const identity = await admit(repository, { credentials, workspace }, line.link.address)

  const channel = line.openChannel(params.channel)
  const sessionId = sessionIdOf(params.key, identity, workspace)
  const session = new ClientSession(channel, sessionId, identity, workspace)
  for (const token of params.lockTokens) {
    if (lockOfToken(new Tree(state, workspace), token)) session.lockTokens.add(token)
  }

  const sendSchema = (): void => channel.push(['schema', wireSchemaOf(state)])
  sessions.add(session)
  repository.on('schemaChanged', sendSchema)
  channel.onClose(() => {
    sessions.remove(session)
    repository.off('schemaChanged', sendSchema)
  })

  const hasSchema = params.schemaVersion === registeredTypes(state).version
  const schema = hasSchema ? {} : { schema: wireSchemaOf(state) }
  return {
    session,
    result: { userId: identity.userId, workspace, ...validityOf(identity), ...schema },
  }
}
