import { asRepositoryError } from '../shared/error-at.ts'
import { LoginError } from '../shared/errors.ts'
import { checkKind } from './check-argument.ts'
import { Connection, type ConnectOptions } from './connection/connection.ts'
import type { Credentials } from './connection/credentials.ts'
import { RemoteSession } from './connection/remote-session.ts'
import { webSocketDial } from './connection/websocket-transport.ts'
import { asyncDispose } from './disposal.ts'
import { startAutoRefresh, startAutoRefreshLate } from './session/auto-refresh.ts'
import { SessionState } from './session/session-state.ts'
import { Session } from './session/session.ts'

/** How a session behaves. */
export interface LoginOptions {
  /** Follows other sessions' saves, without a call to `refresh`. */
  autoRefresh?: boolean
  /** As for `connect`, for this session alone. */
  offlineStore?: string
  /**
   * Names the user whose offline store opens without a server, in place of the credentials, which are then
   * not checked until the server is back. A token function needs it.
   */
  offlineKey?: string
}

/** A connection to one repository, which carries any number of sessions. */
export class Repository {
  readonly #connection: Connection
  readonly #offlineStore: string | undefined
  readonly #sessions = new Set<Session>()

  /** @internal */
  constructor(connection: Connection, offlineStore?: string) {
    this.#offlineStore = offlineStore
    this.#connection = connection
  }

  /** Starts a session in a workspace, by default the repository's default one. */
  async login(
    credentials?: Credentials,
    workspace?: string,
    options: LoginOptions = {},
  ): Promise<Session> {
    if (credentials) checkKind(credentials, 'object', 'Credentials')
    checkKind(options, 'object', "A login's options")
    const attributes = attributesOf(credentials)
    const { autoRefresh = false, offlineStore = this.#offlineStore, offlineKey } = options
    if (offlineStore !== undefined) {
      checkKind(offlineStore, 'string', 'offlineStore')
      const { logInWithStore } = await import('./offline/offline-login.ts')
      const request = { offlineStore, offlineKey, credentials, workspace: workspace ?? undefined }
      return this.#start(await logInWithStore(this.#connection, request), attributes, autoRefresh)
    }
    const remote = new RemoteSession(this.#connection, credentials, workspace ?? undefined)
    await remote.logIn()
    return this.#start(new SessionState(remote), attributes, autoRefresh)
  }

  /** @internal See `Session.impersonate`. */
  async impersonate(
    own: RemoteSession,
    credentials: Credentials | { user: string; attributes?: Record<string, string> },
  ): Promise<Session> {
    own.checkLive()
    checkKind(credentials, 'object', 'Credentials')
    if ('password' in credentials || 'token' in credentials)
      return this.login(credentials, own.workspace)
    // The server would judge by the credentials, and so give this session an admin's powers back.
    if (own.as !== undefined && own.as !== credentials.user) {
      throw new LoginError(`A session that acts as ${own.as} cannot act as another user`)
    }
    checkKind(credentials.user, 'string', "A user's name")
    const attributes = attributesOf(credentials)
    const remote = new RemoteSession(this.#connection, own.credentials, own.workspace)
    remote.as = credentials.user
    await remote.logIn()
    return this.#start(new SessionState(remote), attributes, false)
  }

  /** What the repository says of itself under one of JCR's keys, such as `option.locking.supported`. */
  getDescriptor(key: string): unknown {
    const { descriptors } = this.#connection
    return Object.hasOwn(descriptors, key) ? descriptors[key] : undefined
  }

  getDescriptorKeys(): string[] {
    return Object.keys(this.#connection.descriptors)
  }

  /** Logs out every session, and closes the connection. It rejects, closed all the same, as a logout does. */
  async close(): Promise<void> {
    const logouts = Array.from(this.#sessions, (session) => session.logout())
    await Promise.allSettled(logouts)
    this.#connection.close()
    await Promise.all(logouts)
  }

  /** `await using` calls `close`. */
  [asyncDispose](): Promise<void> {
    return this.close()
  }

  async #start(
    state: SessionState,
    attributes: Record<string, string> | undefined,
    autoRefresh: boolean,
  ): Promise<Session> {
    const { remote } = state
    const session = new Session(state, this, attributes)
    this.#sessions.add(session)
    remote.on('ended', () => this.#sessions.delete(session))
    state.isAutoRefreshed = autoRefresh
    try {
      if (autoRefresh && remote.waitsForServer) await startAutoRefresh(state)
      else if (autoRefresh) {
        const end = (error: unknown): void => remote.end(asRepositoryError(error))
        startAutoRefreshLate(state, new AbortController().signal).catch(end)
      }
    } catch (error) {
      await session.logout()
      throw error
    }
    return session
  }
}

/** Checked before there is a remote session, which listens to the connection until it ends. */
function attributesOf(credentials?: Pick<Credentials, 'attributes'>): Credentials['attributes'] {
  const attributes = credentials?.attributes
  if (attributes !== undefined) checkKind(attributes, 'object', 'Attributes')
  return attributes
}

/** Connects to a server by a ws, wss, http or https URL. Without `offlineStore`, it fails at once if none is there. */
export async function connect(url: string, options: ConnectOptions = {}): Promise<Repository> {
  checkKind(options, 'object', "A connection's options")
  const connection = new Connection(webSocketDial(url), options)
  const { offlineStore } = options
  if (offlineStore === undefined) await connection.connect()
  else await (await import('./offline/offline-login.ts')).connectOrKeepTrying(connection)
  return new Repository(connection, offlineStore)
}
