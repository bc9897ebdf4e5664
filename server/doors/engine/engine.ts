import { once } from 'node:events'
import type { IncomingMessage, Server, ServerResponse } from 'node:http'
import type { Duplex } from 'node:stream'
import type { Logger } from 'pino'
import { checkKind } from '../../../client-sdk/check-argument.ts'
import { Connection } from '../../../client-sdk/connection/connection.ts'
import { asyncDispose } from '../../../client-sdk/disposal.ts'
import { Repository as ClientRepository } from '../../../client-sdk/repository.ts'
import { asRepositoryError } from '../../../shared/error-at.ts'
import { ClosedError, ConfigurationError } from '../../../shared/errors.ts'
import type { ConfigurationChange } from '../../operations/config/editor.ts'
import type { RepositoryConfiguration } from '../../repository/configuration.ts'
import { descriptors } from '../../repository/descriptors.ts'
import { firstLoginToken } from '../../repository/first-admin.ts'
import { pickRepository } from '../../repository/repositories.ts'
import type { Repository } from '../../repository/repository.ts'
import type { ConfigurationUpdate } from '../../repository/running-configuration.ts'
import { serveConsole } from '../http/console.ts'
import { httpSettingsFrom } from '../http/http-config.ts'
import { createListener, replaceTls, type ListenOptions, type Tls } from '../http/listener.ts'
import { RestApi } from '../http/rest/rest-api.ts'
import { answerNotFound, createRouter, type Route } from '../http/routes.ts'
import { SdkConversation } from '../socket/sdk-conversation.ts'
import { refuseUpgrade, SocketServer } from '../socket/socket-server.ts'
import { inProcessDial } from './in-process.ts'
import { loadSampleIfEmpty } from './load-sample.ts'
import { preSaveEditor, type PreSaveHook, type PreSaveOptions } from './pre-save.ts'

/** Running repositories, to be used in this process, served to others, or both. */
export class Engine {
  readonly #repositories: readonly Repository[]
  readonly #log: Logger
  readonly #sockets: SocketServer
  readonly #rest: RestApi
  readonly #route: Route
  readonly #ownServers: Server[] = []
  readonly #detachments: (() => void)[] = []
  readonly #clients = new Set<ClientRepository>()
  #closing: Promise<void> | undefined

  /** @internal */
  constructor(repositories: readonly Repository[], log: Logger, http = httpSettingsFrom()) {
    this.#repositories = repositories
    this.#log = log
    this.#sockets = new SocketServer(repositories, log, http)
    this.#rest = new RestApi(repositories, (name) => this.#connect(name), http, log)
    this.#route = createRouter({ repositories, log, http, rest: this.#rest.route })
    for (const repository of repositories) {
      repository.runJobs(() => this.getRepository(repository.settings.name))
    }
  }

  /** @internal Starts what needs a running engine. */
  start(): Promise<void> {
    return this.#rest.start()
  }

  /** The SDK's `Repository`, without a socket. Each call gives one that can be closed by itself. */
  getRepository(name?: string): ClientRepository {
    this.#checkOpen()
    return this.#connect(name)
  }

