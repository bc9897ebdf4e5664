import type { IncomingMessage } from 'node:http'
import { asRepositoryError } from '../../../../shared/error-at.ts'
import { LoginError } from '../../../../shared/errors.ts'
import { anonymousAccount } from '../../../model/access/authenticator.ts'
import type { Identity } from '../../../model/access/identity.ts'
import { pickRepository, type ServedRepository } from '../../../repository/repositories.ts'
import { authenticate } from '../authenticate.ts'
import { credentialsOf } from '../credentials.ts'
import type { HttpSettings } from '../http-config.ts'
import { isForOwnHost } from '../origins.ts'
import { HttpError } from '../problem.ts'
import { admitRequest } from '../request-rate.ts'
import { EngineAccess, type Connect } from './engine-access.ts'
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
    const identity = await this.#identify(request, repository)
    return repository.services.logins.workspacesWith(identity, this.#settings.connectRole, deed)
  }

  /** Without a workspace, in the repository's default one. */
  async enter(request: IncomingMessage, name: string, given?: string): Promise<EngineAccess> {
    const repository = pickRepository(this.#repositories, name)
    const { services, settings } = repository
    const workspace = given ?? settings.workspaces.default
    const identity = await this.#identify(request, repository)
    services.logins.requireRole(identity, { role: this.#settings.connectRole, workspace }, deed)
    services.logins.admit(identity, workspace)
    return new EngineAccess(repository, identity, workspace, this.#connect)
  }

  async #identify(
    request: IncomingMessage,
    { services, cluster, settings }: ServedRepository,
  ): Promise<Identity> {
    admitRequest(request, settings.limits)
    // The client's last request may have gone to another server.
    if (cluster.isShared) {
      await cluster.catchUp().catch((error: unknown) => {
        throw new HttpError(503, asRepositoryError(error))
      })
    }
    const identity = await authenticate(request, services.logins)
    if (identity.accountId !== anonymousAccount || isForOwnHost(request, this.#settings)) {
      return identity
    }
    throw new LoginError(`Log in: ${request.headers.host} is not among the server's allowed hosts`)
  }
}
