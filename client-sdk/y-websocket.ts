// The entry `coppice/y-websocket`.
import WebSocket from '#websocket'
import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import type { Awareness } from 'y-protocols/awareness'
import { WebsocketProvider } from 'y-websocket'
import * as Y from 'yjs'
import { asRepositoryError } from '../shared/error-at.ts'
import type { RepositoryError } from '../shared/errors.ts'
import { stockMessageKinds } from '../shared/live.ts'
import { parseAbsolutePath } from '../shared/paths.ts'
import { fromWireError } from '../shared/protocol/wire-error.ts'
import { backoffMs } from './connection/backoff.ts'
import { tokenFrom, type TokenSource } from './connection/credentials.ts'
import { TokenRenewal } from './connection/token-renewal.ts'
import { routeUrl } from './connection/websocket-transport.ts'

const refusedLogin = 4401

/** Which node a provider edits, and as whom. */
export interface ProviderOptions {
  /** The server, as a ws, wss, http or https URL. */
  url: string
  /** The node's path, or `[identifier]`. */
  path: string
  token: TokenSource
  /** `default` by default. */
  repository?: string
  /** `default` by default. */
  workspace?: string
  /** A new one by default. */
  doc?: Y.Doc
  awareness?: Awareness
  /** Creates the node if it is missing. */
  create?: boolean
  /** Writes under an open-scoped lock. */
  lockToken?: string
  /** Hears why the connection or an edit was refused. Without it, y-websocket logs a warning. */
  onRefused?: (reason: RepositoryError) => void
}

/** A stock `WebsocketProvider`, set up for one node. It connects by itself; `destroy` ends it. */
export function createProvider(options: ProviderOptions): WebsocketProvider {
  const { url, path, token, repository = 'default', workspace = 'default', onRefused } = options
  parseAbsolutePath(path)
  const steps = [repository, workspace, ...path.replace(/^\//, '').split('/')]
  const params: Record<string, string> = {}
  if (options.create) params.create = 'true'
  if (options.lockToken) params.lockToken = options.lockToken
  if (typeof token === 'string') params.token = token

  const room = steps.map(encodeURIComponent).join('/')
  const provider = new WebsocketProvider(routeUrl(url, 'yjs'), room, options.doc ?? new Y.Doc(), {
    params,
    awareness: options.awareness,
    connect: typeof token === 'string',
    // Tabs would otherwise pass edits among themselves, whatever the server allows each.
    disableBc: true,
    // @ts-expect-error The types of ws differ from the DOM's in ways that y-websocket does not use.
    WebSocketPolyfill: WebSocket,
  })
  if (onRefused) {
    provider.messageHandlers[stockMessageKinds.permissionDenied] = (_encoder, decoder) => {
      decoding.readVarUint(decoder)
      const [code = '', ...message] = decoding.readVarString(decoder).split(': ')
      onRefused(fromWireError({ code, message: message.join(': ') }))
    }
  }
  if (typeof token !== 'string') keepTokenFresh(provider, options)
  return provider
}

/** Gets a token to connect with, and sends the server a new one before it expires. */
function keepTokenFresh(provider: WebsocketProvider, { token, onRefused }: ProviderOptions): void {
  let isDestroyed = false
  let isUntried = true
  let retry: ReturnType<typeof setTimeout> | undefined

  const renewal = new TokenRenewal(async () => {
    const fresh = await tokenFrom(token)
    provider.params.token = fresh
    if (!provider.wsconnected) return
    provider.ws?.send(
      encoding.encode((encoder) => {
        encoding.writeVarUint(encoder, stockMessageKinds.token)
        encoding.writeVarString(encoder, fresh)
      }),
    )
  })

  async function connect(attempt: number): Promise<void> {
    try {
      provider.params.token = await tokenFrom(token)
      isUntried = true
      if (!isDestroyed) provider.connect()
    } catch (error) {
      onRefused?.(asRepositoryError(error))
      if (!isDestroyed)
        retry = setTimeout(() => void connect(attempt + 1), backoffMs(attempt, 500, 10_000))
    }
  }

  provider.params.renew = 'true'
  provider.messageHandlers[stockMessageKinds.token] = (_encoder, decoder) => {
    isUntried = false
    renewal.schedule(decoding.readVarUint(decoder))
  }
  // A token that once worked may have expired while offline. A fresh one that fails is final.
  provider.on('closed', ({ code }) => {
    renewal.cancel()
    if (code === refusedLogin && !isUntried) void connect(0)
  })
  const destroy = provider.destroy.bind(provider)
  provider.destroy = () => {
    isDestroyed = true
    renewal.cancel()
    clearTimeout(retry)
    destroy()
  }
  void connect(0)
}
