import { once } from 'node:events'
import { WebSocket } from 'ws'
import { decodeAll, encode } from '../../shared/codec.ts'
import { until } from './expect.ts'
import { admin } from './server.ts'

/** A WebSocket to a route of the test's server. `frames` lists what arrives. */
export async function openSocket(world, route) {
  const socket = new WebSocket(`${world.server.url.replace('http', 'ws')}${route}`)
  socket.frames = []
  socket.on('message', (frame) => socket.frames.push(frame))
  socket.on('close', (code) => (socket.closeCode = code))
  world.afterwards(() => socket.terminate())
  await once(socket, 'open')
  return socket
}

/** Speaks the socket protocol without the SDK, and so without its checks. */
export class RawClient {
  socket
  #lastId = 0
  #messages = []

  static async connect(world) {
    const client = new RawClient()
    client.socket = await openSocket(world, '/socket')
    return client
  }

  static async logIn(world) {
    const client = await RawClient.connect(world)
    await client.request('hello', { protocol: 1 })
    const key = `a key for ${Math.random()}`
    await client.request('login', {
      channel: 1,
      key,
      credentials: admin,
      workspace: world.workspace,
      lockTokens: [],
    })
    return client
  }

  get messages() {
    this.#messages.push(...this.socket.frames.splice(0).flatMap(decodeAll))
    return this.#messages
  }

  /** Resolves with the result, or rejects with the error as it came. */
  async request(method, params) {
    const id = ++this.#lastId
    this.socket.send(encode([id, 1, method, params, id]))
    const [kind, , payload] = await until(() =>
      this.messages.find((message) => message[0] !== 'push' && message[1] === id),
    )
    if (kind === 'error') throw payload
    return payload
  }
}
