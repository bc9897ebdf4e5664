import type { Logger } from 'pino'
import { ClosedError, ProtocolError, type RepositoryError } from '../../../shared/errors.ts'
import { protocolVersion, type RequestMessage } from '../../../shared/protocol/messages.ts'
import type { CheckedParams, SessionMethod } from '../../../shared/protocol/requests.ts'
import type { Result } from '../../../shared/protocol/results.ts'
import { toWireError } from '../../../shared/protocol/wire-error.ts'
import { UnknownOutcomeError } from '../../core/commit/group-log.ts'
import { prepareRequest } from '../../features/federation/prepare-request.ts'
import { readAt } from '../../features/history/past-requests.ts'
import { discreet } from '../../model/access/discretion.ts'
import { mostNodesAtOnce } from '../../model/content/batch-builder.ts'
import type { ChannelKind } from '../../model/limits/channel-counts.ts'
import { descriptors } from '../../repository/descriptors.ts'
import { pickRepository } from '../../repository/repositories.ts'
import type { Repository } from '../../repository/repository.ts'
import type { Services } from '../../repository/services.ts'
import { publicError } from '../../support/public-error.ts'
import { Call, type ChannelHost } from './call.ts'
import { Channel, Channels } from './channel.ts'
import { checkLargeSave, checkParams, isMethod } from './check-request.ts'
import type { ClientSession } from './client-session.ts'
import { closeCodes, hangUp, type Conversation, type Connection } from './connection.ts'
import { handlers } from './handlers/index.ts'
import { tooLong } from './intake/frame-reader.ts'
import { RequestIntake } from './intake/request-intake.ts'
import { logIn } from './log-in.ts'
import { Outbox } from './outbox.ts'
import { ReadGate } from './read-gate.ts'

/** Speaks the SDK's protocol with one client. Whatever that client sends, it harms only itself. */
export class SdkConversation implements Conversation, ChannelHost {
  readonly connection: Connection
  readonly #repositories: readonly Repository[]
  readonly #log: Logger
  readonly #outbox: Outbox
  readonly #intake: RequestIntake
  readonly #channels = new Channels<Channel>()
  readonly #sessions = new Channels<ClientSession>()
  readonly #drainListeners = new Set<() => void>()
  #unanswered = 0
  #onAllAnswered: (() => void) | undefined
  #repository: Repository | undefined
  /** Only in a cluster. */
  #gate: ReadGate | undefined
  #state: 'open' | 'draining' | 'closed' = 'open'

