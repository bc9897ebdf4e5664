import { v4 as randomKey } from 'uuid'
import { asRepositoryError, hasCode } from '../../shared/error-at.ts'
import { ConnectionError, RepositoryError } from '../../shared/errors.ts'
import type { Push } from '../../shared/protocol/messages.ts'
import type { Method, Params } from '../../shared/protocol/requests.ts'
import type { Result } from '../../shared/protocol/results.ts'
import { fromWireError } from '../../shared/protocol/wire-error.ts'
import { Emitter } from '../emitter.ts'
import type { UnsentEdits } from '../live/unsent-edits.ts'
import type { OfflineSession } from '../offline/offline-session.ts'
import { backoffMs } from './backoff.ts'
import type { Connection } from './connection.ts'
import { present, tokenFrom, type Credentials } from './credentials.ts'
import { ConnectionLost, type Exchange } from './exchange.ts'
import { Line, type Channel, type Interceptor } from './line.ts'
import { TokenRenewal } from './token-renewal.ts'
import { WaitingRoom } from './waiting-room.ts'

/** Logins that trying again would not mend. */
const finalCodes = new Set(['LOGIN', 'ACCESS_DENIED', 'NO_SUCH_WORKSPACE', 'INVALID_ARGUMENT'])

/** What a remote session reports, with each listener's arguments. */
export interface RemoteSessionEvents {
  /** The session has logged in again. Whatever it had open must open anew on this line. */
  resumed: [line: Line]
  suspended: []
  /** A write is about to be sent. What must come before it goes out now. */
  writing: []
  /** A policy or a role has changed, so other nodes may be readable. */
  rightsChanged: []
  ended: [reason: RepositoryError]
  'unsent-edits': [edits: UnsentEdits]
}

/** A session on the server. It stays logged in across reconnects, and its calls wait meanwhile. */
export class RemoteSession extends Emitter<RemoteSessionEvents> {
  readonly connection: Connection
  readonly lockTokens = new Set<string>()
  /** The secret by which the session is resumed, and by which another may save for it. */
  readonly key = randomKey()
  credentials: Credentials | undefined
  /** Those that take their place if an unanswered change of password has been stored. */
  comingCredentials: Credentials | undefined
  /** The user whom the credentials act as, if that is another. */
  as: string | undefined
  workspace: string | undefined
  userId = ''
  accountId = ''
  /** What the server has said of its history. After a restore the session cannot resume. */
  epoch: string | undefined
  /** Set if the session has an offline store. */
  offline: OfflineSession | undefined
  /** Says why the session must not go on as an account that a login turns out to be. */
  refusalOf: ((accountId: string) => RepositoryError | undefined) | undefined
  /** False from a start without the server until the first login. */
  waitsForServer = true
  /** Undefined while the session is not logged in. */
  line: Line | undefined
  /** While it is set, each request is made through it. */
  interceptor: Interceptor | undefined
  endedBy: RepositoryError | undefined
  /** The live edits that are on their way. */
  readonly uploads = new Set<Promise<unknown>>()
  /** The latest unsent edits that no listener has heard of. */
  unheard: UnsentEdits | undefined
  readonly #waitingRoom = new WaitingRoom()
  readonly #renewal = new TokenRenewal(() => this.#renew())
  readonly #unsubscribes: (() => void)[]
  #retry: ReturnType<typeof setTimeout> | undefined
  #shouldResume = false

  constructor(connection: Connection, credentials?: Credentials, workspace?: string) {
    super()
    this.connection = connection
    this.credentials = credentials
    this.workspace = workspace
    this.#unsubscribes = [
      connection.on('online', () => this.#resume()),
      connection.on('offline', () => this.#suspend()),
      connection.on('closed', (reason) => this.end(reason)),
    ]
    if (connection.closedBy) this.end(connection.closedBy)
  }

  /** Logs in for the first time. */
  async logIn(): Promise<void> {
    try {
      await this.#whenThere(
        () => this.connection.exchange,
        (exchange) => this.#logInOn(exchange),
      )
    } catch (error) {
      this.stopListening()
      throw error
    }
  }

  /** Logs in whenever the server is there, for a session that starts without one. */
  logInLater(): void {
    this.#shouldResume = true
    this.#resume()
  }

  /** Makes a request that may safely be repeated. */
  call<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> {
    const { offline } = this
    if (!offline) return this.onLine((line) => line.request(method, params))
    const stored = this.line || this.endedBy ? undefined : offline.answer(method, params)
    if (stored) return Promise.resolve(stored)
    return this.onLine(async (line) => {
      const result = await line.request(method, params)
      offline.record(method, params, result)
      return result
    })
  }

  /** Runs work on the present line, or the next, and again if the line is lost meanwhile. */
  onLine<T>(work: (line: Line) => Promise<T>): Promise<T> {
    return this.#whenThere(() => this.line, work)
  }

  /** Opens a channel that nothing is pushed to, and that ends with its line. */
  openChannel(open: (number: number, line: Line) => Promise<void>): Promise<Channel> {
    return this.onLine(async (line) => {
      const channel = line.channel(() => undefined)
      try {
        await open(channel.number, line)
      } catch (error) {
        channel.close()
        throw error
      }
      return channel
    })
  }

