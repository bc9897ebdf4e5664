import { ProtocolError, type RepositoryError } from '../../../../shared/errors.ts'
import type { RequestMessage } from '../../../../shared/protocol/messages.ts'
import type { ChannelKind } from '../../../model/limits/channel-counts.ts'
import type { Repository } from '../../../repository/repository.ts'
import type { Limits } from '../../../support/limits-config.ts'
import type { Channel } from '../channel.ts'
import { asRequest } from '../check-request.ts'
import type { Connection } from '../connection.ts'
import { Allowance, isSpared } from './allowance.ts'
import { FrameReader, Unreadable } from './frame-reader.ts'
import { HeavyTurn } from './heavy-turn.ts'
import { Inbox, type Recipient } from './inbox.ts'
import { LoginWatch } from './login-watch.ts'

/** From this weight on a message waits for its turn. A chunk of an upload stays below it. */
const heavyWeight = 8 * 2 ** 20

/** What answers the requests that are within the limits. */
export interface Answerer {
  /** Gives a promise if the answer comes later. Neither throws nor rejects. */
  answer(request: RequestMessage): Promise<void> | void
  refuse(id: number, reason: unknown): void
  /** Says why, and closes the connection. */
  turnAway(reason: RepositoryError): void
}

/**
 * Turns an SDK client's frames into requests, within the limits. A client in this process is bound by
 * those on a message, and not by those on a connection.
 */
export class RequestIntake implements Recipient {
  /** The repository's, and until the client has picked one, the most generous of any. */
  limits: Limits
  readonly #inbox: Inbox
  readonly #answerer: Answerer
  readonly #reader = new FrameReader()
  readonly #allowance: Allowance | undefined
  readonly #loginWatch: LoginWatch | undefined
  #repositoryName = ''
  #turn: HeavyTurn | undefined
  /** Whether the next request waits for a reply. */
  #isFull = false
  #hasClosed = false

  constructor(connection: Connection, repositories: readonly Repository[], answerer: Answerer) {
    this.#inbox = new Inbox(connection, this)
    this.limits = mostGenerous(repositories)
    this.#answerer = answerer
    if (!connection.wire) return
    this.#allowance = new Allowance()
    this.#loginWatch = new LoginWatch(connection.wire, this.limits, (why) => answerer.turnAway(why))
  }

  get isFinished(): boolean {
    return this.#reader.isFinished
  }

  receive(frame: Uint8Array): void {
    this.#inbox.add(frame)
  }

  /** The client has picked its repository. */
  enter({ settings }: Repository): void {
    this.limits = settings.limits
    this.#repositoryName = settings.name
    this.#loginWatch?.use(settings.limits)
  }

  followLogin(login: Promise<unknown>): void {
    void this.#loginWatch?.follow(login)
  }

  /** Counts a channel for as long as it is open, or throws. */
  admitChannel(channel: Channel, kind: ChannelKind): void {
    if (this.#allowance) channel.onClose(this.#allowance.addChannel(kind, this.limits))
  }

  /** The connection has closed. What waits is still taken, but for reads, whose answers nobody would get. */
  finish(then: () => void): void {
    this.#hasClosed = true
    this.#inbox.finish(then)
  }

  /** Takes nothing more. */
  stop(): void {
    this.#loginWatch?.end()
    this.#turn?.end()
    this.#reader.skipRest()
    this.#inbox.stop()
  }

  open(frame: Uint8Array): void {
    this.#reader.open(frame)
  }

  delayMs(): number {
    return this.#allowance?.delayMs(this.limits) ?? 0
  }

  takeNext(): boolean {
    this.#isFull = this.#allowance?.isFull(this.limits) ?? false
    if (this.#isFull) return false
    const weight = this.#reader.weigh(this.limits)
    if (weight >= heavyWeight) {
      this.#turn ??= new HeavyTurn(
        this.#repositoryName,
        () => this.#reader.decodeAhead(),
        this.#inbox.wake,
      )
      if (!this.#turn.isReady) return false
    }
    const turn = this.#turn
    this.#turn = undefined

    const answering = this.#take(this.#reader.read(this.limits))
    if (answering) this.#follow(answering, weight, turn)
    else turn?.end()
    return true
  }

  #take(message: unknown): Promise<void> | void {
    if (message instanceof Unreadable) return this.#answerer.refuse(message.id, message.reason)
    const request = asRequest(message)
    if (!request) return this.#refuseEnvelope(message)
    if (this.#hasClosed && !isSpared(request)) return
    try {
      this.#allowance?.admit(request, this.limits)
    } catch (error) {
      return this.#answerer.refuse(request[0], error)
    }
    return this.#answerer.answer(request)
  }

  #follow(answering: Promise<void>, weight: number, turn: HeavyTurn | undefined): void {
    this.#allowance?.began(weight)
    void answering.then(() => {
      this.#allowance?.answered(weight)
      turn?.end()
      if (this.#isFull) this.#inbox.wake()
    })
  }

  /** One error for the frame, so that noise is not answered with more noise. */
  #refuseEnvelope(message: unknown): void {
    this.#reader.skipRest()
    const id: unknown = Array.isArray(message) ? message[0] : 0
    const error = new ProtocolError('A request is [id, session, method, params, sequence]')
    this.#answerer.refuse(typeof id === 'number' ? id : 0, error)
  }
}

/** Of the limits that can bind before `hello`, each at its highest. */
function mostGenerous(repositories: readonly Repository[]): Limits {
  const all = repositories.map(({ settings }) => settings.limits)
  return all.reduce((most, limits) => ({
    ...most,
    maxSecondsBeforeLogin: Math.max(most.maxSecondsBeforeLogin, limits.maxSecondsBeforeLogin),
    maxBytesBeforeLogin: Math.max(most.maxBytesBeforeLogin, limits.maxBytesBeforeLogin),
  }))
}
