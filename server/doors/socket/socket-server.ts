import { hash } from 'node:crypto'
import { STATUS_CODES, type IncomingMessage } from 'node:http'
import type { Duplex } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Logger } from 'pino'
import { WebSocketServer } from 'ws'
import { beatMs, largestFrameBytes } from '../../../shared/protocol/messages.ts'
import { Throttle } from '../../model/access/throttle.ts'
import type { Repository } from '../../repository/repository.ts'
import { publicError } from '../../support/public-error.ts'
import { clientAddressOf } from '../http/client-address.ts'
import type { HttpSettings } from '../http/http-config.ts'
import { admitsAnonymousSocket, admitsSocket } from '../http/origins.ts'
import type { Caller, Conversation } from './connection.ts'
import { HocuspocusConversation, hocuspocusRouteOf } from './hocuspocus/hocuspocus-conversation.ts'
import { SdkConversation } from './sdk-conversation.ts'
import { ServerWebSocket, SocketConnection } from './socket-connection.ts'
import { StockConversation, turnAway } from './stock/stock-conversation.ts'
import { stockRequestOf } from './stock/stock-request.ts'
import { findRoom, type Admission, type MissingRoom } from './yjs/find-room.ts'
import { closeFor } from './yjs/refusals.ts'

/** How long a closing client gets to take its last messages. */
const partingMs = 2000

/** The WebSocket routes: `/socket` for the SDK, `/yjs/...` for y-websocket and `/hocuspocus/...` for Hocuspocus's providers. */
export class SocketServer {
  readonly #repositories: readonly Repository[]
  readonly #log: Logger
  readonly #http: HttpSettings
  readonly #server = new WebSocketServer({
    noServer: true,
    maxPayload: largestFrameBytes,
    WebSocket: ServerWebSocket,
  })
  readonly #conversations = new Map<SocketConnection, Conversation>()
  readonly #refusals = new Throttle(3)
  readonly #beats: NodeJS.Timeout
  #isClosing = false

  constructor(repositories: readonly Repository[], log: Logger, http: HttpSettings) {
    this.#repositories = repositories
    this.#log = log
    this.#http = http
    this.#beats = setInterval(() => this.#beat(), beatMs).unref()
  }

  /** Takes an upgrade request. Returns false, and leaves the socket alone, if the route is not ours. */
  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): boolean {
    const url = URL.parse(request.url ?? '', 'ws://server')
    const isYjs = ['/yjs/', '/hocuspocus/'].some((start) => url?.pathname.startsWith(start))
    if (!url || (url.pathname !== '/socket' && !isYjs)) return false
    // Until ws takes the socket over, an error on it would end the process.
    socket.on('error', destroyOnError)

    const accept: Accept = (start) => this.#accept(request, socket, head, start)
    if (!admitsSocket(request, this.#http)) {
      refuseUpgrade(socket, 403)
    } else if (url.pathname === '/socket') {
      accept((connection) => new SdkConversation(connection, this.#repositories, this.#log))
    } else if (url.pathname.startsWith('/hocuspocus/')) {
      accept((connection) => this.#startHocuspocus(connection, url))
    } else {
      void this.#admitStockClient(url, this.#callerOf(request), socket, accept)
    }
    return true
  }

  /** Lets every conversation finish what it has taken, then closes its socket. */
  async close(): Promise<void> {
    this.#isClosing = true
    clearInterval(this.#beats)
    await Promise.all(Array.from(this.#conversations.values(), (one) => one.drain()))

    const allClosed = new Promise((resolve) => this.#server.close(resolve))
    await Promise.race([allClosed, sleep(partingMs, undefined, { ref: false })])
    for (const client of this.#server.clients) client.terminate()
  }

  /** The client's first messages wait in the socket until it is known who sent them. */
  async #admitStockClient(url: URL, caller: Caller, socket: Duplex, accept: Accept): Promise<void> {
    const key = hash('sha256', `${caller.address} ${url.href}`)
    const refuse = (start: Start): void => {
      // Older clients retry ten times a second after a close, but back off from a failed upgrade.
      if (this.#refusals.remainingPauseMs(key) > 0) return refuseUpgrade(socket, 429)
      this.#refusals.fail(key)
      accept(start)
    }
    let room: Admission | MissingRoom
    try {
      room = await findRoom(stockRequestOf(this.#repositories, url), caller)
    } catch (error) {
      return refuse((connection) => turnAway(connection, publicError(error, this.#log)))
    }
    const isExtended = url.searchParams.get('extended') === 'true'
    if ('reason' in room)
      return refuse((connection) => new StockConversation(connection, room, { isExtended }))
    const countRefusal = this.#refusalCounter(key)
    accept((connection) => new StockConversation(connection, room, { isExtended, countRefusal }))
  }

  /** Apart from `#admitStockClient`, where it would keep the request for the socket's whole life. */
  #refusalCounter(key: string): () => number {
    return () => {
      this.#refusals.fail(key)
      return this.#refusals.remainingPauseMs(key)
    }
  }

  #startHocuspocus(connection: SocketConnection, url: URL): Conversation | void {
    try {
      return new HocuspocusConversation(connection, hocuspocusRouteOf(this.#repositories, url))
    } catch (error) {
      closeFor(connection, publicError(error, this.#log))
    }
  }

  #accept(request: IncomingMessage, socket: Duplex, head: Buffer, start: Start): void {
    if (this.#isClosing) return refuseUpgrade(socket, 503)
    this.#server.handleUpgrade(request, socket, head, (webSocket) => {
      const connection = new SocketConnection(webSocket, socket, this.#callerOf(request))
      this.#follow(webSocket, connection, start(connection))
    })
  }

  /** Apart from `#accept`, where these listeners would keep the request for the socket's whole life. */
  #follow(
    webSocket: ServerWebSocket,
    connection: SocketConnection,
    conversation: Conversation | void,
  ): void {
    if (!conversation) return void webSocket.on('error', () => connection.terminate())
    connection.carry(conversation)
    this.#conversations.set(connection, conversation)
    webSocket.on('close', () => this.#conversations.delete(connection))
  }

  #callerOf(request: IncomingMessage): Caller {
    const address = clientAddressOf(request)
    return { address, needsCredentials: !admitsAnonymousSocket(request, this.#http) }
  }

  #beat(): void {
    for (const [connection, conversation] of this.#conversations) {
      conversation.beat()
      connection.beat()
    }
  }
}

type Start = (connection: SocketConnection) => Conversation | void
type Accept = (start: Start) => void

function destroyOnError(this: Duplex): void {
  this.destroy()
}

/** Answers an upgrade request with an HTTP status. */
export function refuseUpgrade(socket: Duplex, status: number): void {
  socket.on('error', destroyOnError)
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n\r\n`
  socket.end(head, () => socket.destroy())
}
