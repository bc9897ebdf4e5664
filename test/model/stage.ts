import { randomUUID } from 'node:crypto'
import { connect } from '../../client-sdk/index.ts'
import { admin } from '../support/server.ts'
import { Actor } from './actor.ts'
import { Model } from './model/model.ts'
import { policy } from './model/prohibitions.ts'
import { top } from './model/tree.ts'

/** The sessions. Two have one user, since a lock belongs to a session and not to its user. */
const cast = {
  A: { user: 'admin', roles: ['admin'] },
  B: { user: 'model-publisher', roles: ['readwrite', 'publisher'] },
  C: { user: 'model-writer', roles: ['readwrite'] },
  D: { user: 'model-writer', roles: ['readwrite'] },
}

/** Creates the users. Gives a token for each, which spares every program the password hashes. */
export async function enrol(url) {
  const repository = await connect(url)
  try {
    const session = await repository.login(admin)
    const credentials = new Map([[admin.user, { token: await session.createToken() }]])
    const enrolled = new Set((await session.users.list()).map(({ name }) => name))
    for (const { user, roles } of Object.values(cast)) {
      if (credentials.has(user)) continue
      if (!enrolled.has(user)) await session.users.create(user, { password: admin.password, roles })
      const { token } = await session.tokens.create('model', { user })
      credentials.set(user, { token })
    }
    return credentials
  } finally {
    await repository.close()
  }
}

/** What one program runs on: a workspace of its own with its sessions, and the model of them. */
export class Stage {
  model = new Model(cast)
  actors = new Map()
  /** A session that reads the saved tree afresh. */
  auditor
  /** An actor that only watches, with `autoRefresh`. */
  follower
  policyIdentifier
  /** Kills a server and starts it again, where the run allows that. */
  crash
  // What the product calls the things that the model has its own names for.
  identifiers = new Map()
  keys = new Map()
  tokens = new Map()
  versionNames = new Map()
  #repository

  /** The sessions take turns at the URLs. */
  async open(urls, credentials) {
    const workspace = `model-${randomUUID()}`
    const asAdmin = credentials.get(admin.user)
    this.#repository = await connect(urls[0])
    const setup = await this.#repository.login(asAdmin)
    await setup.workspace.createWorkspace(workspace)
    this.auditor = await this.#repository.login(asAdmin, workspace)

    const policyNode = await this.auditor.workspace.defineLifecycle('/policy', policy)
    this.policyIdentifier = policyNode.identifier
    const root = await this.auditor.getRootNode()
    this.name(top, (await root.addNode(top)).identifier)
    await this.auditor.save()

    for (const [at, [name, { user }]] of Object.entries(cast).entries()) {
      const url = urls[at % urls.length]
      this.actors.set(name, await Actor.start(url, credentials.get(user), workspace))
    }
    this.follower = await Actor.start(urls.at(-1), asAdmin, workspace, { autoRefresh: true })
  }

  name(key, identifier) {
    this.identifiers.set(key, identifier)
    this.keys.set(identifier, key)
  }

  async close() {
    for (const actor of [...this.actors.values(), this.follower]) await actor?.close()
    await this.#repository?.close()
  }
}
