import { PathNotFoundError } from '../../../../shared/errors.ts'
import { decodeStep } from '../../../../shared/room-names.ts'
import type { DocumentAddress } from '../../../features/live/document/tables.ts'
import type { LostPage } from '../../../features/live/rooms/earlier-copy.ts'
import type { Participant } from '../../../features/live/rooms/peer.ts'
import type { Identity } from '../../../model/access/identity.ts'
import { pickRepository, type ServedRepository } from '../../../repository/repositories.ts'
import type { Caller } from '../connection.ts'
import { admit } from '../log-in.ts'

const noLockTokens: ReadonlySet<string> = new Set()

/** What the URL of a Yjs client says: `/{door}/{repository}/{workspace}/{rest}?{parameters}`. */
export interface Route {
  readonly repository: ServedRepository
  readonly workspace: string
  readonly rest: string
  readonly parameters: URLSearchParams
}

/** Which room a client asks for, and as whom. */
export interface RoomRequest {
  readonly route: Route
  readonly room: string
  readonly token: string | undefined
  /** Where the node was, if the room is an identifier. */
  readonly formerPath?: string | undefined
}

/** The document that a client has asked for, and may open. */
export interface Admission {
  readonly repository: ServedRepository
  readonly address: DocumentAddress
  readonly participant: Participant
  /** The top-level types that it edits with Slate. */
  readonly slateRoots: readonly string[]
}

/** A node that a client has not found in a repository that has been restored. */
export interface MissingRoom {
  readonly repository: ServedRepository
  readonly page: LostPage
  readonly participant: Participant
  readonly reason: PathNotFoundError
}

/** Undefined if the URL lacks a repository or a workspace. Throws if there is no such repository. */
export function readRoute(repositories: readonly ServedRepository[], url: URL): Route | undefined {
  const [name, workspace, ...steps] = url.pathname.split('/').slice(2).map(decodeStep)
  if (!name || !workspace) return undefined
  const repository = pickRepository(repositories, name)
  return { repository, workspace, rest: steps.join('/'), parameters: url.searchParams }
}

/** Checks a client's token, and finds the node of its room. */
export async function findRoom(
  { route, room, token, formerPath }: RoomRequest,
  caller: Caller,
): Promise<Admission | MissingRoom> {
  const { repository, workspace, parameters } = route
  const credentials = token === undefined ? undefined : { token }
  const identity = await admit(repository, { credentials, workspace }, caller)

  const participant = new YjsParticipant(identity, parameters.getAll('lockToken'))
  const { live } = repository.services
  const create = parameters.get('create') === 'true'
  const path = await live.pathOfRoom(participant, { workspace, room, create })
  try {
    const { id } = await live.nodeToEdit(participant, { workspace, path, create })
    const slateRoots = parameters.getAll('slate')
    return { repository, address: { workspace, id }, participant, slateRoots }
  } catch (reason) {
    if (!(reason instanceof PathNotFoundError) || !live.isRestored) throw reason
    return { repository, page: { workspace, path: formerPath ?? path }, participant, reason }
  }
}

/** An editor without a session. A renewed token replaces its identity, and may bring other roles. */
class YjsParticipant implements Participant {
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
