import { privilegeSet, type Privilege } from '../../shared/privileges.ts'
import type { Actor } from '../commit/commit.ts'
import type { State } from '../store/state.ts'
import type { Tree } from '../tree/tree.ts'
import { policiesOver, type Policy } from './policy.ts'
import { holds, rolesOf } from './roles.ts'

const all = privilegeSet(['jcr:all'])
const read = privilegeSet(['jcr:read'])

/** What the role `readwrite` gives. */
export const writersPrivileges =
  all &
  ~privilegeSet(['jcr:readAccessControl', 'jcr:modifyAccessControl', 'jcr:retentionManagement'])

/** The principal that stands for every user. */
export const everyone = 'everyone'

/**
 * What one user may do in one workspace, at one moment. For each privilege the nearest policy that
 * speaks of it decides. In that policy the user's entries come before their roles', and those before
 * everyone's; among equals a denial wins. Where none speaks, the workspace role decides. An admin
 * may do everything, and without `jcr:read` nobody may do anything.
 */
export class Rights {
  readonly isAdmin: boolean
  readonly #userId: string
  readonly #workspace: string
  readonly #roles: readonly string[]
  readonly #byRole: number

  constructor(state: State, actor: Actor, workspace: string) {
    this.#userId = actor.userId
    this.#workspace = workspace
    this.#roles = rolesOf(state, actor)
    this.isAdmin = this.#holds('admin')
    this.#byRole = this.isAdmin ? all : this.#privilegesOfRoles()
  }

  /** The set of privileges under these policies, which come nearest first. Without them there are none. */
  under(policies: readonly Policy[] | undefined): number {
    if (this.isAdmin) return all
    if (!policies) return 0
    let granted = this.#byRole
    for (const policy of policies.toReversed()) granted = this.#apply(policy, granted)
    return granted & read ? granted : 0
  }

  /** The set of privileges at a node. */
  at(tree: Tree, id: string): number {
    return this.isAdmin ? all : this.under(policiesOver(tree, id))
  }

  allow(tree: Tree, id: string, privilege: Privilege): boolean {
    return (this.at(tree, id) & privilegeSet([privilege])) !== 0
  }

  #privilegesOfRoles(): number {
    if (this.#holds('readwrite')) return writersPrivileges
    return this.#holds('readonly') ? read : 0
  }

  #apply(policy: Policy, inherited: number): number {
    const ranks = [0, 1, 2].map(() => ({ allow: 0, deny: 0 }))
    for (const { given, allow, deny } of policy) {
      const rank = ranks[this.#rankOf(given.principal)]
      if (!rank) continue
      rank.allow |= allow
      rank.deny |= deny
    }
    return ranks.reduce((granted, { allow, deny }) => (granted | allow) & ~deny, inherited)
  }

  /** How closely a principal names this user: from 0 for everyone to 2, or -1 for not at all. */
  #rankOf(principal: string): number {
    if (principal === everyone) return 0
    if (principal.startsWith('user:'))
      return principal.slice('user:'.length) === this.#userId ? 2 : -1
    if (principal.startsWith('role:')) return this.#holds(principal.slice('role:'.length)) ? 1 : -1
    if (principal === this.#userId) return 2
    return this.#holds(principal) ? 1 : -1
  }

  #holds(role: string): boolean {
    return holds(this.#roles, { role, workspace: this.#workspace })
  }
}
