import { AccessDeniedError } from '../../shared/errors.ts'
import type { Actor } from '../commit/commit.ts'
import type { State } from '../store/state.ts'
import { users } from './users.ts'

/** A role, and where it is needed. Without a workspace, only roles for the whole repository count. */
export interface Need {
  readonly role: string
  readonly workspace?: string
}

/** The roles that someone has now, in lower case. */
export function rolesOf(state: State, { userId, outsideRoles }: Actor): readonly string[] {
  return outsideRoles ?? state.get(users.at(userId))?.roles ?? []
}

/** Whether a role is among those held, for every workspace or as `role.workspace` for this one. */
export function holds(held: readonly string[], { role, workspace }: Need): boolean {
  const name = role.toLowerCase()
  return (
    held.includes(name) ||
    (workspace !== undefined && held.includes(`${name}.${workspace.toLowerCase()}`))
  )
}

/** Whether someone has a role. `admin` implies all roles, and `readwrite` implies `readonly`. */
export function hasRole(state: State, actor: Actor, { role, workspace }: Need): boolean {
  const held = rolesOf(state, actor)
  const candidates =
    role.toLowerCase() === 'readonly' ? [role, 'admin', 'readwrite'] : [role, 'admin']
  return candidates.some((candidate) => holds(held, { role: candidate, workspace }))
}

/** Throws unless someone has the role. `deed` completes "may not". */
export function requireRole(state: State, actor: Actor, need: Need, deed: string): void {
  if (hasRole(state, actor, need)) return
  const where = need.workspace === undefined ? '' : ` in the workspace ${need.workspace}`
  throw new AccessDeniedError(
    `${actor.userId} may not ${deed} without the role ${need.role}${where}`,
  )
}
