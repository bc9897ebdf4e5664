import {
  AccessDeniedError,
  NoSuchWorkspaceError,
  type RepositoryError,
} from '../../../shared/errors.ts'
import type { Actor } from '../../core/commit/author.ts'
import type { Group } from '../../core/commit/hooks.ts'
import type { State } from '../../core/store/state.ts'
import { workspaceExists, workspaces } from '../node-types/workspaces.ts'
import { grantCounts, hasGrant } from './grants.ts'
import { identityProblem, type Identity } from './identity.ts'
import { hasRole } from './roles.ts'
import { tokens } from './token-table.ts'
import { users } from './users.ts'
import { visitorBeside, visitorKey } from './visitor.ts'

/** Why an identity may not be in a workspace at all, or undefined if it may. */
export function admissionProblem(
  state: State,
  identity: Identity,
  workspace: string,
): RepositoryError | undefined {
  const { userId } = identity
  const problem = identityProblem(state, identity)
  if (problem) return problem
  if (!workspaceExists(state, workspace)) {
    return new NoSuchWorkspaceError(`There is no workspace ${workspace}`)
  }
  const mayRead = (actor: Actor | undefined): boolean =>
    actor !== undefined &&
    (hasRole(state, actor, { role: 'readonly', workspace }) || hasGrant(state, actor, workspace))
  if (mayRead(identity) || mayRead(visitorBeside(state, identity))) return undefined
  return new AccessDeniedError(`${userId} has no role that may read the workspace ${workspace}`)
}

/** Whether a group of commits may have ended someone's admission. */
export function affectsAdmission(group: Group): boolean {
  for (const { key, value } of group.writes.values()) {
    if (key.table === users || key.table === workspaces || key.text === visitorKey.text) return true
    if (value === undefined && (key.table === tokens || key.table === grantCounts)) return true
  }
  return false
}
