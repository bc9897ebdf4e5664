import { InvalidArgumentError } from '../../../../shared/errors.ts'
import type { ServedRepository } from '../../../repository/repositories.ts'
import { readRoute, type RoomRequest } from '../yjs/find-room.ts'

/** Reads `/yjs/{repository}/{workspace}/{room}?token=...`. */
export function stockRequestOf(repositories: readonly ServedRepository[], url: URL): RoomRequest {
  const route = readRoute(repositories, url)
  if (!route) throw new InvalidArgumentError('The URL must be /yjs/{repository}/{workspace}/{room}')
  return {
    route,
    room: route.rest,
    token: url.searchParams.get('token') ?? undefined,
    formerPath: url.searchParams.get('formerPath') ?? undefined,
  }
}
