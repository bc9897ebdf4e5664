import { RepositoryError } from '../../../../shared/errors.ts'
import { slatePrefix, type RefusedText } from '../../../../shared/live.ts'
import { fromUtf8 } from '../../../../shared/values/utf8.ts'
import type { RoomHandle } from '../../../features/live/live-documents.ts'
import { encodeAwareness } from '../../../features/live/rooms/awareness-codec.ts'
import type { Verdict } from '../../../features/live/rooms/intake.ts'
import type { Broadcast, Participant, Peer, SyncState } from '../../../features/live/rooms/peer.ts'
import { validityOf } from '../../../model/access/identity.ts'
import type { ServedRepository } from '../../../repository/repositories.ts'
import { publicError } from '../../../support/public-error.ts'
import { closeCodes, hangUp, type Conversation, type Connection } from '../connection.ts'
import { tooLong } from '../intake/frame-reader.ts'
import { Inbox } from '../intake/inbox.ts'
import { StockIntake } from '../intake/stock-intake.ts'
import type { Admission } from './find-room.ts'
import {
  awarenessMessage,
  deniedMessage,
  diffMessage,
  nodeMessage,
  readMessage,
  receiptMessage,
  refusedTextMessage,
  stateVectorMessage,
  updateMessage,
  validityMessage,
} from './messages.ts'
import { Receipts } from './receipts.ts'

/** The client drops a socket after 30 s without a message. Pings do not count; this does. */
const heartbeat = awarenessMessage(encodeAwareness([]))

/** Codes from 4400 to 4499 stop a client from reconnecting, as trying again would not help. */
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

/** Closes a stock client's connection, with the reason both in a message and in the close frame. */
export function turnAway(connection: Connection, reason: RepositoryError): void {
  const isPassing = passingCodes.has(reason.code)
  const code = isPassing ? closeCodes.internalError : (finalCloseCodes[reason.code] ?? 4400)
  connection.send([deniedMessage(describe(reason))])
  connection.close(code, describe(reason))
}

/** Speaks the y-websocket protocol with one client, about one document. */
export class StockConversation implements Conversation, Peer {
  readonly participant: Participant
  readonly connection: Connection
  readonly #repository: ServedRepository
  readonly #handle: RoomHandle
  readonly #inbox: Inbox
  readonly #receipts = new Receipts()
  readonly #isExtended: boolean
  readonly #richText: readonly string[]
  #hasAskedForSync = false
  /** The last refusal that the client was told of. It need not hear it for every keystroke. */
  #toldOf: string | undefined

