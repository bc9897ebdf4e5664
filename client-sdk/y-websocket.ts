// The entry `coppice/y-websocket`.
import WebSocket from '#websocket'
import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import type { Awareness } from 'y-protocols/awareness'
import { WebsocketProvider } from 'y-websocket'
import * as Y from 'yjs'
import { asRepositoryError } from '../shared/error-at.ts'
import { ClosedError, type RepositoryError } from '../shared/errors.ts'
import { stockMessageKinds, type RefusedText } from '../shared/live.ts'
import { parseAbsolutePath } from '../shared/paths.ts'
import { fromWireError } from '../shared/protocol/wire-error.ts'
import { checkKind } from './check-argument.ts'
import { backoffMs } from './connection/backoff.ts'
import { tokenFrom, type TokenSource } from './connection/credentials.ts'
import { TokenRenewal } from './connection/token-renewal.ts'
import { routeUrl } from './connection/websocket-transport.ts'
import { forgetOthers } from './live/awareness-sync.ts'
import { refusalOfErasure } from './live/erasures.ts'
import { ProviderReceipts } from './live/provider-receipts.ts'
import { unsentEdits, type UnsentEdits } from './live/unsent-edits.ts'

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
  /** Gets the edits that are not known to be stored when the provider is destroyed, or turned out for good, and a text that is put back. `console.error` by default. */
  onUnsentEdits?: (edits: UnsentEdits) => void
}

/** A stock `WebsocketProvider`, set up for one node. It connects by itself; `destroy` ends it. */
export function createProvider(options: ProviderOptions): WebsocketProvider {
  checkKind(options, 'object', "A provider's options")
  const { url, path, token, repository = 'default', workspace = 'default', onRefused } = options
  parseAbsolutePath(path)
  if (typeof token !== 'function') checkKind(token, 'string', 'A token')
  const roomAt = (where: string): string =>
    [repository, workspace, ...where.replace(/^\//, '').split('/')]
      .map(encodeURIComponent)
      .join('/')
  const params: Record<string, string> = { extended: 'true' }
  if (options.create) params.create = 'true'
  if (options.lockToken) params.lockToken = options.lockToken
  if (typeof token === 'string') params.token = token

  const doc = options.doc ?? new Y.Doc()
  const provider = new WebsocketProvider(routeUrl(url, 'yjs'), roomAt(path), doc, {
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
      onRefused(errorFrom(decoding.readVarString(decoder)))
    }
  }
  let identifier: string | undefined
  // A reconnect must lead to the same node, whatever has become of its path.
  provider.messageHandlers[stockMessageKinds.node] = (reply, decoder) => {
    identifier = decoding.readVarString(decoder)
    provider.roomname = roomAt(`[${identifier}]`)
    provider.params.formerPath = path
    ProviderReceipts.ask(reply)
  }

  const receipts = new ProviderReceipts(provider)
  const { onUnsentEdits = console.error } = options
  provider.messageHandlers[stockMessageKinds.refusedText] = (_encoder, decoder) => {
    const reason = errorFrom(decoding.readVarString(decoder))
    const refused: RefusedText = [decoding.readVarString(decoder), decoding.readVarString(decoder)]
    onUnsentEdits(unsentEdits(reason, doc, identifier, [refused]))
  }
  const handOverEdits = (reason: RepositoryError): void => {
    if (!receipts.hasUnsentEdits) return
    receipts.hasUnsentEdits = false
    onUnsentEdits(unsentEdits(reason, doc, identifier))
  }
  const turnedOut = ({ reason }: { reason: string }): void => handOverEdits(errorFrom(reason))
  if (typeof token === 'string') {
    provider.messageHandlers[stockMessageKinds.token] = () => undefined
    provider.on('closed', turnedOut)
  } else {
    keepTokenFresh(provider, options, turnedOut)
  }

  provider.on('status', ({ status }) => {
    if (status === 'disconnected') forgetOthers(provider.awareness, provider)
  })
  // This runs before the provider hears of the transaction.
  const stopErasure = (transaction: Y.Transaction): void => {
    const reason = refusalOfErasure(transaction)
    if (!reason) return
    receipts.hasUnsentEdits = false
    provider.destroy()
    onRefused?.(reason)
    onUnsentEdits(unsentEdits(reason, doc, identifier))
  }
  doc.on('afterTransaction', stopErasure)
  onDestroy(provider, () => {
    doc.off('afterTransaction', stopErasure)
    if (!options.awareness) provider.awareness.destroy()
    receipts.stop()
    handOverEdits(new ClosedError('The provider was destroyed'))
  })
  return provider
}

/** Reads the server's `CODE: reason`. */
function errorFrom(text: string): RepositoryError {
  const [code = '', ...message] = text.split(': ')
  return fromWireError({ code, message: message.join(': ') })
}

/** Gets a token to connect with, and sends the server a new one before it expires. */
function keepTokenFresh(
  provider: WebsocketProvider,
  { token, onRefused }: ProviderOptions,
  turnedOut: (close: { reason: string }) => void,
): void {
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

  provider.messageHandlers[stockMessageKinds.token] = (_encoder, decoder) => {
    isUntried = false
    renewal.schedule(decoding.readVarUint(decoder))
  }
  // A token that once worked may have expired while offline. A fresh one that fails is final.
  provider.on('closed', (close) => {
    renewal.cancel()
    if (close.code === refusedLogin && !isUntried) void connect(0)
    else turnedOut(close)
  })
  onDestroy(provider, () => {
    isDestroyed = true
    renewal.cancel()
    clearTimeout(retry)
  })
  void connect(0)
}

/** The provider has no event for this. */
function onDestroy(provider: WebsocketProvider, cleanUp: () => void): void {
  const destroy = provider.destroy.bind(provider)
  provider.destroy = () => {
    destroy()
    cleanUp()
  }
}
