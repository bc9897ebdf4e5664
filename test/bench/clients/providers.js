// Each product's own client for a shared document. Each gives a Y.Doc once it is synced.
import { HocuspocusProvider, HocuspocusProviderWebsocket } from '@hocuspocus/provider'
import { WebSocket } from 'ws'
import { WebsocketProvider } from 'y-websocket'
import * as Y from 'yjs'
import { until } from '../load/timing.js'
import { logIn } from './coppice.js'

const openers = {
  async coppice(server, name) {
    const session = await logIn(server)
    const node = await session.getNode(`/${name}`)
    return (await node.live()).doc
  },

  async 'y-websocket'(server, name) {
    // Without `disableBc`, two providers in one process would bypass the server.
    const options = { WebSocketPolyfill: WebSocket, disableBc: true }
    const provider = new WebsocketProvider(server.url, name, new Y.Doc(), options)
    await until(() => provider.synced, 'the provider is synced')
    return provider.doc
  },

  async hocuspocus(server, name) {
    const socketOptions = { url: server.url, WebSocketPolyfill: WebSocket }
    const websocketProvider = new HocuspocusProviderWebsocket(socketOptions)
    const provider = new HocuspocusProvider({ websocketProvider, name })
    provider.attach()
    await until(() => provider.synced, 'the provider is synced')
    return provider.document
  },
}

/** Opens a document on a connection of its own. */
export function openDocument(server, name) {
  return openers[server.id](server, name)
}
