// Who has been allowed something by some policy, so that a user without a role can be let in.
import { privilegeSet } from '../../shared/privileges.ts'
import type { Actor } from '../commit/commit.ts'
import type { Overlay } from '../store/overlay.ts'
import type { State } from '../store/state.ts'
import { Table } from '../store/table.ts'
import type { Policy } from './policy.ts'
import { everyone } from './rights.ts'
import { requireRole, rolesOf } from './roles.ts'

/** The nodes that have a policy, by workspace and node, with the principals that it allows something. */
export const policyIndex = new Table<readonly string[]>('policies')

/** How many entries allow a principal something, by workspace and principal. */
export const grantCounts = new Table<number>('grants')

/** Whether some policy in the workspace allows something to the user, one of their roles or everyone. */
export function hasGrant(state: State, actor: Actor, workspace: string): boolean {
  return principalsOf(state, actor, workspace).some((principal) =>
    state.get(grantCounts.at(workspace, principal)),
  )
}

/** Throws unless the user may write somewhere in the workspace. `deed` completes "may not". */
export function requireWriter(state: State, actor: Actor, workspace: string, deed: string): void {
  const principals = principalsOf(state, actor, workspace)
  if (principals.some((principal) => state.get(grantCounts.at(workspace, asWriter(principal)))))
    return
  requireRole(state, actor, { role: 'readwrite', workspace }, deed)
}

function asWriter(principal: string): string {
  return `writer:${principal}`
}

function principalsOf(state: State, actor: Actor, workspace: string): string[] {
  const suffix = `.${workspace.toLowerCase()}`
  const roles = rolesOf(state, actor).flatMap((role) =>
    role.endsWith(suffix) ? [role, role.slice(0, -suffix.length)] : role,
  )
  return [everyone, `user:${actor.userId}`, ...roles.map((role) => `role:${role}`)]
}

/** Records a node's policy, or that it has none. Doing so twice has no second effect. */
export function indexPolicy(
  state: Overlay,
  workspace: string,
  id: string,
  policy: Policy | undefined,
): void {
  const key = policyIndex.at(workspace, id)
  const count = (principal: string, step: number): void => {
    const counter = grantCounts.at(workspace, principal)
    const total = (state.get(counter) ?? 0) + step
    if (total > 0) state.put(counter, total)
    else state.delete(counter)
  }

  for (const principal of state.get(key) ?? []) count(principal, -1)
  const grantees = (policy ?? []).flatMap(({ given, allow }) => {
    const principals = allow ? spelledOut(given.principal) : []
    return allow & privilegeSet(['jcr:write'])
      ? [...principals, ...principals.map(asWriter)]
      : principals
  })
  for (const principal of grantees) count(principal, 1)
  if (policy) state.put(key, grantees)
  else state.delete(key)
}

function spelledOut(principal: string): string[] {
  if (principal === everyone || principal.startsWith('user:')) return [principal]
  if (principal.startsWith('role:')) return [principal.toLowerCase()]
  return [`user:${principal}`, `role:${principal.toLowerCase()}`]
}