  constructor(connection: Connection, repositories: readonly Repository[], log: Logger) {
    this.connection = connection
    this.#repositories = repositories
    this.#log = log
    this.#outbox = new Outbox(connection)
    this.#intake = new RequestIntake(connection, repositories, {
      answer: (request) => this.#answer(request),
      refuse: (id, reason) => this.#fail(id, reason),
      turnAway: (reason) => this.#turnAway(reason),
    })
  }

  receive(frame: Uint8Array): void {
    if (this.#state !== 'open') return
    this.#intake.receive(frame)
  }

  refuseFrame(): void {
    this.#closeFor(tooLong(this.#intake.limits), closeCodes.tooLong)
  }

  openChannel(number: number, kind: ChannelKind): Channel {
    if (this.#state === 'closed') throw new ClosedError('The connection has closed')
    this.#channels.checkFree(number)
    const channel = new Channel(number, this.#outbox)
    this.#intake.admitChannel(channel, kind)
    this.#channels.add(channel, channel)
    return channel
  }

  onDraining(listener: () => void): () => void {
    this.#drainListeners.add(listener)
    return () => void this.#drainListeners.delete(listener)
  }

  async repeat<M extends SessionMethod>(
    call: Call,
    method: M,
    params: unknown,
  ): Promise<Result<M>> {
    if (!this.#repository) throw new ProtocolError('A connection starts with hello')
    return handlers[method](checkParams(method, params), call, this.#repository.services)
  }

  beat(): void {
    this.#outbox.send(['beat'])
  }

  async drain(): Promise<void> {
    if (this.#state === 'open') this.#state = 'draining'
    this.#intake.stop()
    for (const listener of this.#drainListeners) listener()
    if (this.#unanswered > 0) await new Promise<void>((resolve) => (this.#onAllAnswered = resolve))
    this.#outbox.flush()
    this.connection.close(closeCodes.goingAway, 'The server is shutting down')
    this.closed()
  }

  closed(): void {
    // At once, so that a login that still waits cannot take a session from its next connection.
    this.#state = 'closed'
    this.#intake.finish(() => this.#end())
  }

  #end(): void {
    this.#state = 'closed'
    this.#intake.stop()
    this.#channels.closeAll()
    this.#repository?.cluster.off('cutOff', this.#hangUp)
  }

  /** The client connects anew, perhaps to another server, and there finds out what became of its writes. */
  readonly #hangUp = (): void => {
    if (this.#state === 'closed') return
    this.#outbox.flush()
    hangUp(this.connection)
    this.#end()
  }

  #turnAway(reason: RepositoryError): void {
    this.#closeFor(reason, closeCodes.policyViolation)
    this.connection.wire?.cutOff()
    this.#end()
  }

  #closeFor(reason: RepositoryError, code: number): void {
    this.#fail(0, reason)
    this.#outbox.flush()
    this.connection.close(code, `${reason.code}: ${reason.message}`)
  }

  #answer(request: RequestMessage): Promise<void> | void {
    const [id] = request
    try {
      const result = this.#gate
        ? this.#gate.pass(request[2], () => this.#dispatch(request))
        : this.#dispatch(request)
      if (!(result instanceof Promise)) return this.#reply(id, result)
      return this.#answerLater(request, result)
    } catch (error) {
      this.#fail(id, error)
    }
  }

  async #answerLater([id, , method]: RequestMessage, result: Promise<unknown>): Promise<void> {
    this.#unanswered += 1
    try {
      const answer = await result
      if (id !== 0 && isLargeBatch(method, answer))
        await this.#outbox.sendLarge(['reply', id, answer])
      else this.#reply(id, answer)
    } catch (error) {
      this.#fail(id, error)
    }
    if (--this.#unanswered === 0) this.#onAllAnswered?.()
  }

  #dispatch([, sessionNumber, method, params, sequence]: RequestMessage): unknown {
    if (!isMethod(method)) throw new ProtocolError(`There is no method ${method.slice(0, 80)}`)
    if (method === 'hello') return this.#hello(checkParams(method, params))
    if (!this.#repository) throw new ProtocolError('A connection starts with hello')
    if (method === 'login') return this.#logIn(this.#repository, checkParams(method, params))

    const session = this.#sessions.find(sessionNumber)
    if (!session) throw new ClosedError(`Session ${sessionNumber} is not logged in`)
    const { services } = this.#repository
    const call = new Call(this.#repository.queue, session, this, sequence)
    const rethrow = (error: unknown): never => {
      // Past paths have been judged by the past tree, and may mean other nodes now.
      throw call.at === undefined ? discreet(error, call.tree) : error
    }
    try {
      const answer = hasMoment(params) ? handleInPast : sequence > 0 ? handleWrite : handle
      const result = answer(method, params, call, services)
      return result instanceof Promise ? result.catch(rethrow) : result
    } catch (error) {
      return rethrow(error)
    }
  }

  #hello({ protocol, repository: name }: CheckedParams<'hello'>): Result<'hello'> {
    if (this.#repository) throw new ProtocolError('A connection says hello once')
    if (protocol !== protocolVersion) {
      throw new ProtocolError(`The server speaks protocol ${protocolVersion}, not ${protocol}`)
    }
    this.#repository = pickRepository(this.#repositories, name)
    this.#intake.enter(this.#repository)
    const { cluster, settings } = this.#repository
    if (cluster.isShared) {
      this.#gate = new ReadGate(cluster)
      cluster.on('cutOff', this.#hangUp)
    }
    return {
      repository: settings.name,
      descriptors,
      maxBytesBeforeLogin: settings.limits.maxBytesBeforeLogin,
    }
  }

  async #logIn(repository: Repository, params: CheckedParams<'login'>): Promise<Result<'login'>> {
    const login = logIn(repository, this, params)
    this.#intake.followLogin(login)
    const { session, result } = await login
    this.#sessions.add(session.channel, session)
    return result
  }

  #reply(id: number, result: unknown): void {
    if (id !== 0) this.#outbox.send(['reply', id, result ?? null])
  }

  #fail(id: number, error: unknown): void {
    if (error instanceof UnknownOutcomeError) return this.#hangUp()
    this.#outbox.send(['error', id, toWireError(publicError(error, this.#log))])
  }
}

/** Only these replies may be overtaken, since the SDK has their nodes already, and heeds events about them. */
function isLargeBatch(method: string, result: unknown): boolean {
  if (method !== 'nodes.save' && method !== 'nodes.refresh') return false
  const nodes = typeof result === 'object' && result !== null && 'nodes' in result && result.nodes
  return Array.isArray(nodes) && nodes.length > mostNodesAtOnce
}

function hasMoment(params: unknown): params is { at: unknown } {
  return typeof params === 'object' && params !== null && 'at' in params
}

/** No external source is asked, since those have no past here. */
function handleInPast<M extends SessionMethod>(
  method: M,
  params: unknown,
  call: Call,
  services: Services,
): unknown {
  const { at, ...own } = hasMoment(params) ? params : { at: undefined }
  readAt(call, method, at)
  return handlers[method](checkParams(method, own), call, services)
}

function handleWrite(
  method: SessionMethod,
  params: unknown,
  call: Call,
  services: Services,
): unknown {
  if (typeof params !== 'object' || params === null || !('preconditions' in params)) {
    return handle(method, params, call, services)
  }
  const { preconditions = [], ...own } = params
  const reads = checkParams('nodes.verify', { preconditions }).preconditions
  return services.preconditions.impose(call, reads, () => handle(method, own, call, services))
}

function handle<M extends SessionMethod>(
  method: M,
  params: unknown,
  call: Call,
  services: Services,
): unknown {
  const checking = method === 'nodes.save' ? checkLargeSave(params) : undefined
  if (checking)
    return checking.then((checked) => handleChecked('nodes.save', checked, call, services))
  return handleChecked(method, checkParams(method, params), call, services)
}

function handleChecked<M extends SessionMethod>(
  method: M,
  checked: CheckedParams<M>,
  call: Call,
  services: Services,
): unknown {
  const preparing = prepareRequest(services.federation, call, method, checked)
  if (!preparing) return handlers[method](checked, call, services)
  return preparing.then(() => handlers[method](checked, call, services))
}
