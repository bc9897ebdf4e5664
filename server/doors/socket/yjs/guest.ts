import type { RepositoryError } from '../../../../shared/errors.ts'
import type { Connection } from '../connection.ts'
import type { YjsMessage } from './messages.ts'

/** The way to the client of one document, which may share its socket with others. */
export interface Link {
  readonly connection: Connection
  send(message: Uint8Array): void
  /** Turns the client out of this document. */
  end(reason: RepositoryError): void
}

/** What answers the client of one document. */
export interface Guest {
  take(message: YjsMessage): void
  beat?(): void
  /** It may be called again. */
  leave(): void
}
