import type { RepositoryError } from '../../../../shared/errors.ts'
import { closeCodes, type Connection } from '../connection.ts'

/** Codes from 4400 to 4499 stop y-websocket 3.1 from reconnecting, as trying again would not help. */
const finalCloseCodes: Record<string, number> = {
  LOGIN: 4401,
  ACCESS_DENIED: 4403,
  LOCK: 4403,
  READ_ONLY_STATE: 4403,
  PATH_NOT_FOUND: 4404,
  ITEM_NOT_FOUND: 4404,
  NO_SUCH_REPOSITORY: 4404,
  NO_SUCH_WORKSPACE: 4404,
  INVALID_ITEM_STATE: 4409,
}
const passingCodes = new Set(['STORAGE', 'CLOSED', 'REPOSITORY'])

/** Whether it is a fault of the server, after which the client should reconnect and send its edits again. */
export function isPassing({ code }: RepositoryError): boolean {
  return passingCodes.has(code)
}

/** A refusal as a Yjs client gets it. */
export function describe({ code, message }: RepositoryError): string {
  return `${code}: ${message}`
}

/** Closes a Yjs client's socket, with the reason in the close frame. */
export function closeFor(connection: Connection, reason: RepositoryError): void {
  const code = isPassing(reason) ? closeCodes.internalError : finalCloseCodes[reason.code]
  connection.close(code ?? 4400, describe(reason))
}
