import type { RepositoryError } from '../../../../shared/errors.ts'
import type { ServedRepository } from '../../../repository/repositories.ts'
import { publicError } from '../../../support/public-error.ts'
import { closeCodes, hangUp, type Connection, type Conversation } from '../connection.ts'
import { tooLong } from '../intake/frame-reader.ts'
import { Inbox } from '../intake/inbox.ts'
import { YjsIntake } from '../intake/yjs-intake.ts'

/** The life of a socket of y-websocket or Hocuspocus: the pace and size of its frames, and its ways of ending. */
export abstract class YjsConversation implements Conversation {
  protected readonly connection: Connection
  protected readonly repository: ServedRepository
  readonly #inbox: Inbox
  #hasEnded = false

  constructor(connection: Connection, repository: ServedRepository) {
    this.connection = connection
    this.repository = repository
    const intake = new YjsIntake(
      repository.settings.limits,
      (frame) => this.#take(frame),
      () => this.#inbox.wake(),
    )
    this.#inbox = new Inbox(connection, intake)
    if (repository.cluster.isShared) repository.cluster.on('cutOff', this.#hangUp)
  }

  abstract beat(): void
  /** Takes one frame. If it gives a promise, the next frame waits for that. A failure ends the connection. */
  protected abstract take(frame: Uint8Array): Promise<void> | void
  /** Refuses a frame that has come whole, by ending the document that it is for. */
  protected abstract refuse(frame: Uint8Array, reason: RepositoryError): void
  /** Tells the client why its socket is being closed, and closes it. */
  protected abstract turnAway(reason: RepositoryError): void
  /** Leaves every room. It may be called again. */
  protected abstract leave(): void

  receive(frame: Uint8Array): void {
    this.#inbox.add(frame)
  }

  refuseFrame(): void {
    this.end(tooLong(this.repository.settings.limits))
  }

  async drain(): Promise<void> {
    this.#inbox.stop()
    await this.repository.services.live.passedOn().catch((error: unknown) => this.#fail(error))
    this.connection.close(closeCodes.goingAway, 'The server is shutting down')
    this.stop()
  }

  closed(): void {
    this.repository.cluster.off('cutOff', this.#hangUp)
    this.#inbox.finish(() => {
      this.#hasEnded = true
      this.leave()
    })
  }

  /** Whether it takes no more frames, and has left its rooms. */
  protected get hasEnded(): boolean {
    return this.#hasEnded
  }

  /** Whether no frame waits to be taken. */
  protected get isIdle(): boolean {
    return this.#inbox.isIdle
  }

  protected end(reason: RepositoryError): void {
    if (this.#hasEnded) return
    this.turnAway(reason)
    this.stop()
  }

  protected stop(): void {
    this.#inbox.stop()
    this.closed()
  }

  #take(frame: Uint8Array): Promise<void> | void {
    const { limits } = this.repository.settings
    try {
      if (frame.length > limits.maxMessageBytes) return this.refuse(frame, tooLong(limits))
      return this.take(frame)?.catch((error: unknown) => this.#fail(error))
    } catch (error) {
      this.#fail(error)
    }
  }

  readonly #hangUp = (): void => {
    hangUp(this.connection)
    this.stop()
  }

  #fail(error: unknown): void {
    this.end(publicError(error, this.repository.log))
  }
}
