import { setMaxListeners } from 'node:events'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Logger } from 'pino'
import { isRefusal } from '../../../../shared/error-at.ts'
import { ClosedError, ConfigurationError } from '../../../../shared/errors.ts'
import { RichTextConverter } from '../../../features/parsing/rich-text-converter.ts'
import type { ServedRepository } from '../../../repository/repositories.ts'
import { hasMethod, loadPlugIns } from '../../../support/load-plug-in.ts'
import { endOfTurn } from '../end-of-turn.ts'
import type { HttpSettings } from '../http-config.ts'
import { admitOrigin } from '../origins.ts'
import { problemReply } from '../problem.ts'
import { send } from '../reply.ts'
import type { Route } from '../routes.ts'
import type { Connect } from './engine-access.ts'
import { EngineGateway } from './engine-gateway.ts'
import { findOperation, optionsReply } from './find-operation.ts'
import { openApiDocument } from './openapi.ts'
import { ProviderGateway } from './provider-gateway.ts'
import type { RepositoryProvider } from './provider.ts'
import { RestExchange, type RestContext } from './rest-exchange.ts'

/** How long the requests under way get when the server stops. */
const partingMs = 5000

/** Serves `/resources` and `/openapi.json`. */
export class RestApi {
  readonly #own: EngineGateway
  readonly #settings: HttpSettings
  readonly #log: Logger
  readonly #stopping = new AbortController()
  #underWay = 0
  #onIdle: (() => void) | undefined
  #context: RestContext
  #provider: RepositoryProvider | undefined
  #openApi: string | undefined

  constructor(
    repositories: readonly ServedRepository[],
    connect: Connect,
    settings: HttpSettings,
    log: Logger,
  ) {
    const { signal } = this.#stopping
    setMaxListeners(0, signal)
    this.#own = new EngineGateway(repositories, connect, settings)
    this.#settings = settings
    this.#log = log
    const { maxBodyBytes } = settings
    this.#context = {
      gateway: this.#own,
      converter: new RichTextConverter(),
      maxBodyBytes,
      log,
      stopping: signal,
    }
  }

  readonly route: Route = (request, response) => {
    const { method, url = '' } = request
    if (/^\/resources(?:[/?]|$)/.test(url)) {
      this.#underWay += 1
      this.#answer(request, response).then(this.#answered, (error: unknown) => {
        this.#log.error({ err: error }, 'A request could not be ended')
        this.#answered()
      })
      return true
    }
    if (!/^\/openapi\.json(?:\?|$)/.test(url) || (method !== 'GET' && method !== 'HEAD')) {
      return false
    }
    const json = (this.#openApi ??= JSON.stringify(openApiDocument()))
    void send(response, { status: 200, headers: { 'access-control-allow-origin': '*' }, json })
    return true
  }

  /** Loads and starts the repository provider, if there is one. */
  async start(): Promise<void> {
    const given = this.#settings.provider
    const [provider] = await loadPlugIns<RepositoryProvider>(given ? [given] : [], 'getSession')
    if (!provider) return
    if (!hasMethod(provider, 'getRepositoryNames')) {
      throw new ConfigurationError('http: provider: It lacks the method getRepositoryNames')
    }
    const own: RepositoryProvider = {
      getRepositoryNames: () => this.#own.names,
      getSession: async (...args) => (await this.#own.enter(...args)).session(),
    }
    await provider.startup?.({ own })
    this.#provider = provider
    const gateway = new ProviderGateway(provider, this.#settings)
    this.#context = { ...this.#context, gateway }
  }

  /** Refuses new requests, ends the event streams, and gives the other requests time to finish. */
  async stop(): Promise<void> {
    this.#stopping.abort()
    const idle = new Promise<void>((resolve) => (this.#onIdle = resolve))
    if (this.#underWay > 0) await Promise.race([idle, sleep(partingMs, undefined, { ref: false })])
    await this.#context.converter.stop()
    try {
      await this.#provider?.shutdown?.()
    } catch (error) {
      this.#log.error({ err: error }, 'The repository provider failed to shut down')
    }
  }

  readonly #answered = (): void => {
    this.#underWay -= 1
    if (this.#underWay === 0) this.#onIdle?.()
  }

  async #answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    let exchange: RestExchange | undefined
    try {
      admitOrigin(request, response, this.#settings)
      if (this.#stopping.signal.aborted) throw new ClosedError('The server is stopping')
      exchange = new RestExchange(request, response, this.#context)
      const reply =
        request.method === 'OPTIONS'
          ? optionsReply(request, exchange.address)
          : await findOperation(request, exchange.address).run(exchange)
      await endOfTurn()
      await send(response, reply)
    } catch (error) {
      await this.#fail(request, response, error)
    } finally {
      await exchange?.end()
    }
  }

  async #fail(request: IncomingMessage, response: ServerResponse, error: unknown): Promise<void> {
    if (!response.headersSent) {
      // A client reads the reply only once the rest of its body has been taken.
      request.resume()
      return send(response, problemReply(request, error, this.#log))
    }
    // Only a broken connection can tell a reader that what they have is not the whole.
    response.destroy()
    const code = error instanceof Error && 'code' in error ? error.code : undefined
    const hasReaderLeft = code === 'ERR_STREAM_PREMATURE_CLOSE' || code === 'ERR_STREAM_DESTROYED'
    if (!hasReaderLeft && !isRefusal(error)) this.#log.error({ err: error }, 'A reply broke off')
  }
}