  /**
   * Opens something anew on each line that the session gets from now on, and tries again while the
   * server's disk fails. Losing that line as well is no failure. Returns what ends this.
   */
  keepOpen(
    open: (line: Line) => Promise<void>,
    onFailure: (error: RepositoryError) => void,
  ): () => void {
    let retry: ReturnType<typeof setTimeout> | undefined
    let isWanted = true
    const reopen = (line: Line, attempt = 0): void => {
      if (this.line !== line || !isWanted) return
      open(line).catch((error: unknown) => {
        if (this.line !== line || !isWanted) return
        if (!hasCode(error, 'STORAGE')) return onFailure(asRepositoryError(error))
        retry = setTimeout(() => reopen(line, attempt + 1), backoffMs(attempt))
      })
    }
    const unsubscribe = this.on('resumed', reopen)
    return () => {
      isWanted = false
      clearTimeout(retry)
      unsubscribe()
    }
  }

  /** Hands edits to the application, or to its log. Returns whether a listener has got them. */
  tellOfUnsent(edits: UnsentEdits): boolean {
    const isHeard = this.isHeard('unsent-edits')
    if (isHeard) this.emit('unsent-edits', edits)
    else console.error((this.unheard = edits))
    return isHeard
  }

  get isLive(): boolean {
    return this.endedBy === undefined
  }

  /** Throws if the session can take no changes. */
  checkWritable(): void {}

  /** Throws the reason why the session has ended, if it has. */
  checkLive(): void {
    if (this.endedBy) throw this.endedBy
  }

  end(reason: RepositoryError): void {
    if (this.endedBy) return
    this.endedBy = reason
    this.stopListening()
    this.emit('ended', reason)
    this.#dropLine()
    this.#waitingRoom.wake()
  }

  async #whenThere<Way, T>(
    find: () => Way | undefined,
    work: (way: Way) => Promise<T>,
  ): Promise<T> {
    const { timeoutMs } = this.connection
    let deadline: number | undefined
    for (;;) {
      this.checkLive()
      const way = find()
      if (!way && !this.waitsForServer) throw new ConnectionError('The server cannot be reached')
      try {
        if (way) return await work(way)
      } catch (error) {
        const wasCutOff =
          error instanceof ConnectionLost || (hasCode(error, 'CLOSED') && way !== find())
        if (!wasCutOff) throw error
      }
      deadline ??= Date.now() + timeoutMs
      if (!this.endedBy && (!find() || Date.now() >= deadline)) {
        await this.#waitingRoom.wait(deadline, timeoutMs)
      }
    }
  }

  async #logInOn(exchange: Exchange): Promise<void> {
    const { connection, workspace } = this
    const credentials = await present(this.credentials)
    const channel = exchange.listen((push) => this.#receive(push))
    const line = new Line(exchange, channel, this)
    try {
      const result = await exchange.request(0, 'login', {
        channel,
        key: this.key,
        credentials,
        as: this.as,
        workspace,
        lockTokens: [...this.lockTokens],
        schemaVersion: connection.isSchemaCurrent ? connection.schemaVersion : undefined,
        epoch: this.epoch,
      })
      if (result.schema) connection.learnSchema(result.schema)
      if (!exchange.isOpen) throw new ConnectionLost('The connection closed during login')
      const refusal = this.refusalOf?.(result.accountId)
      if (refusal) this.end(refusal)
      if (this.endedBy) line.notify('session.logout', {})
      this.checkLive()
      this.userId = result.userId
      this.workspace = result.workspace
      this.accountId = result.accountId
      this.epoch = result.epoch
      this.waitsForServer = true
      this.#scheduleRenewal(result.expiresInMs)
    } catch (error) {
      line.release()
      throw error
    }
    this.line = line
    this.#shouldResume = true
    this.emit('resumed', line)
    this.#waitingRoom.wake()
  }

  #resume(attempt = 0): void {
    const { exchange } = this.connection
    this.#waitingRoom.wake()
    if (!this.#shouldResume || !exchange) return
    this.#logInOn(exchange).catch((error: unknown) => {
      if (hasCode(error, 'LOGIN') && this.comingCredentials) {
        this.credentials = this.comingCredentials
        this.comingCredentials = undefined
        return this.#resume(attempt)
      }
      if (error instanceof RepositoryError && finalCodes.has(error.code)) return this.end(error)
      // A throttled login or a failed token function may go better later.
      if (!exchange.isOpen || this.endedBy) return
      this.#retry = setTimeout(() => this.#resume(attempt + 1), backoffMs(attempt, 500, 10_000))
    })
  }

  #suspend(): void {
    clearTimeout(this.#retry)
    if (!this.line) return
    this.#dropLine()
    this.emit('suspended')
  }

  #receive(push: Push): void {
    if (push[0] === 'schema') return this.connection.learnSchema(push[1])
    if (push[0] === 'rights-changed') return this.emit('rightsChanged')
    if (push[0] !== 'ended') return
    const reason = fromWireError(push[1])
    if (reason.code !== 'LOGIN' || !this.#tokenFunction) return this.end(reason)
    // The renewal was missed, perhaps in a laptop's sleep. A fresh token may still be good.
    this.#suspend()
    this.#resume()
  }

  get #tokenFunction(): (() => Promise<string>) | undefined {
    const source = this.credentials && 'token' in this.credentials && this.credentials.token
    return typeof source === 'function' ? () => tokenFrom(source) : undefined
  }

  #scheduleRenewal(expiresInMs: number | null): void {
    if (expiresInMs !== null && this.#tokenFunction) this.#renewal.schedule(expiresInMs)
  }

  async #renew(): Promise<void> {
    const token = await this.#tokenFunction?.()
    const validity = token && (await this.line?.request('session.renew', { token }))
    if (validity && this.line) this.#scheduleRenewal(validity.expiresInMs)
  }

  #dropLine(): void {
    this.#renewal.cancel()
    this.line?.release()
    this.line = undefined
  }

  protected stopListening(): void {
    clearTimeout(this.#retry)
    for (const unsubscribe of this.#unsubscribes) unsubscribe()
  }
}
