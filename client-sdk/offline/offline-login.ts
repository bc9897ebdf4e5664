// How a connection and its sessions start with an offline store. It loads on first use.
// It names the whole SDK for the reason that on-demand.ts gives.
import '../repository.ts'

import { ConnectionError, LoginError, RepositoryError } from '../../shared/errors.ts'
import { asRepositoryError } from '../../shared/error-at.ts'
import type { Connection } from '../connection/connection.ts'
import type { Credentials } from '../connection/credentials.ts'
import { logOut } from '../connection/log-out.ts'
import { RemoteSession } from '../connection/remote-session.ts'
import { SessionState } from '../session/session-state.ts'
import { OfflineSession, schemaOf } from './offline-session.ts'
import { proofOf } from './proof.ts'
import { SessionDatabase, type StoredLogin } from './session-database.ts'

/** How long a start waits for a network that neither answers nor refuses. */
const patienceMs = 3000

const firstAttempts = new WeakMap<Connection, Promise<void>>()
const databases = new Map<string, SessionDatabase>()

/** A login with an offline store. */
export interface OfflineLogin {
  readonly offlineStore: string
  readonly offlineKey: string | undefined
  readonly credentials: Credentials | undefined
  readonly workspace: string | undefined
}

/** Connects, or leaves the connection trying if the server cannot be reached. A refusal still fails. */
export async function connectOrKeepTrying(connection: Connection): Promise<void> {
  const attempt = connection.connect().catch((error: unknown) => {
    if (error instanceof ConnectionError) return connection.reconnect()
    connection.close(asRepositoryError(error))
    throw error
  })
  firstAttempts.set(connection, attempt)
  await Promise.race([attempt, new Promise((resolve) => setTimeout(resolve, patienceMs))])
}

/** Logs in on the server if it is there, and otherwise from what the same credentials last saw. */
export async function logInWithStore(
  connection: Connection,
  request: OfflineLogin,
): Promise<SessionState> {
  const { offlineStore, offlineKey, credentials, workspace } = request
  const database = databases.get(offlineStore) ?? (await SessionDatabase.open(offlineStore))
  databases.set(offlineStore, database)
  const place = [connection.socketUrl, connection.askedRepository, workspace]
  const proof = await proofOf(await database.salt(), place, credentials, offlineKey)
  const logins = await database.logins()
  const last = logins.find((login) => login.proof === proof)
  if (!last) await firstAttempts.get(connection)

  if (connection.exchange) {
    const remote = new RemoteSession(connection, credentials, workspace)
    try {
      await remote.logIn()
      const key = keyOf(offlineStore, remote, remote.accountId)
      const login: StoredLogin = {
        key,
        proof,
        userId: remote.userId,
        workspace: remote.workspace ?? '',
        descriptors: connection.descriptors,
        epoch: logins.find((one) => one.key === key)?.epoch,
        schema: schemaOf(connection),
      }
      await database.addLogin(login)
      return await start(remote, database, login, offlineStore)
    } catch (error) {
      await logOut(remote)
      if (last && error instanceof RepositoryError)
        await new OfflineSession(remote, database, last).clearIfRefused(error)
      if (!last || !(error instanceof ConnectionError)) throw error
    }
  }

  if (connection.closedBy) throw connection.closedBy
  if (!last) {
    throw new ConnectionError(
      `${connection.socketUrl} cannot be reached, and the offline store has nothing for these credentials`,
    )
  }
  if (!connection.exchange) {
    connection.descriptors = last.descriptors
    connection.learnSchema(last.schema)
  }
  const remote = new RemoteSession(connection, credentials, last.workspace)
  remote.userId = last.userId
  remote.epoch = last.epoch
  remote.waitsForServer = false
  const state = await start(remote, database, last, offlineStore)
  remote.logInLater()
  return state
}

async function start(
  remote: RemoteSession,
  database: SessionDatabase,
  login: StoredLogin,
  storeName: string,
): Promise<SessionState> {
  const offline = new OfflineSession(remote, database, login)
  remote.refusalOf = (accountId) =>
    keyOf(storeName, remote, accountId) === login.key
      ? undefined
      : new LoginError(`The credentials are no longer those of the account of ${login.userId}`)
  await offline.load()
  remote.offline = offline
  const state = new SessionState(remote)
  offline.follow(state)
  return state
}

function keyOf(
  storeName: string,
  { connection, workspace }: RemoteSession,
  accountId: string,
): string {
  const { socketUrl, repository } = connection
  return JSON.stringify([storeName, socketUrl, repository, workspace, accountId])
}
