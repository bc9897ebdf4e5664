import type { IncomingMessage } from 'node:http'
import { asRepositoryError } from '../../../../shared/error-at.ts'
import { LoginError } from '../../../../shared/errors.ts'
import { anonymousAccount } from '../../../model/access/visitor.ts'
import type { Identity } from '../../../model/access/identity.ts'
import { pickRepository, type ServedRepository } from '../../../repository/repositories.ts'
import { authenticate } from '../authenticate.ts'
import { credentialsOf } from '../credentials.ts'
import type { HttpSettings } from '../http-config.ts'
import { isForOwnHost } from '../origins.ts'
import { HttpError } from '../problem.ts'
import { admitRequest } from '../request-rate.ts'
import { EngineAccess, type Connect } from './engine-access.ts'
import { readFileUrl } from './file-url.ts'
import { firstAdmission, type Gateway } from './gateway.ts'

const deed = 'use the REST API'

/** The engine's own repositories, for users who have the role `connect`. */
export class EngineGateway implements Gateway {
  readonly #repositories: readonly ServedRepository[]
  readonly #connect: Connect
  readonly #settings: HttpSettings

  constructor(repositories: readonly ServedRepository[], connect: Connect, settings: HttpSettings) {
    this.#repositories = repositories
    this.#connect = connect
    this.#settings = settings
  }

  get names(): string[] {
    return this.#repositories.map(({ settings }) => settings.name)
  }

  async repositoryNames(request: IncomingMessage): Promise<string[]> {
    // Each wrong guess would count as a failed login, so those that know the user are asked first.
    const credentials = credentialsOf(request)
    const user = credentials && 'user' in credentials ? credentials.user : ''
    const knowing = this.#repositories.filter(({ services }) => services.logins.knows(user))
    const names = new Set([...knowing.map(({ settings }) => settings.name), ...this.names])
    await firstAdmission(names, (name) => this.workspaceNames(request, name))
    return this.names
  }

  async workspaceNames(request: IncomingMessage, name: string): Promise<string[]> {
    const repository = pickRepository(this.#repositories, name)
    await this.#arrive(request, repository)
    const identity = await this.#identify(request, repository)
    return repository.services.logins.workspacesWith(identity, this.#settings.connectRole, deed)
  }

  /** Without a workspace, in the repository's default one. */
  async enter(request: IncomingMessage, name: string, given?: string): Promise<EngineAccess> {
    const repository = pickRepository(this.#repositories, name)
    const { services, settings } = repository
    const workspace = given ?? settings.workspaces.default
    await this.#arrive(request, repository)
    const link = readFileUrl(request)
    // A file's URL is for a browser, whose user may have the SDK and not the REST API.
    const maker =
      link?.file.workspace === workspace
        ? services.logins.makerOf(link.file, link.token)
        : undefined
    const identity = maker ?? (await this.#userIn(request, repository, workspace))
    services.logins.admit(identity, workspace)
    const isPublic = identity.accountId === anonymousAccount && !credentialsOf(request)
    return new EngineAccess(repository, { identity, workspace, isPublic }, this.#connect)
  }

  /** Someone who may not use the REST API themselves still reads what visitors do. */
  async #userIn(
    request: IncomingMessage,
    repository: ServedRepository,
    workspace: string,
  ): Promise<Identity> {
    const { logins } = repository.services
    const need = { role: this.#settings.connectRole, workspace }
    const own = await this.#identify(request, repository)
    const isRead = request.method === 'GET' || request.method === 'HEAD'
    const identity = isRead ? logins.orVisitor(own, need) : own
    logins.requireRole(identity, need, deed)
    return identity
  }

  async #arrive(request: IncomingMessage, { cluster, settings }: ServedRepository): Promise<void> {
    admitRequest(request, settings.limits)
    // The client's last request may have gone to another server.
    if (cluster.isShared) {
      await cluster.catchUp().catch((error: unknown) => {
        throw new HttpError(503, asRepositoryError(error))
      })
    }
  }

  async #identify(request: IncomingMessage, { services }: ServedRepository): Promise<Identity> {
    const identity = await authenticate(request, services.logins)
    if (identity.accountId !== anonymousAccount || isForOwnHost(request, this.#settings)) {
      return identity
    }
    throw new LoginError(`Log in: ${request.headers.host} is not among the server's allowed hosts`)
  }
}
