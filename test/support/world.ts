import * as decoding from 'lib0/decoding'
import { WebSocket } from 'ws'
import { WebsocketProvider } from 'y-websocket'
import * as Y from 'yjs'
import { connect } from '../../client-sdk/index.ts'
import { isUnsentEdits } from '../../client-sdk/live/unsent-edits.ts'
import { until } from './expect.ts'
import { FaultyProxy } from './proxy.ts'
import { admin, TestServer } from './server.ts'
import { runAndClose, suiteAround } from './suite-around.ts'

// Each stock provider listens for the process's exit.
process.setMaxListeners(0)

let names = 0
const writersByServer = new WeakMap()

/** Closes a repository at the end of a test, which may well leave refused edits behind. */
export function closeLeavingEdits(repository) {
  return repository.close().catch((error) => {
    if (!isUnsentEdits(error)) throw error
  })
}

/** What one test has: a workspace of its own on a real server, and ways to reach it. */
export class World {
  server
  workspace = `w${++names}`
  /** An admin's session. */
  session
  root
  #cleanUps = []

  static async create(server) {
    const world = new World()
    world.server = server
    const repository = await world.connect()
    const setup = await repository.login(admin)
    await setup.workspace.createWorkspace(world.workspace)
    world.session = await repository.login(admin, world.workspace)
    world.root = await world.session.getRootNode()
    return world
  }

  afterwards(cleanUp) {
    this.#cleanUps.unshift(cleanUp)
  }

  async connect({ via = this.server, ...options } = {}) {
    const repository = await connect(via.url, options)
    this.afterwards(() => closeLeavingEdits(repository))
    return repository
  }

  /** Another session, on a connection of its own. */
  async login(credentials = admin, { autoRefresh, ...options } = {}) {
    const repository = await this.connect(options)
    return repository.login(credentials, this.workspace, { autoRefresh })
  }

  /** Creates a user, and returns their credentials. */
  async user(...roles) {
    const credentials = { user: `user${++names}`, password: 'another password' }
    await this.session.users.create(credentials.user, { password: credentials.password, roles })
    return credentials
  }

  /**
   * The credentials of a `readwrite` user whom all tests on this server share, so none may change
   * them. Each number is another user. A new user would cost each test two hashes.
   */
  writer(number = 0) {
    const writers = writersByServer.get(this.server) ?? []
    writersByServer.set(this.server, writers)
    return (writers[number] ??= this.user('readwrite'))
  }

  /** Adds and saves a node, whose parent must exist. */
  async add(path, properties = {}, { type, mixins = [] } = {}) {
    const node = await this.root.addNode(path.slice(1), type, properties)
    for (const mixin of mixins) node.addMixin(mixin)
    await this.session.save()
    return node
  }

  /** A node as it is saved now, through a session that has read nothing before. */
  async fresh(path) {
    this.reader ??= await this.connect()
    return (await this.reader.login(admin, this.workspace)).getNode(path)
  }

  async saved(path, name) {
    return (await this.fresh(path)).get(name)
  }

  /** A live document in a session of its own. */
  async live(path, credentials, options) {
    const session = await this.login(credentials, options)
    return (await session.getNode(path)).live()
  }

  async proxy() {
    const proxy = await FaultyProxy.start(this.server)
    this.afterwards(() => proxy.close())
    return proxy
  }

  /** A stock y-websocket client. `denials` lists the reasons that the server gives it. */
  async stock(room, { via = this.server, doc = new Y.Doc(), waits = true, ...params } = {}) {
    if (process.env.COPPICE_HOCUSPOCUS) {
      const { hocuspocus } = await import('./providers.ts')
      const version = Number(process.env.COPPICE_HOCUSPOCUS)
      return hocuspocus(this, room, { via, doc, waits, version, ...params })
    }
    params.token ??= await this.session.createToken()
    const url = `${via.url.replace('http', 'ws')}/yjs/default/${this.workspace}`
    const options = { params, WebSocketPolyfill: WebSocket, disableBc: true, maxBackoffTime: 300 }
    const provider = new WebsocketProvider(url, room, doc, options)
    provider.denials = []
    provider.messageHandlers[2] = (_encoder, decoder) => {
      decoding.readVarUint(decoder)
      provider.denials.push(decoding.readVarString(decoder))
    }
    provider.on('closed', ({ code }) => (provider.closeCode = code))
    this.afterwards(() => {
      provider.destroy()
      doc.destroy()
    })
    if (waits) await until(() => provider.synced)
    return provider
  }

  async close() {
    for (const cleanUp of this.#cleanUps.splice(0)) await cleanUp()
  }
}

/** A uvu suite whose tests share one server process, and each get a `World`. */
export function serverSuite(
  title,
  config,
  env,
  start = () => (config || env ? TestServer.start(config, env) : TestServer.startPrepared()),
) {
  return suiteAround(title, {
    open: start,
    close: (server) => server.stop(),
    async around(server, body) {
      await runAndClose(body, await World.create(server))
      const logged = server.process.output.match(/^\{"level":[56]0.*/m)
      server.process.output = ''
      if (logged) throw new Error(`The server logged an error: ${logged[0]}`)
    },
  })
}

export const reviewPolicy = {
  initial: 'draft',
  states: { draft: {}, review: {}, published: { readOnly: true } },
  transitions: [
    { from: 'draft', to: 'review', name: 'submit' },
    { from: 'draft', to: 'published' },
    { from: 'review', to: 'draft', name: 'reject' },
    { from: 'review', to: 'published', roles: ['Publisher'] },
    { from: 'published', to: 'draft', name: 'withdraw' },
  ],
}
