import { privilegeSet, type Privilege } from '../../../shared/privileges.ts'
import type { Actor } from '../../core/commit/author.ts'
import type { State } from '../../core/store/state.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { withoutIssuer } from '../identity/issuer-names.ts'
import { ownEntriesIn, policiesOver, restrictionIn, type Policy } from './policy.ts'
import { everyone, parsePrincipal } from './principals.ts'
import { Roles } from './roles.ts'
import { ownPrincipalOf } from './users.ts'
import { visitorBeside } from './visitor.ts'

const all = privilegeSet(['jcr:all'])
const read = privilegeSet(['jcr:read'])

/** What the role `readwrite` gives. */
export const writersPrivileges =
  all &
  ~privilegeSet(['jcr:readAccessControl', 'jcr:modifyAccessControl', 'jcr:retentionManagement'])

/** How closely a principal names a user. The entries of a higher rank override those of a lower. */
const rank = { none: -1, everyone: 0, role: 1, user: 2 }

/**
 * What one user may do in one workspace, at one moment. For each privilege the nearest policy that
 * speaks of it decides. In that policy the user's entries come before their roles', and those before
 * everyone's; among equals a denial wins. Where none speaks, the workspace role decides. An admin
 * may do everything, and without `jcr:read` nobody may do anything. Nor may anyone whom the
 * restriction of a published node keeps from reading.
 *
 * A grant is for one account or one role. A denial goes by the name, and binds whoever has it.
 * Whatever all that says, anyone may read what an anonymous visitor may.
 */
export class Rights {
  readonly isAdmin: boolean
  readonly #state: State
  readonly #actor: Actor
  readonly #ownPrincipal: string | undefined
  readonly #roles: Roles
  readonly #byRole: number
  readonly #workspace: string
  #ofVisitor: Rights | undefined

  constructor(state: State, actor: Actor, workspace: string) {
    this.#state = state
    this.#actor = actor
    this.#workspace = workspace
    this.#roles = new Roles(state, actor, workspace)
    this.isAdmin = this.#roles.has('admin')
    this.#ownPrincipal = this.isAdmin ? undefined : ownPrincipalOf(state, actor)
    this.#byRole = this.isAdmin ? all : this.#privilegesOfRoles()
  }

  /** The set of privileges under these policies, which come nearest first. Without them there are none. */
  under(policies: readonly Policy[] | undefined): number {
    if (this.isAdmin) return all
    if (!policies) return 0
    const own =
      policies.length === 0 ? this.#byRole : this.#grantedBy(policies, this.#byRole, [this.#roles])
    return own || this.#asVisitor(policies)
  }

  /** The set of privileges at a node. */
  at(tree: Tree, id: string): number {
    return this.isAdmin ? all : this.under(policiesOver(tree, id))
  }

  allow(tree: Tree, id: string, privilege: Privilege): boolean {
    return (this.at(tree, id) & privilegeSet([privilege])) !== 0
  }

  /** Whether these policies keep the user from reading, whatever role they have here. */
  isKeptOutBy(policies: readonly Policy[] | undefined): boolean {
    if (this.under(policies) !== 0) return false
    return !policies || this.#grantedBy(policies, read, [this.#roles]) === 0
  }

  #asVisitor(policies: readonly Policy[]): number {
    const visitor = visitorBeside(this.#state, this.#actor)
    if (!visitor) return 0
    this.#ofVisitor ??= new Rights(this.#state, visitor, this.#workspace)
    return this.#ofVisitor.under(policies) & read
  }

  #privilegesOfRoles(): number {
    if (this.#roles.has('readwrite')) return writersPrivileges
    return this.#roles.has('readonly') ? read : 0
  }

  #grantedBy(policies: readonly Policy[], byDefault: number, roles: readonly Roles[]): number {
    let granted = byDefault
    for (const policy of policies.toReversed()) granted = this.#apply(policy, granted, roles)
    if (!(granted & read)) return 0

    const restriction = restrictionIn(...policies)
    if (!restriction) return granted
    // It was written for another workspace, so a role that is held only there counts too.
    const there = new Roles(this.#state, this.#actor, restriction.publishedFrom)
    return this.#grantedBy(restriction.policies, read, [...roles, there]) ? granted : 0
  }

  #apply(policy: Policy, inherited: number, roles: readonly Roles[]): number {
    const ranks = [0, 1, 2].map(() => ({ allow: 0, deny: 0 }))
    for (const { given, allow, deny } of ownEntriesIn(policy)) {
      const granted = allow ? ranks[this.#rankOfGrant(given.principal, roles)] : undefined
      const denied = deny ? ranks[this.#rankOfDenial(given.principal, roles)] : undefined
      if (granted) granted.allow |= allow
      if (denied) denied.deny |= deny
    }
    return ranks.reduce((granted, { allow, deny }) => (granted | allow) & ~deny, inherited)
  }

  #rankOfGrant(principal: string, roles: readonly Roles[]): number {
    if (principal === everyone) return rank.everyone
    if (principal === this.#ownPrincipal) return rank.user
    if (!principal.startsWith('role:')) return rank.none
    const role = principal.slice('role:'.length)
    return roles.some((held) => held.has(role)) ? rank.role : rank.none
  }

  #rankOfDenial(principal: string, roles: readonly Roles[]): number {
    if (principal === everyone) return rank.everyone
    const { kind, name } = parsePrincipal(principal)
    const { userId, outsideRoles } = this.#actor
    const namesUser = outsideRoles
      ? name === userId || name === withoutIssuer(userId)
      : name === userId && kind !== 'outside'
    if (kind !== 'role' && namesUser) return rank.user
    const namesRole = kind === 'role' || kind === 'bare'
    return namesRole && roles.some((held) => held.resemble(name)) ? rank.role : rank.none
  }
}
