// Hocuspocus's real providers, with what the tests read of a stock client, so that one test serves all.
import * as provider4 from '@hocuspocus/provider'
import * as provider3 from 'hocuspocus-provider-3'
import { WebSocket } from 'ws'
import * as Y from 'yjs'
import { until } from './expect.ts'

export const versions = { 3: provider3, 4: provider4 }

/** The close code that a stock client gets for each refusal. Hocuspocus has only the reason. */
const closeCodes = {
  LOGIN: 4401,
  ACCESS_DENIED: 4403,
  LOCK: 4403,
  READ_ONLY_STATE: 4403,
  PATH_NOT_FOUND: 4404,
  ITEM_NOT_FOUND: 4404,
  INVALID_ITEM_STATE: 4409,
}

/** A provider drops its listeners before it closes a socket that is still opening. */
class QuietWebSocket extends WebSocket {
  constructor(url) {
    super(url)
    this.on('error', () => undefined)
  }
}

/** A socket that providers can share. */
export function hocuspocusSocket(world, { version = 4, via = world.server, ...params } = {}) {
  const route = `/hocuspocus/default/${world.workspace}?${new URLSearchParams(params)}`
  const socket = new versions[version].HocuspocusProviderWebsocket({
    url: via.url.replace('http', 'ws') + route,
    WebSocketPolyfill: QuietWebSocket,
    delay: 50,
    minDelay: 50,
    maxDelay: 300,
  })
  world.afterwards(() => {
    // Provider 3 would otherwise come back from a timer that it has set before.
    socket.connect = () => undefined
    socket.destroy()
  })
  return socket
}

/** Like `world.stock`. `messages` lists the stateless messages, and `scopes` each scope that it is given. */
export async function hocuspocus(world, name, options = {}) {
  const { doc = new Y.Doc(), waits = true, token, socket: shared, settings, ...rest } = options
  const ownToken = token ?? (await world.session.createToken())
  const socket = shared ?? hocuspocusSocket(world, rest)
  const provider = new versions[rest.version ?? 4].HocuspocusProvider({
    name,
    document: doc,
    token: ownToken,
    websocketProvider: socket,
    ...settings,
  })
  Object.assign(provider, { doc, socket, denials: [], messages: [], scopes: [] })
  Object.defineProperty(provider, 'wsconnected', { get: () => socket.status === 'connected' })
  provider.manageSocket = !shared
  // A provider ignores `connect` until its socket has finished closing, where a stock client does not.
  provider.disconnect = () => {
    socket.disconnect()
    socket.emit('close', { event: { code: 1000 } })
  }
  provider.on('authenticated', ({ scope }) => provider.scopes.push(scope))
  provider.on('authenticationFailed', ({ reason }) => {
    provider.denials.push(reason)
    provider.closeCode = closeCodes[reason.split(':')[0]] ?? 4400
  })
  provider.on('stateless', ({ payload }) => {
    if (!payload.startsWith('{"type":"coppice:refused"')) return provider.messages.push(payload)
    provider.refusal = JSON.parse(payload)
    provider.denials.push(`${provider.refusal.code}: ${provider.refusal.message}`)
  })
  provider.attach()
  world.afterwards(() => {
    provider.destroy()
    doc.destroy()
  })
  if (waits) await until(() => provider.synced)
  return provider
}

/** Gives what adds a test once for each provider, which is then what `world.stock` opens. */
export function withEachProvider(test, hocuspocusVersions = [3, 4]) {
  return (name, body) => {
    test(name, body)
    for (const version of hocuspocusVersions) {
      test(`${name} (Hocuspocus ${version})`, (world) => {
        world.stock = (room, options) => hocuspocus(world, room, { ...options, version })
        return body(world)
      })
    }
  }
}
