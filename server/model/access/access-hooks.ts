import type { Action } from '../../../shared/actions.ts'
import { errorAt } from '../../../shared/error-at.ts'
import { AccessDeniedError, ConstraintViolationError } from '../../../shared/errors.ts'
import { privilegeSet, type Privilege } from '../../../shared/privileges.ts'
import type { Actor } from '../../core/commit/author.ts'
import type { Guard } from '../../core/commit/guards.ts'
import type { Indexer } from '../../core/commit/hooks.ts'
import type { Topic } from '../../core/commit/topic.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { isSystemId, systemWorkspace } from '../../core/tree/system-tree.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { eachPaced } from '../../support/pace.ts'
import { indexPolicy } from './grants.ts'
import { policedWorkspaces, policyOf, tombstones } from './policy.ts'
import { Rights, writersPrivileges } from './rights.ts'

const dayMs = 86_400_000

const privilegeFor: Record<Action, Privilege> = {
  'set-properties': 'jcr:modifyProperties',
  'set-types': 'jcr:nodeTypeManagement',
  'add-child': 'jcr:addChildNodes',
  'remove-child': 'jcr:removeChildNodes',
  'order-children': 'jcr:addChildNodes',
  move: 'jcr:removeNode',
  remove: 'jcr:removeNode',
  'assign-lifecycle': 'jcr:lifecycleManagement',
  'follow-transition': 'jcr:lifecycleManagement',
  lock: 'jcr:lockManagement',
  'manage-versions': 'jcr:versionManagement',
}

/** Throws unless someone has a privilege at a node. */
export function requirePrivilege(
  tree: Tree,
  node: NodeRecord,
  actor: Actor,
  privilege: Privilege,
): void {
  const rights = new Rights(tree.state, actor, tree.workspace)
  if (isSystemId(node.id)) {
    throw errorAt(ConstraintViolationError, tree.pathOf(node), 'Only the repository writes there')
  }
  if (rights.allow(tree, node.id, privilege)) return

  const needed = privilegeSet([privilege])
  const lacksRole = !(rights.under([]) & needed)
  const role = writersPrivileges & needed ? 'readwrite' : 'admin'
  const reason = lacksRole
    ? `the role ${role} in the workspace ${tree.workspace} has it`
    : 'a policy denies it'
  throw errorAt(
    AccessDeniedError,
    tree.pathOf(node),
    `${actor.userId} lacks ${privilege}: ${reason}`,
  )
}

/** Forbids what the user's roles and the policies do not allow. */
export const accessGuard: Guard = ({ author, tree, node, action }) =>
  requirePrivilege(tree, node, author, privilegeFor[action])

/** Says that who may read what has changed. */
export interface AccessChange {
  readonly workspace: string
  readonly cause: 'policy' | 'move'
}

/** Keeps the index of policies, and the tombstones, for as long as events are kept. */
export function accessIndexer(eventSeconds: () => number, changes: Topic<AccessChange>): Indexer {
  return (commit, diff) => {
    const { state } = commit
    const { workspace } = diff.after
    if (workspace === systemWorkspace) return undefined
    const policed = policedWorkspaces.at(workspace)
    const expiresAt = commit.date.getTime() + eventSeconds() * 1000 + dayMs
    const causes = new Set<AccessChange['cause']>()

    const indexing = eachPaced(diff.changes, ({ id, before, after, isMoved }) => {
      const [former, present] = [policyOf.of(before), policyOf.of(after)]
      if (former !== present) indexPolicy(state, workspace, id, present)
      if (former !== present && present) state.put(policed, true)
      if (!before || (after && !isMoved && former === present) || !state.get(policed)) return

      if (after) causes.add(former === present ? 'move' : 'policy')
      // The top of a huge removal comes a second time when it is swept, without its parent.
      else if (before.parent) {
        state.put(tombstones.at(workspace, id), {
          parent: before.parent,
          policy: former ?? null,
          expiresAt,
        })
      }
    })
    const post = (): void => {
      for (const cause of commit.isHidden ? [] : causes) changes.post(commit, { workspace, cause })
    }
    return indexing ? indexing.then(post) : post()
  }
}
