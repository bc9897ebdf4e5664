import { errorAt } from '../../shared/error-at.ts'
import { ReadOnlyStateError } from '../../shared/errors.ts'
import { requireRole } from '../access/roles.ts'
import type { Guard } from '../commit/guards.ts'
import type { Rule } from '../commit/hooks.ts'
import { references } from '../references/reference-index.ts'
import { isPolicy, lifecycleOf } from './policy.ts'

const partNames = new Set(['coppice:state', 'coppice:transition'])

/** Forbids changes at and below a node in a read-only state, but for that node's own transitions. */
export const readOnlyStateGuard: Guard = ({ tree, node, action }) => {
  for (const holder of tree.lineage(node)) {
    if (holder === node && action === 'follow-transition') continue
    const lifecycle = lifecycleOf(tree, holder)
    if (!lifecycle?.policy.isReadOnly(lifecycle.state)) continue
    const subject = holder === node ? 'It' : tree.pathOf(holder)
    const message = `${subject} is in the read-only state "${lifecycle.state}"`
    throw errorAt(ReadOnlyStateError, tree.pathOf(node), message)
  }
}

/** The diff of a huge removal shows only its top, so the nodes in a lifecycle are found by their references. */
export const hugeRemovalRule: Rule = async ({ author }, { before, after, detached }) => {
  if (detached.length === 0) return
  for await (const { parts } of before.state.scan(references.under(before.workspace))) {
    const [, , sourceId = '', property] = parts
    const node = property === 'jcr:lifecyclePolicy' ? before.find(sourceId) : undefined
    if (node && !after.find(sourceId))
      readOnlyStateGuard({ author, tree: before, node, action: 'remove' })
  }
}

/** Leaving a lifecycle would be a way round its roles, so only an admin may remove the mixin. */
export const keepLifecycleRule: Rule = (commit, diff) => {
  if (commit.isHidden) return
  for (const { before, after, properties } of diff.changes) {
    if (!before || !after || !properties.includes('jcr:lifecyclePolicy')) continue
    if (!lifecycleOf(diff.before, before)) continue
    const standing = { userId: commit.author.userId, workspace: diff.after.workspace }
    const deed = `take ${diff.after.pathOf(after)} out of its lifecycle`
    requireRole(commit.state, standing, 'admin', deed)
  }
}

/** A policy says who may do what, so only an admin may change one, by whatever means. */
export const policyRule: Rule = (commit, { before: tree, after: next, changes }) => {
  if (commit.isHidden) return
  for (const { before, after, properties } of changes) {
    const parts = [before, after].filter((node) => node && partNames.has(node.name))
    const suspects = parts.map((part) => part?.parent)
    const isRedefined =
      properties.includes('coppice:initial') || properties.includes('jcr:primaryType')
    if (before && isRedefined) suspects.push(before.id)
    for (const id of suspects) {
      const policy = id && next.find(id) ? tree.find(id) : undefined
      if (!policy || !isPolicy(tree, policy)) continue
      const standing = { userId: commit.author.userId, workspace: tree.workspace }
      const deed = `change the lifecycle policy ${tree.pathOf(policy)}`
      requireRole(commit.state, standing, 'admin', deed)
    }
  }
}
