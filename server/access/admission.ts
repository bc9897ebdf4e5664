import { AccessDeniedError, type RepositoryError } from '../../shared/errors.ts'
import type { State } from '../store/state.ts'
import { identityProblem, type Identity } from './identity.ts'
import { hasRole } from './roles.ts'

/** Why an identity may not be in a workspace at all, or undefined if it may. */
export function admissionProblem(
  state: State,
  identity: Identity,
  workspace: string,
): RepositoryError | undefined {
  const { userId } = identity
  const problem = identityProblem(state, identity)
  if (problem || hasRole(state, { userId, workspace }, 'readonly')) return problem
  return new AccessDeniedError(`${userId} has no role that may read the workspace ${workspace}`)
}
