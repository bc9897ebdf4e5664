import { once } from 'node:events'
import { createServer, type IncomingMessage, type Server } from 'node:http'
import type { Duplex } from 'node:stream'
import type { Logger } from 'pino'
import { checkKind } from '../../client-sdk/check-argument.ts'
import { Connection } from '../../client-sdk/connection/connection.ts'
import { Repository as ClientRepository } from '../../client-sdk/repository.ts'
import { asRepositoryError } from '../../shared/error-at.ts'
import { ClosedError, ConfigurationError } from '../../shared/errors.ts'
import { answerRequest } from '../http/routes.ts'
import { descriptors } from '../repository/descriptors.ts'
import { pickRepository } from '../repository/repositories.ts'
import type { Repository } from '../repository/repository.ts'
import { jobWorker } from '../sequencing/job-worker.ts'
import { SdkConversation } from '../socket/sdk-conversation.ts'
import { refuseUpgrade, SocketServer } from '../socket/socket-server.ts'
import { inProcessDial } from './in-process.ts'
import { loadSampleIfEmpty } from './load-sample.ts'
import { preSaveEditor, type PreSaveHook } from './pre-save.ts'

/** Running repositories, to be used in this process, served to others, or both. */
export class Engine {
  readonly #repositories: readonly Repository[]
  readonly #log: Logger
  readonly #sockets: SocketServer
  readonly #ownServers: Server[] = []
  readonly #detachments: (() => void)[] = []
  readonly #clients = new Set<ClientRepository>()
  #closing: Promise<void> | undefined

  /** @internal */
  constructor(repositories: readonly Repository[], log: Logger) {
    this.#repositories = repositories
    this.#log = log
    this.#sockets = new SocketServer(repositories, log)
    for (const repository of repositories) {
      repository.jobs.employ(
        jobWorker(repository, () => this.getRepository(repository.settings.name)),
      )
    }
  }

  /** The SDK's `Repository`, without a socket. Each call gives one that can be closed by itself. */
  getRepository(name?: string): ClientRepository {
    this.#checkOpen()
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

  /** @internal Where the console is. At a first start the link logs in, once. */
  consoleLink(url: string): string {
    const { token } = pickRepository(this.#repositories, undefined).authenticator.firstLogin
    return token ? `${url}/#login=${token}` : `${url}/`
  }

  /** @internal Loads the sample site, unless there is content. Resolves with whether it did. */
  loadSample(): Promise<boolean> {
    return loadSampleIfEmpty(pickRepository(this.#repositories, undefined), this.getRepository())
  }

  /** Has a hook see every save to a repository from now on. Returns what removes it. */
  addPreSaveHook(hook: PreSaveHook, { repository }: { repository?: string } = {}): () => void {
    checkKind(hook, 'function', 'A pre-save hook')
    return pickRepository(this.#repositories, repository).addEditor(preSaveEditor(hook))
  }

  /** Serves on a port, by default 4710 on the loopback address. Port 0 picks a free one. */
  async listen({ port = 4710, host = '127.0.0.1' } = {}): Promise<{ url: string }> {
    const server = createServer(answerRequest)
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
    return { url: `http://${host.includes(':') ? `[${host}]` : host}:${boundPort}` }
  }

  /** Serves `/socket` and `/yjs/...` on an application's own server, and leaves it all other routes. */
  attach(server: Server): void {
    this.#checkOpen()
    const upgrade = (request: IncomingMessage, socket: Duplex, head: Buffer): void => {
      const isTaken = this.#sockets.upgrade(request, socket, head)
      if (!isTaken && server.listenerCount('upgrade') === 1) refuseUpgrade(socket, 404)
    }
    server.on('upgrade', upgrade)
    this.#detachments.push(() => server.off('upgrade', upgrade))
  }

  /** Answers the requests under way, checkpoints the live documents and closes the stores. */
  close(): Promise<void> {
    return (this.#closing ??= this.#drainAndClose())
  }

  async #drainAndClose(): Promise<void> {
    for (const server of this.#ownServers) server.close()
    await Promise.all(this.#repositories.map(({ jobs }) => jobs.stop()))
    const embedded = Array.from(this.#clients, (client) => client.close())
    await Promise.all([this.#sockets.close(), ...embedded])
    for (const detach of this.#detachments) detach()
    for (const server of this.#ownServers) server.closeAllConnections()
    await Promise.all(this.#repositories.map((repository) => repository.close()))
  }

  #checkOpen(): void {
    if (this.#closing) throw new ClosedError('The engine is closed')
  }
}
