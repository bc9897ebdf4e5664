import { errorAt } from '../../shared/error-at.ts'
import { AccessDeniedError } from '../../shared/errors.ts'
import type { Guard } from '../commit/guards.ts'
import type { State } from '../store/state.ts'
import { users } from './users.ts'

/** Who asks, and where. Without a workspace, only roles for the whole repository count. */
export interface Standing {
  readonly userId: string
  readonly workspace?: string
}

/**
 * Whether the user has a role, for every workspace or as `role.workspace` for this one.
 * `admin` implies all roles, and `readwrite` implies `readonly`.
 */
export function hasRole(state: State, { userId, workspace }: Standing, role: string): boolean {
  const held = state.get(users.at(userId))?.roles ?? []
  const holds = (name: string): boolean =>
    held.includes(name) ||
    (workspace !== undefined && held.includes(`${name}.${workspace.toLowerCase()}`))

  const wanted = role.toLowerCase()
  return holds(wanted) || holds('admin') || (wanted === 'readonly' && holds('readwrite'))
}

/** Throws unless the user has the role. `deed` completes "may not". */
export function requireRole(state: State, standing: Standing, role: string, deed: string): void {
  if (hasRole(state, standing, role)) return
  const where = standing.workspace === undefined ? '' : ` in the workspace ${standing.workspace}`
  throw new AccessDeniedError(`${standing.userId} may not ${deed} without the role ${role}${where}`)
}

/** Forbids every change to a user without `readwrite` in the workspace. */
export const roleGuard: Guard = ({ author: { userId }, tree, node }) => {
  const { state, workspace } = tree
  if (hasRole(state, { userId, workspace }, 'readwrite')) return
  const message = `${userId} lacks the role readwrite in the workspace ${workspace}`
  throw errorAt(AccessDeniedError, tree.pathOf(node), message)
}
