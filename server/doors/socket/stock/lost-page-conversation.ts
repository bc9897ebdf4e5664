import type { RepositoryError } from '../../../../shared/errors.ts'
import { publicError } from '../../../support/public-error.ts'
import { closeCodes, type Connection, type Conversation } from '../connection.ts'
import { tooLong } from '../intake/frame-reader.ts'
import { Inbox } from '../intake/inbox.ts'
import { StockIntake } from '../intake/stock-intake.ts'
import type { MissingRoom } from './find-room.ts'
import { readMessage, stateVectorMessage } from './messages.ts'
import { turnAway } from './stock-conversation.ts'

const noClocks = Uint8Array.of(0)

/** Turns away a client whose node is missing. If a restore may have taken that back, the client's copy is kept first. */
export class LostPageConversation implements Conversation {
  readonly #connection: Connection
  readonly #room: MissingRoom
  readonly #inbox: Inbox
  #hasAsked = false
  #silentBeats = 0

  constructor(connection: Connection, room: MissingRoom) {
    this.#connection = connection
    this.#room = room
    const intake = new StockIntake(room.repository.settings.limits, (frame) => this.#take(frame))
    this.#inbox = new Inbox(connection, intake)
  }

  receive(frame: Uint8Array): void {
    this.#inbox.add(frame)
  }

  refuseFrame(): void {
    this.#end(tooLong(this.#room.repository.settings.limits))
  }

  beat(): void {
    if (!this.#hasAsked && ++this.#silentBeats > 1) this.#end(this.#room.reason)
  }

  drain(): Promise<void> {
    this.closed()
    this.#connection.close(closeCodes.goingAway, 'The server is shutting down')
    return Promise.resolve()
  }

  closed(): void {
    this.#inbox.stop()
  }

  #take(frame: Uint8Array): void {
    const { settings, log } = this.#room.repository
    if (frame.length > settings.limits.maxMessageBytes) return this.refuseFrame()
    this.#answer(frame).catch((error: unknown) => this.#end(publicError(error, log)))
  }

  async #answer(frame: Uint8Array): Promise<void> {
    const { repository, page, participant, reason } = this.#room
    const { live } = repository.services
    const message = readMessage(frame)
    if (message.type === 'state-vector' && !this.#hasAsked) {
      if (!live.isFromBeforeRestore(message.payload)) return this.#end(reason)
      this.#hasAsked = true
      this.#connection.send([stateVectorMessage(noClocks)])
    } else if (message.type === 'diff' && this.#hasAsked) {
      this.#inbox.stop()
      this.#end((await live.keepLostPage(page, participant, message.payload)) ?? reason)
    }
  }

  #end(reason: RepositoryError): void {
    this.closed()
    turnAway(this.#connection, reason)
  }
}
