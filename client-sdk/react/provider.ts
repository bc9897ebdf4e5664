import { createContext, createElement, useContext, useEffect, type ReactNode } from 'react'
import { asRepositoryError } from '../../shared/error-at.ts'
import { InvalidArgumentError } from '../../shared/errors.ts'
import { startAutoRefreshLate } from '../session/auto-refresh.ts'
import type { SessionState } from '../session/session-state.ts'
import { Session } from '../session/session.ts'
import { SharedFeeds, type StartFeed } from './feed.ts'

const SessionContext = createContext<Session | undefined>(undefined)
const followers = new SharedFeeds<undefined>()

/** What a `CoppiceProvider` takes. */
export interface CoppiceProviderProps {
  /** It stays the application's, to log out when it is done. */
  session: Session
  children?: ReactNode
}

/** Gives a session to the hooks below. While it is mounted, the session follows others' saves. */
export function CoppiceProvider({ session, children }: CoppiceProviderProps): ReactNode {
  if (!(session instanceof Session)) {
    throw new InvalidArgumentError('CoppiceProvider needs a session: await repository.login()')
  }
  useEffect(() => {
    const state = Session.stateOf(session)
    if (state.isAutoRefreshed) return undefined
    return followers.subscribe(state.remote.key, follower(state), () => undefined)
  }, [session])
  return createElement(SessionContext.Provider, { value: session }, children)
}

/** The session of the nearest `CoppiceProvider`. */
export function useSession(): Session {
  const session = useContext(SessionContext)
  if (!session) throw new InvalidArgumentError("Coppice's hooks need a CoppiceProvider above them")
  return session
}

/** @internal */
export function useSessionState(): SessionState {
  return Session.stateOf(useSession())
}

function follower(state: SessionState): StartFeed<undefined> {
  return (_notify, stop) => {
    // As with `autoRefresh`, a session that cannot follow ends, rather than serve stale reads.
    startAutoRefreshLate(state, stop).catch((error: unknown) => {
      state.remote.end(asRepositoryError(error))
    })
    return { read: () => undefined }
  }
}