  #connect(name: string | undefined): ClientRepository {
    const repository = pickRepository(this.#repositories, name)
    const dial = inProcessDial((link) => new SdkConversation(link, [repository], this.#log))
    const connection = new Connection(dial, {})
    connection.descriptors = descriptors
    connection.connect().catch((error: unknown) => connection.close(asRepositoryError(error)))

    const client = new ClientRepository(connection)
    this.#clients.add(client)
    connection.on('closed', () => this.#clients.delete(client))
    return client
  }

  /** @internal At a first start, a token that logs in as `admin` once. */
  firstLoginToken(): Promise<string | undefined> {
    return firstLoginToken(pickRepository(this.#repositories, undefined))
  }

  /** @internal Loads the sample site, unless there is content. Resolves with whether it did. */
  loadSample(): Promise<boolean> {
    return loadSampleIfEmpty(pickRepository(this.#repositories, undefined), this.getRepository())
  }

  /** Has a hook see every save to a repository from now on. Returns what removes it. */
  addPreSaveHook(hook: PreSaveHook, { repository }: PreSaveOptions = {}): () => void {
    checkKind(hook, 'function', 'A pre-save hook')
    return pickRepository(this.#repositories, repository).addEditor(preSaveEditor(hook))
  }

  /** A repository's configuration, with every update so far. */
  getConfiguration(name?: string): RepositoryConfiguration {
    return pickRepository(this.#repositories, name).configuration.current
  }

  /** Applies what it can of some changes, or of a new configuration, and says what needs a restart. */
  async update(
    name: string,
    changes: readonly ConfigurationChange[] | RepositoryConfiguration,
  ): Promise<ConfigurationUpdate> {
    this.#checkOpen()
    return pickRepository(this.#repositories, name).configuration.update(changes)
  }

  /** Serves on a port, by default 4710 on the loopback address. Port 0 picks a free one. */
  async listen(options: ListenOptions = {}): Promise<{ url: string }> {
    const { port = 4710, host = '127.0.0.1', tls } = options
    const server = createListener(options, (request, response) => {
      // The console is no part of `handleRequest`, which leaves `/` to an application's own server.
      if (this.handleRequest(request, response) || serveConsole(request, response)) return
      answerNotFound(response)
    })
    // Five minutes, the default, are too few for a large file on a slow line.
    server.requestTimeout = 3_600_000
    this.attach(server)
    try {
      await once(server.listen({ port, host, backlog: 4096 }), 'listening')
    } catch (cause) {
      const isTaken = cause instanceof Error && 'code' in cause && cause.code === 'EADDRINUSE'
      const reason = isTaken ? 'the port is in use' : String(cause)
      throw new ConfigurationError(`Cannot listen on ${host}:${port}: ${reason}`, { cause })
    }
    this.#ownServers.push(server)
    server.on('error', (error) =>
      this.#log.error({ err: error }, 'A connection could not be accepted'),
    )

    const address = server.address()
    const boundPort = typeof address === 'object' ? address?.port : port
    const scheme = tls ? 'https' : 'http'
    return { url: `${scheme}://${host.includes(':') ? `[${host}]` : host}:${boundPort}` }
  }

  /** Has new connections get another certificate. If it cannot be used, this throws and the old one stays. */
  replaceTls(tls: Tls): void {
    for (const server of this.#ownServers) replaceTls(server, tls)
  }

  /** Serves `/socket`, `/yjs/...` and `/hocuspocus/...` on an application's own server, and leaves it all other routes. */
  attach(server: Server): void {
    this.#checkOpen()
    const upgrade = (request: IncomingMessage, socket: Duplex, head: Buffer): void => {
      const isTaken = this.#sockets.upgrade(request, socket, head)
      if (!isTaken && server.listenerCount('upgrade') === 1) refuseUpgrade(socket, 404)
    }
    server.on('upgrade', upgrade)
    this.#detachments.push(() => server.off('upgrade', upgrade))
  }

  /** Serves the HTTP routes on an application's own server. False leaves the request to it. */
  handleRequest(request: IncomingMessage, response: ServerResponse): boolean {
    return this.#route(request, response)
  }

  /** Answers the requests under way, checkpoints the live documents and closes the stores. */
  close(): Promise<void> {
    return (this.#closing ??= this.#drainAndClose())
  }

  /** `await using` calls `close`. */
  [asyncDispose](): Promise<void> {
    return this.close()
  }

  async #drainAndClose(): Promise<void> {
    for (const repository of this.#repositories) repository.isStopping = true
    for (const server of this.#ownServers) server.close()
    await this.#rest.stop()
    await Promise.all(this.#repositories.map(({ features }) => features.jobs.stop()))
    const embedded = Array.from(this.#clients, (client) => client.close())
    // A client that strands live edits has logged them, and must not keep the stores open.
    await Promise.all([this.#sockets.close(), Promise.allSettled(embedded)])
    for (const detach of this.#detachments) detach()
    for (const server of this.#ownServers) server.closeAllConnections()
    await Promise.all(this.#repositories.map((repository) => repository.close()))
  }

  #checkOpen(): void {
    if (this.#closing) throw new ClosedError('The engine is closed')
  }
}
