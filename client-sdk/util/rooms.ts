import { resolveRoom } from '../../shared/room-names.ts'
import { checkKind } from '../check-argument.ts'
import type { Session } from '../session/session.ts'

/** The path of the node that y-websocket and Hocuspocus clients edit under a room's name. The node need not exist. */
export async function pathOfRoom(session: Session, room: string): Promise<string> {
  checkKind(room, 'string', "A room's name")
  const prefixes = session.workspace.namespaces.getPrefixes()
  return resolveRoom(room, {
    isRegistered: (prefix) => prefixes.includes(prefix),
    exists: (path) => session.nodeExists(path),
  })
}
