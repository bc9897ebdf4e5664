import { stringsOf } from '../../../shared/values/typed-value.ts'
import type { Rule } from '../../core/commit/hooks.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { requireRole } from '../../model/access/roles.ts'
import { references } from '../../model/references/reference-index.ts'
import { isStateMachine, lifecycleOf } from './state-machine.ts'

const partNames = new Set(['coppice:state', 'coppice:transition'])

/** The nodes of a workspace that are in a lifecycle. */
export async function* lifecycleNodes(tree: Tree): AsyncIterable<string> {
  for await (const { parts } of tree.state.scan(references.under(tree.workspace))) {
    const [, , sourceId = '', property] = parts
    if (property === 'jcr:lifecyclePolicy') yield sourceId
  }
}

/** Leaving a lifecycle would be a way round its roles, so only an admin may remove the mixin. */
export const keepLifecycleRule: Rule = (commit, diff) => {
  if (commit.isHidden) return
  for (const { before, after, properties } of diff.changes) {
    if (!before || !after || !properties.includes('jcr:lifecyclePolicy')) continue
    if (!lifecycleOf(diff.before, before)) continue
    const deed = `take ${diff.after.pathOf(after)} out of its lifecycle`
    requireRole(
      commit.state,
      commit.author,
      { role: 'admin', workspace: diff.after.workspace },
      deed,
    )
  }
}

/** A policy says who may do what, so only an admin may change one, by whatever means. */
export const stateMachineRule: Rule = (commit, { before: tree, after: next, changes }) => {
  if (commit.isHidden) return
  for (const { before, after, properties } of changes) {
    const parts = [before, after].filter((node) => node && partNames.has(node.name))
    const suspects = parts.map((part) => part?.parent)
    const isRedefined =
      properties.includes('coppice:initial') || properties.includes('jcr:primaryType')
    if (before && isRedefined) suspects.push(before.id)
    for (const id of suspects) {
      const machine = id && next.find(id) ? tree.find(id) : undefined
      if (!machine || !isStateMachine(tree, machine)) continue
      const deed = `change the lifecycle policy ${tree.pathOf(machine)}`
      requireRole(commit.state, commit.author, { role: 'admin', workspace: tree.workspace }, deed)
    }
  }
}

/** A transition that publishes writes to a workspace for whoever follows it, so it takes that workspace's admin. */
export const publicationRule: Rule = (commit, diff) => {
  for (const { after } of diff.changes) {
    if (after?.name !== 'coppice:transition') continue
    for (const name of ['coppice:publish', 'coppice:unpublish']) {
      for (const workspace of stringsOf(after.properties.get(name))) {
        requireRole(
          commit.state,
          commit.author,
          { role: 'admin', workspace },
          'let a lifecycle publish',
        )
      }
    }
  }
}
