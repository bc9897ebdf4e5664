import type { Overlay } from '../../core/store/overlay.ts'
import { reattach } from '../../core/tree/attachment.ts'
import { indexPolicy } from './grants.ts'
import { policedWorkspaces, policyOf, type Policy } from './policy.ts'

/** For an upgrade. It gives a node a policy without a revision, and writes what the indexer would. */
export function reattachPolicy(
  state: Overlay,
  workspace: string,
  id: string,
  policy: Policy,
): void {
  reattach(state, workspace, id, policyOf, policy)
  indexPolicy(state, workspace, id, policy)
  state.put(policedWorkspaces.at(workspace), true)
}
