import { ConnectionError, PathNotFoundError } from '../../shared/errors.ts'
import { checkKind } from '../check-argument.ts'
import { Connection, type ConnectOptions } from '../connection/connection.ts'
import type { Credentials } from '../connection/credentials.ts'
import { logOut } from '../connection/log-out.ts'
import { RemoteSession } from '../connection/remote-session.ts'
import { webSocketDial } from '../connection/websocket-transport.ts'
import { entryAt } from '../session/find-items.ts'
import { findById } from '../session/find-nodes.ts'
import { SessionState } from '../session/session-state.ts'
import { DocumentSync } from './document-sync.ts'
import { LiveNode } from './live-node.ts'
import type { CopyAddress, OfflineStore } from './offline-copy.ts'
import { loadOfflineStore, opener, openLiveNode, type LiveOptions } from './open-live-node.ts'

/** Which document to open, and as whom. */
export interface DocumentOptions extends Omit<ConnectOptions, 'offlineStore'>, LiveOptions {
  credentials: Credentials
  /** `default` by default. */
  workspace?: string
  /** The node's path, or `[identifier]`. */
  path: string
}

/**
 * Opens one live document on a connection and a session of its own, which close with it. With
 * `offlineStore`, a document that this browser has had open before opens without a server too.
 */
export async function openDocument(url: string, options: DocumentOptions): Promise<LiveNode> {
  checkKind(options, 'object', "A document's options")
  const { credentials, workspace = 'default', path, offlineStore } = options
  const store =
    offlineStore === undefined ? undefined : await loadOfflineStore(offlineStore, workspace)
  const address = store?.find(path)
  const connection = new Connection(webSocketDial(url), options)
  const remote = new RemoteSession(connection, credentials, workspace)
  const closed = (): Promise<void> => hangUp(remote)

  try {
    await connection.connect()
    await remote.logIn()
    const state = new SessionState(remote)
    const place = await entryAt(state, path).catch(async (error: unknown) => {
      // The copy may hold unsent edits to a node that has been moved since.
      if (!address || !(error instanceof PathNotFoundError)) throw error
      const moved = await findById(state, address.id)
      if (moved) return moved
      await store?.handIn(remote, address, path)
      throw error
    })
    const entry = place.shared ?? place
    if (address && address.id !== entry.id) await store?.handIn(remote, address, path)
    const live = await openLiveNode(state, entry, options, { closed })
    // Without a server, nothing could tell that another spelling of a path means the same node.
    const opened = store?.find(`[${entry.id}]`)
    if (opened) store?.remember(path, opened)
    return live
  } catch (error) {
    await closed()
    if (!store || !address || !(error instanceof ConnectionError)) throw error
  }
  return openFromCopy(url, { ...options, workspace }, store, address)
}

async function openFromCopy(
  url: string,
  options: DocumentOptions,
  store: OfflineStore,
  address: CopyAddress,
): Promise<LiveNode> {
  const connection = new Connection(webSocketDial(url), options)
  const remote = new RemoteSession(connection, options.credentials, options.workspace)
  const sync = new DocumentSync(remote, address.id, options.gc)
  const copy = await sync.attachCopy(store, address)
  if (!copy.isFilled) {
    const error = new ConnectionError(
      `${url} cannot be reached, and the copy of ${options.path} is gone`,
    )
    sync.end(error)
    await copy.close()
    throw error
  }
  sync.keepOpen()
  remote.logInLater()
  connection.reconnect()
  const host = {
    remote,
    reopen: opener(remote, address.id, store, options.gc),
    closed: () => hangUp(remote),
  }
  return new LiveNode(host, { sync, copy })
}

async function hangUp(remote: RemoteSession): Promise<void> {
  await logOut(remote)
  remote.connection.close()
}
