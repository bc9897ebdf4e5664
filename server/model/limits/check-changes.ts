import type { Schema } from '../../../shared/node-types/schema.ts'
import type { Change } from '../../../shared/protocol/changes.ts'
import type { State } from '../../core/store/state.ts'
import type { Limits } from '../../support/limits-config.ts'
import { overLimit } from '../../support/over-limit.ts'
import { eachPaced, tinySteps } from '../../support/pace.ts'
import { schemaOf } from '../node-types/stored-schema.ts'
import { tooDeep } from './content-limits.ts'

/** With the nodes of the history that it gets, and their larger records. */
const nodesPerVersionable = 6

/** Refuses a session's changes before any work is spent on them. A few need no look, and give no promise. */
export function checkChanges(
  changes: readonly Change[],
  limits: Limits,
  state: State,
): Promise<void> | undefined {
  const mayBeTooMany = changes.length * nodesPerVersionable > limits.maxSaveNodes
  const mayBeTooDeep = changes.length > limits.maxDepth
  const check = async (): Promise<void> => {
    if (mayBeTooMany) await checkNodeCount(changes, limits, schemaOf(state))
    if (mayBeTooDeep) await checkChains(changes, limits)
  }
  return mayBeTooMany || mayBeTooDeep ? check() : undefined
}

async function checkNodeCount(
  changes: readonly Change[],
  limits: Limits,
  schema: Schema,
): Promise<void> {
  const nodes = new Set<string>()
  const versionable = new Set<string>()
  const isVersionable = (type: string): boolean =>
    !!schema.find(type) && schema.effective(type).includes('mix:simpleVersionable')
  const note = (change: Change): void => {
    nodes.add(change.id)
    if (typesGivenBy(change).some(isVersionable)) versionable.add(change.id)
  }
  await eachPaced(changes, note, tinySteps)
  const count = nodes.size + (nodesPerVersionable - 1) * versionable.size
  if (count <= limits.maxSaveNodes) return
  const histories = versionable.size > 0 ? ', with their version histories,' : ''
  throw overLimit(`A save of ${nodes.size} nodes${histories}`, limits, 'maxSaveNodes', {
    advice: 'save in smaller parts, or import into the workspace',
  })
}

function typesGivenBy(change: Change): string[] {
  if (change.op === 'add' || change.op === 'type') return [change.type]
  if (change.op === 'mixin') return change.isAdded ? [change.mixin] : []
  if (change.op !== 'load') return []
  return change.properties
    .filter(([name]) => name === 'jcr:primaryType' || name === 'jcr:mixinTypes')
    .flatMap(([, , content]) => content)
    .filter((type) => typeof type === 'string')
}

/** A chain of nodes costs the square of its length to build, and the rule on depth comes after that. */
async function checkChains(changes: readonly Change[], limits: Limits): Promise<void> {
  const leastDepths = new Map<string, number>()
  const check = (change: Change): void => {
    if (change.op !== 'add' && change.op !== 'move') return
    const depth = (leastDepths.get(change.parent) ?? 0) + 1
    if (depth > limits.maxDepth) throw tooDeep(limits)
    leastDepths.set(change.id, depth)
  }
  await eachPaced(changes, check, tinySteps)
}