  constructor(connection: Connection, admission: Admission) {
    const { repository, address, participant, isExtended, slateRoots } = admission
    this.#richText = slateRoots.map((name) => slatePrefix + name)
    this.connection = connection
    this.participant = participant
    this.#repository = repository
    this.#isExtended = isExtended
    const intake = new StockIntake(repository.settings.limits, (frame) => this.#take(frame))
    this.#inbox = new Inbox(connection, intake)
    this.#handle = repository.services.live.enter(address, this)
    if (repository.cluster.isShared) repository.cluster.on('cutOff', this.#hangUp)
    if (!isExtended) return
    connection.send([nodeMessage(address.id)])
    this.#tellValidity()
  }

  receive(frame: Uint8Array): void {
    this.#inbox.add(frame)
  }

  refuseFrame(): void {
    this.end(tooLong(this.#repository.settings.limits))
  }

  #take(frame: Uint8Array): void {
    if (frame.length > this.#repository.settings.limits.maxMessageBytes) return this.refuseFrame()
    const { room, collaborator } = this.#handle
    try {
      const message = readMessage(frame)
      switch (message.type) {
        case 'state-vector':
          return this.#sync(message.payload)
        case 'diff':
        case 'update':
          return this.#submit(message.payload, message.type === 'diff')
        case 'awareness':
          return room.receiveAwareness(collaborator, message.payload)
        case 'query-awareness':
          return room.sendPresent(collaborator)
        case 'token':
          return void this.#renew(fromUtf8(message.payload)).catch((error: unknown) =>
            this.#fail(error),
          )
        case 'receipt':
          return this.#receipts.start((count) => this.connection.send([receiptMessage(count)]))
        case 'other':
          return
      }
    } catch (error) {
      this.#fail(error)
    }
  }

  beat(): void {
    this.connection.send([heartbeat])
  }

  async drain(): Promise<void> {
    this.#inbox.stop()
    await this.#repository.services.live.passedOn().catch((error: unknown) => this.#fail(error))
    this.connection.close(closeCodes.goingAway, 'The server is shutting down')
    this.closed()
  }

  closed(): void {
    this.#repository.cluster.off('cutOff', this.#hangUp)
    this.#inbox.finish(() => this.#handle.leave())
  }

  sync({ update, stateVector, hasAnswered }: SyncState): void {
    // The question comes first. A client that had learnt of a deleted block would drop what it has typed there before it answers.
    if (!hasAnswered) this.connection.send([stateVectorMessage(stateVector)])
    if (update) this.connection.send([diffMessage(update)])
  }

  sendUpdate(broadcast: Broadcast): void {
    this.connection.send([broadcast.encodedBy(updateMessage)])
  }

  sendAwareness(broadcast: Broadcast): void {
    this.connection.send([broadcast.encodedBy(awarenessMessage)])
  }

  /** A client that opens a document only to read it has done nothing wrong, and is not told. */
  setAccess(refusal: RepositoryError | undefined): void {
    if (!refusal) this.#toldOf = undefined
    else if (this.#handle.collaborator.isSynced) this.#tellOnce(refusal)
  }

  putBack(reason: RepositoryError, refused: RefusedText | undefined): void {
    this.notify(reason)
    if (refused && this.#isExtended)
      this.connection.send([refusedTextMessage(describe(reason), refused)])
  }

  notify(reason: RepositoryError): void {
    this.connection.send([deniedMessage(describe(reason))])
  }

  end(reason: RepositoryError): void {
    turnAway(this.connection, reason)
    this.#inbox.stop()
    this.closed()
  }

  async #renew(token: string): Promise<void> {
    await this.#repository.services.logins.renew(this.participant, token)
    this.#repository.services.live.watchExpiry(this.participant)
    this.#tellValidity()
  }

  #tellValidity(): void {
    this.connection.send([validityMessage(validityOf(this.participant.identity).expiresInMs ?? 0)])
  }

  #sync(stateVector: Uint8Array): void {
    this.#hasAskedForSync = true
    const { room, collaborator } = this.#handle
    room.reception.sync(collaborator, { stateVector }).catch((error: unknown) => this.#fail(error))
  }

  #submit(update: Uint8Array, isSync: boolean): void {
    // A client that writes before it has asked for anything is taken to have nothing.
    if (!this.#hasAskedForSync) this.#sync(Uint8Array.of(0))
    const { room, collaborator } = this.#handle
    const count = this.#receipts.expect(isSync)
    const settle = (verdict: Verdict): void => {
      count(verdict)
      this.#settle(verdict)
    }
    // Its answer to the server's state vector comes before it has seen the document.
    const richText = isSync ? this.#richText : []
    room.submit({ collaborator, updates: [update], richText, isSync, settle })
  }

  readonly #hangUp = (): void => {
    hangUp(this.connection)
    this.#inbox.stop()
    this.closed()
  }

  #settle(verdict: Verdict): void {
    if (!(verdict instanceof RepositoryError)) return
    // After a fault of the server the client reconnects, and so sends its edits again.
    const isFatal = verdict.code === 'INVALID_SERIALIZED_DATA' || passingCodes.has(verdict.code)
    if (isFatal) this.#fail(verdict)
    else this.#tellOnce(verdict)
  }

  #tellOnce(refusal: RepositoryError): void {
    if (this.#toldOf !== refusal.message) this.notify(refusal)
    this.#toldOf = refusal.message
  }

  #fail(error: unknown): void {
    this.end(publicError(error, this.#repository.log))
  }
}

function describe({ code, message }: RepositoryError): string {
  return `${code}: ${message}`
}
