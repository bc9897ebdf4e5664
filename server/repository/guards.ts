// The guards of a repository, in the sets that its kinds of write must pass.
import { hugeRemovalRule } from '../core/commit/guard-changes.ts'
import { allGuards, type Guard, type GuardSet } from '../core/commit/guards.ts'
import { idsIn } from '../core/tree/tree.ts'
import { lifecycleNodes } from '../features/lifecycle/lifecycle-hooks.ts'
import { readOnlyStateGuard } from '../features/lifecycle/read-only-states.ts'
import { lockGuard } from '../features/locks/lock-hooks.ts'
import { retainedNodes, retentionGuard } from '../features/retention/holds.ts'
import { checkInGuard } from '../features/versions/version-hooks.ts'
import { accessGuard } from '../model/access/access-hooks.ts'
import { policyIndex } from '../model/access/grants.ts'

/** Within a set, permissions come first, so that nobody learns of a lock or a hold that is none of their business. */
export const guards: Record<GuardSet, Guard> = {
  // A save, typing, an import, and any other write.
  edit: allGuards([accessGuard, lockGuard, readOnlyStateGuard, retentionGuard, checkInGuard]),
  // A restore, an update or a merge, which are meant for checked-in nodes too.
  overwrite: allGuards([accessGuard, lockGuard, readOnlyStateGuard, retentionGuard]),
  // A page that is withdrawn with one above it, whose new state may be read-only.
  withdrawal: allGuards([accessGuard, lockGuard, retentionGuard]),
  // A publication in its target workspace. The lifecycle policy has given the right to it.
  publication: allGuards([lockGuard, retentionGuard]),
  // Locking and unlocking, which have rules of their own about other locks, and alter no content.
  rights: accessGuard,
}

/** Puts to the guards those nodes of a huge removal that may forbid it though its top does not. */
export const removalRule = hugeRemovalRule([
  lifecycleNodes,
  (tree) => idsIn(policyIndex, tree),
  (tree) => idsIn(retainedNodes, tree),
])
