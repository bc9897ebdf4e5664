import type { Repository as ClientRepository } from '../../../../client-sdk/repository.ts'
import type { Session } from '../../../../client-sdk/session/session.ts'
import { parseAbsolutePath } from '../../../../shared/paths.ts'
import type { Identity } from '../../../model/access/identity.ts'
import type { ServedRepository } from '../../../repository/repositories.ts'
import type { WorkspaceAccess } from './gateway.ts'
import type { Extent, Item } from './item.ts'
import { readFromTree } from './read-tree.ts'

/** Gives a connection to a repository within the process. */
export type Connect = (repository: string) => ClientRepository

/** One request's access to a workspace of the engine. Only a request that needs a session gets one. */
export class EngineAccess implements WorkspaceAccess {
  readonly #repository: ServedRepository
  readonly #identity: Identity
  readonly #workspace: string
  readonly #connect: Connect
  #session: Promise<Session> | undefined

  constructor(
    repository: ServedRepository,
    identity: Identity,
    workspace: string,
    connect: Connect,
  ) {
    this.#repository = repository
    this.#identity = identity
    this.#workspace = workspace
    this.#connect = connect
  }

  /** The only place where content reaches a reply without a session. */
  async read(path: string, extent: Extent): Promise<Item | undefined> {
    const { federation, logins } = this.#repository.services
    if (federation.isInUse) await this.#loadProjected(path, extent)
    return readFromTree(logins.treeOf(this.#identity, this.#workspace), path, extent)
  }

  session(): Promise<Session> {
    return (this.#session ??= this.#logIn())
  }

  async end(): Promise<void> {
    if (!this.#session) return
    const [login] = await Promise.allSettled([this.#session])
    if (login.status === 'fulfilled') await login.value.logout()
  }

  async #loadProjected(path: string, { depth, limit }: Extent): Promise<void> {
    const { federation } = this.#repository.services
    const reader = { ...this.#identity, workspace: this.#workspace }
    const { origin, segments } = parseAbsolutePath(path)
    const id = await federation.loadPath(reader, origin, segments)
    if (id !== undefined && limit > 0) await federation.loadBelow(reader, id, depth)
  }

  async #logIn(): Promise<Session> {
    const { services, settings } = this.#repository
    const connection = this.#connect(settings.name)
    const loan = services.logins.lend(this.#identity)
    const release = (): void => {
      loan.end()
      // After the session's last message, which is still to be sent when it says that it has ended.
      setImmediate(() => void connection.close())
    }
    try {
      const session = await connection.login({ token: loan.token }, this.#workspace)
      session.on('ended', release)
      return session
    } catch (error) {
      release()
      throw error
    }
  }
}
