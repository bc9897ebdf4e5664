import type { RepositoryError } from '../../../../shared/errors.ts'
import type { RefusedText } from '../../../../shared/live.ts'
import type { Author } from '../../../core/commit/author.ts'
import type { Identity } from '../../../model/access/identity.ts'

/** Who is at the other end of a connection. */
export interface Participant extends Author {
  identity: Identity
}

/** A Yjs or awareness update for many peers. It is encoded once for each protocol. */
export class Broadcast {
  readonly update: Uint8Array
  readonly #encodings = new Map<unknown, Uint8Array>()

  constructor(update: Uint8Array) {
    this.update = update
  }

  encodedBy(encoder: (update: Uint8Array) => Uint8Array): Uint8Array {
    let encoded = this.#encodings.get(encoder)
    if (!encoded) {
      encoded = encoder(this.update)
      this.#encodings.set(encoder, encoded)
    }
    return encoded
  }
}

/** What the server has of a document. */
export interface SyncState {
  /** What the peer lacks. Undefined if the server only asks for what it lacks itself. */
  readonly update: Uint8Array | undefined
  readonly stateVector: Uint8Array
  readonly historyId: string
  /** Set if the peer has sent all that it has, and need not be asked. */
  readonly hasAnswered?: boolean
}

/** One editor of one document, whichever protocol it speaks. It is only told what is durable. */
export interface Peer {
  readonly participant: Participant
  readonly connection: {
    /** Whether so much waits in the socket that broadcasts should stop. */
    readonly isCongested: boolean
    whenDrained(listener: () => void): void
  }
  sync(state: SyncState): void
  sendUpdate(broadcast: Broadcast): void
  sendAwareness(broadcast: Broadcast): void
  /** Passes on another editor's message, if the protocol has such messages. */
  sendMessage?(broadcast: Broadcast): void
  /** Says why the peer may not write, or with undefined that it may. */
  setAccess(refusal: RepositoryError | undefined): void
  /** Says that a value which the peer wrote has been put back, and for a text what it was. */
  putBack(reason: RepositoryError, refused: RefusedText | undefined): void
  /** Says that something the peer sent was ignored. */
  notify(reason: RepositoryError): void
  end(reason: RepositoryError): void
}
