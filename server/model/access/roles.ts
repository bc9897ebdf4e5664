import { AccessDeniedError } from '../../../shared/errors.ts'
import type { Actor } from '../../core/commit/author.ts'
import type { State } from '../../core/store/state.ts'
import { isWithheld, readingsOf, unmarked, withheld } from './role-names.ts'
import { storedUserOf } from './users.ts'

/** A role, and where it is needed. Without a workspace, only roles for the whole repository count. */
export interface Need {
  readonly role: string
  readonly workspace?: string
}

interface Holding {
  readonly workspace: string | undefined
  readonly claimed: readonly string[]
  readonly names: readonly string[]
}

const noRoles: readonly string[] = []

/** Each keystroke asks twice. A list of roles is never changed, only replaced. */
const latestHoldings = new WeakMap<readonly string[], Holding>()

/** The roles that someone has now in one workspace or, without one, in the whole repository. */
export class Roles {
  /** With `role.workspace` also as `role`. */
  readonly names: readonly string[]
  /** Another system may tell two roles apart by case alone. A stored user's are in lower case. */
  readonly isExact: boolean
  readonly #claimed: readonly string[]

  constructor(state: State, actor: Actor, workspace?: string) {
    const roles = actor.outsideRoles ?? storedUserOf(state, actor)?.roles ?? noRoles
    const { claimed, names } = holdingOf(roles, workspace)
    this.#claimed = claimed
    this.names = names
    this.isExact = actor.outsideRoles !== undefined
  }

  /** Whether this very role is held. */
  has(role: string): boolean {
    return this.names.includes(this.isExact ? role : role.toLowerCase())
  }

  /** Whether a role of this name, in any case, is held or was withheld. That is enough for a denial. */
  resemble(role: string): boolean {
    const wanted = role.toLowerCase()
    return this.#claimed.some((name) => unmarked(name).toLowerCase() === wanted)
  }
}

function holdingOf(roles: readonly string[], workspace: string | undefined): Holding {
  let holding = latestHoldings.get(roles)
  if (!holding || holding.workspace !== workspace) {
    const claimed = roles.flatMap((role) => namesIn(role, workspace?.toLowerCase()))
    holding = { workspace, claimed, names: claimed.filter((name) => !isWithheld(name)) }
    latestHoldings.set(roles, holding)
  }
  return holding
}

function namesIn(role: string, here: string | undefined): string[] {
  const holding = readingsOf(role).filter(({ workspace = here }) => workspace === here)
  return holding.map(({ name }) => name)
}

/** Whether someone has a role. `admin` implies all roles, and `readwrite` implies `readonly`. */
export function hasRole(state: State, actor: Actor, { role, workspace }: Need): boolean {
  const roles = new Roles(state, actor, workspace)
  const candidates =
    role.toLowerCase() === 'readonly' ? [role, 'admin', 'readwrite'] : [role, 'admin']
  return candidates.some((candidate) => roles.has(candidate))
}

/** Whether someone is an admin of a workspace or, without one, of the whole repository. */
export function isAdmin(state: State, actor: Actor, workspace?: string): boolean {
  return hasRole(state, actor, { role: 'admin', workspace })
}

/** Throws unless someone has the role. `deed` completes "may not". */
export function requireRole(state: State, actor: Actor, need: Need, deed: string): void {
  if (hasRole(state, actor, need)) return
  const where = need.workspace === undefined ? '' : ` in the workspace ${need.workspace}`
  const isUnmapped = actor.outsideRoles?.includes(withheld(need.role))
  const advice = isUnmapped ? ', which an outside user gets only through security.roleMap' : ''
  throw new AccessDeniedError(
    `${actor.userId} may not ${deed} without the role ${need.role}${where}${advice}`,
  )
}
