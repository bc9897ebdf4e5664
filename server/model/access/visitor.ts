// Whoever may read something without logging in may read it afterwards too. Rights follow from a state alone, so
// the terms of anonymous access are stored.
import { isDeepStrictEqual } from 'node:util'
import type { Actor } from '../../core/commit/author.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import type { State } from '../../core/store/state.ts'
import { Table } from '../../core/store/table.ts'
import type { SecuritySettings } from '../identity/security-config.ts'
import { configuredRoles } from './outside-users.ts'

/** The account of everyone who has not logged in. */
export const anonymousAccount = 'anonymous'

/** Present while anonymous access is on. */
export const visitorKey = new Table<Actor>('meta').at('visitor')

/** Who a visitor is under a configuration. */
export function visitorUnder({
  username,
  roles,
}: NonNullable<SecuritySettings['anonymous']>): Actor {
  return { userId: username, accountId: anonymousAccount, outsideRoles: configuredRoles(roles) }
}

/** Stores the terms of anonymous access, or that there is none. */
export function noteVisitor(state: Overlay, anonymous: SecuritySettings['anonymous']): void {
  const visitor = anonymous && visitorUnder(anonymous)
  if (isDeepStrictEqual(visitor, state.get(visitorKey))) return
  if (visitor) state.put(visitorKey, visitor)
  else state.delete(visitorKey)
}

/** The visitor whose right to read someone has besides their own rights. */
export function visitorBeside(state: State, actor: Actor): Actor | undefined {
  return actor.accountId === anonymousAccount ? undefined : state.get(visitorKey)
}
