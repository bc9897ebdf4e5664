import { InvalidArgumentError, PathNotFoundError } from '../../../../shared/errors.ts'
import type { DocumentAddress } from '../../../features/live/document/tables.ts'
import type { LostPage } from '../../../features/live/rooms/earlier-copy.ts'
import type { Participant } from '../../../features/live/rooms/peer.ts'
import type { Identity } from '../../../model/access/identity.ts'
import { pickRepository, type ServedRepository } from '../../../repository/repositories.ts'
import type { Caller } from '../connection.ts'
import { admit } from '../log-in.ts'

const noLockTokens: ReadonlySet<string> = new Set()

/** The document that a stock client has asked for, and may open. */
export interface Admission {
  readonly repository: ServedRepository
  readonly address: DocumentAddress
  readonly participant: Participant
  /** Whether the client knows Coppice's own messages. */
  readonly isExtended: boolean
  /** The top-level types that it edits with Slate. */
  readonly slateRoots: readonly string[]
}

/** A node that a stock client has not found in a repository that has been restored. */
export interface MissingRoom {
  readonly repository: ServedRepository
  readonly page: LostPage
  readonly participant: Participant
  readonly reason: PathNotFoundError
}

/** Checks `/yjs/{repository}/{workspace}/{path or [identifier]}?token=...`, and finds its node. */
export async function findRoom(
  repositories: readonly ServedRepository[],
  url: URL,
  caller: Caller,
): Promise<Admission | MissingRoom> {
  const [repositoryName, workspace, ...steps] = url.pathname.split('/').slice(2).map(decodeStep)
  if (!repositoryName || !workspace) {
    throw new InvalidArgumentError('The URL must be /yjs/{repository}/{workspace}/{path}')
  }
  const repository = pickRepository(repositories, repositoryName)
  const token = url.searchParams.get('token')
  const credentials = token === null ? undefined : { token }
  const identity = await admit(repository, { credentials, workspace }, caller)

  const participant = new StockParticipant(identity, url.searchParams.getAll('lockToken'))
  const { live } = repository.services
  const path = pathOfRoom(steps.join('/'))
  try {
    const create = url.searchParams.get('create') === 'true'
    const { id } = await live.nodeToEdit(participant, { workspace, path, create })
    const isExtended = url.searchParams.get('extended') === 'true'
    const slateRoots = url.searchParams.getAll('slate')
    return { repository, address: { workspace, id }, participant, isExtended, slateRoots }
  } catch (reason) {
    if (!(reason instanceof PathNotFoundError) || !live.isRestored) throw reason
    const page = { workspace, path: url.searchParams.get('formerPath') ?? path }
    return { repository, page, participant, reason }
  }
}

/** An editor without a session. A renewed token replaces its identity, and may bring other roles. */
class StockParticipant implements Participant {
  identity: Identity
  readonly userId: string
  readonly accountId: string
  readonly sessionId = undefined
  readonly lockTokens: ReadonlySet<string>

  constructor(identity: Identity, lockTokens: string[]) {
    this.identity = identity
    this.userId = identity.userId
    this.accountId = identity.accountId
    this.lockTokens = lockTokens.length > 0 ? new Set(lockTokens) : noLockTokens
  }

  get outsideRoles(): Identity['outsideRoles'] {
    return this.identity.outsideRoles
  }
}

function pathOfRoom(room: string): string {
  const relative = room.replace(/^\/+/, '')
  return relative.startsWith('[') ? relative : `/${relative}`
}

/** The client does not encode its room, so a percent sign may be just that. */
function decodeStep(step: string): string {
  try {
    return decodeURIComponent(step)
  } catch {
    return step
  }
}
