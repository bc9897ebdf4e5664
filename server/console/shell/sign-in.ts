// A password or a link is traded for a token, which all windows of the browser share.
import {
  connect,
  ConnectionError,
  LoginError,
  type Credentials,
  type LoginOptions,
  type Repository,
  type Session,
} from 'coppice/client'
import { messageOf } from '../ui/format.ts'
import { Store } from '../ui/store.ts'
import { redirect, route } from './route.ts'
import { collectStrandedEdits } from './unsent-edits.tsx'

/** How far the console has got in. */
export type Access =
  | { state: 'connecting' | 'unreachable' }
  | { state: 'signed-out'; reason?: string }
  | { state: 'failed'; error: unknown }
  | { state: 'in'; session: Session; isAnonymous: boolean }

const tokenSeconds = 7 * 24 * 3600
const retryMs = 2000
const repositoryName = new URLSearchParams(location.search).get('repository') ?? undefined
const storageKey = `coppice.token:${location.pathname}:${repositoryName ?? ''}`

/** The window's session, or why it has none. */
export const access = new Store<Access>({ state: 'connecting' })

let connecting: Promise<Repository> | undefined
let latestEntry = 0

/** Gets in if that needs no password, and follows the address bar and the other windows. */
export function start(): void {
  let workspace = route.value.params.get('workspace')
  route.subscribe(() => {
    const former = workspace
    workspace = route.value.params.get('workspace')
    if (workspace !== former || location.hash.startsWith('#login=')) void enter()
  })
  addEventListener('storage', ({ key }) => key === storageKey && void enter())
  // Logging out ends the window's locks now, and not after the server's grace period.
  addEventListener('pagehide', () => leave({ state: 'connecting' }))
  addEventListener('pageshow', ({ persisted }) => persisted && void enter())
  void enter()
}

/** Rejects if the password is wrong. */
export async function signIn(user: string, password: string): Promise<void> {
  await storeTokenFor({ user, password })
  await enter()
}

/** Ends the token, and with it the sessions of all this browser's windows. */
export async function signOut(session: Session): Promise<void> {
  const token = localStorage.getItem(storageKey)
  localStorage.removeItem(storageKey)
  access.set({ state: 'signed-out' })
  if (token) await session.tokens.revoke(token)
  await session.logout()
}

/** The server takes a new password only from a session that has shown the present one. */
export async function changePassword(user: string, present: string, next: string): Promise<void> {
  const session = await logIn({ user, password: present })
  await session.users.update(user, { password: next }).finally(() => session.logout())
  await signIn(user, next)
}

async function enter(): Promise<void> {
  const entry = ++latestEntry
  const linkToken = /^#login=(.+)/.exec(location.hash)?.[1]
  if (linkToken) redirect('#/content')
  leave({ state: 'connecting' })

  const result = await findWayIn(linkToken)
  if (entry !== latestEntry) return result.state === 'in' ? result.session.logout() : undefined
  access.set(result)
  if (result.state !== 'in') return
  result.session.on('ended', (reason) => {
    if (access.value === result) access.set({ state: 'signed-out', reason: reason.message })
  })
}

function leave(next: Access): void {
  const former = access.value
  access.set(next)
  if (former.state === 'in') void former.session.logout()
}

async function findWayIn(linkToken: string | undefined): Promise<Access> {
  let reason: string | undefined
  if (linkToken) {
    await storeTokenFor({ token: linkToken }).catch(() => {
      reason = 'This link has been used, or has expired. Sign in with a password.'
    })
  }

  const token = localStorage.getItem(storageKey)
  try {
    const session = await logIn(token ? { token } : undefined, { autoRefresh: true })
    collectStrandedEdits(session)
    return { state: 'in', session, isAnonymous: !token }
  } catch (error) {
    if (!(error instanceof LoginError)) return { state: 'failed', error }
    if (token && localStorage.getItem(storageKey) === token) localStorage.removeItem(storageKey)
    return { state: 'signed-out', reason: reason ?? (token ? messageOf(error) : undefined) }
  }
}

async function storeTokenFor(credentials: Credentials): Promise<void> {
  const session = await logIn(credentials)
  try {
    localStorage.setItem(storageKey, await session.createToken({ ttlSeconds: tokenSeconds }))
  } finally {
    await session.logout()
  }
}

async function logIn(credentials?: Credentials, options?: LoginOptions): Promise<Session> {
  const repository = await (connecting ??= connectPatiently())
  return repository.login(credentials, route.value.params.get('workspace') ?? undefined, options)
}

async function connectPatiently(): Promise<Repository> {
  const url = new URL('.', location.href).href
  for (;;) {
    try {
      // With no time limit, what was typed offline is sent however long the server stays away.
      return await connect(url, { repository: repositoryName, timeoutSeconds: Infinity })
    } catch (error) {
      if (!(error instanceof ConnectionError)) throw error
      access.set({ state: 'unreachable' })
      await new Promise((resolve) => setTimeout(resolve, retryMs))
    }
  }
}
