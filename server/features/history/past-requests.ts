import { InvalidArgumentError, UnsupportedOperationError } from '../../../shared/errors.ts'
import type { SessionMethod } from '../../../shared/protocol/requests.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'
import { checkedRevision } from './moments.ts'

/** The requests that read nothing of the present but the user's rights. */
const answersForPast: ReadonlySet<SessionMethod> = new Set<SessionMethod>([
  'nodes.read',
  'nodes.children',
  'nodes.page',
  'nodes.position',
  'nodes.rank',
  'nodes.refresh',
  'nodes.places',
  'export.open',
  'export.read',
  'binaries.read',
  'live.shapes',
  'access.export',
  'history.moment',
  'history.changes',
  'history.authorship',
  'history.difference',
])

/** Has a request read its workspace as of a revision. Throws if it would write, or would answer for the present. */
export function readAt(request: SessionRequest, method: SessionMethod, at: unknown): void {
  if (typeof at !== 'number' || !Number.isSafeInteger(at) || at < 0) {
    throw new InvalidArgumentError(`${method}: "at" must be a revision`)
  }
  if (!answersForPast.has(method)) {
    const subject = method.startsWith('query.')
      ? 'A query cannot be answered'
      : `${method} cannot be done`
    const reason = 'such a session reads nodes, files, exports and changes, and writes nothing'
    throw new UnsupportedOperationError(`${subject} as of revision ${at}: ${reason}`)
  }
  request.at = checkedRevision(request.state, request.session.workspace, at)
}
