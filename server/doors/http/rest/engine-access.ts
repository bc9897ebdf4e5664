import type { Repository as ClientRepository } from '../../../../client-sdk/repository.ts'
import type { Session } from '../../../../client-sdk/session/session.ts'
import { parseAbsolutePath } from '../../../../shared/paths.ts'
import type { TextPast } from '../../../features/history/text-past.ts'
import type { Identity } from '../../../model/access/identity.ts'
import type { VisibleTree } from '../../../model/access/visible-tree.ts'
import type { ServedRepository } from '../../../repository/repositories.ts'
import type { WorkspaceAccess } from './gateway.ts'
import type { Extent, Item } from './item.ts'
import { readFromTree, type Place } from './read-tree.ts'

/** Gives a connection to a repository within the process. */
export type Connect = (repository: string) => ClientRepository

/** One request's access to a workspace of the engine. Only a request that needs a session gets one. */
export class EngineAccess implements WorkspaceAccess {
  readonly isPublic: boolean
  readonly #repository: ServedRepository
  readonly #identity: Identity
  readonly #workspace: string
  readonly #connect: Connect
  #session: Promise<Session> | undefined

  constructor(
    repository: ServedRepository,
    { identity, workspace, isPublic }: { identity: Identity; workspace: string; isPublic: boolean },
    connect: Connect,
  ) {
    this.isPublic = isPublic
    this.#repository = repository
    this.#identity = identity
    this.#workspace = workspace
    this.#connect = connect
  }

  /** The only place where content reaches a reply without a session. */
  async read(path: string, extent: Extent): Promise<Item | undefined> {
    const { federation, logins } = this.#repository.services
    const tree = (): VisibleTree => logins.treeOf(this.#identity, this.#workspace)
    if (!federation.isInUse) return readFromTree(tree(), path, extent)

    await this.#loadProjected(path, extent)
    // Which targets are wanted shows only in a read. The last one has found them all loaded.
    const loaded = new Set<string>()
    for (;;) {
      const wanted = new Map<string, Place>()
      const item = readFromTree(tree(), path, extent, (place) => {
        const key = JSON.stringify(place)
        if (!loaded.has(key)) wanted.set(key, place)
      })
      if (wanted.size === 0) return item
      for (const [key, { origin, segments }] of wanted) {
        await federation.loadPath(this.#reader, origin, segments)
        loaded.add(key)
      }
    }
  }

  pastOf(id: string, name: string): TextPast {
    return this.#repository.services.history.pastOfText(this.#workspace, this.#identity, {
      id,
      name,
    })
  }

  session(): Promise<Session> {
    return (this.#session ??= this.#logIn())
  }

  async end(): Promise<void> {
    if (!this.#session) return
    const [login] = await Promise.allSettled([this.#session])
    if (login.status === 'fulfilled') await login.value.logout()
  }

  get #reader(): Identity & { workspace: string } {
    return { ...this.#identity, workspace: this.#workspace }
  }

  async #loadProjected(path: string, { depth, limit }: Extent): Promise<void> {
    const { federation } = this.#repository.services
    const reader = this.#reader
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
