// Whether existing content survives a change to its types.
import { errorAt, isRefusal } from '../../../shared/error-at.ts'
import { ConstraintViolationError } from '../../../shared/errors.ts'
import type { Schema } from '../../../shared/node-types/schema.ts'
import type { State } from '../../core/store/state.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { pace } from '../../support/pace.ts'
import { schemaOf } from '../node-types/stored-schema.ts'
import { nodesNaming } from '../node-types/type-index.ts'
import { TypeCheck } from '../node-types/type-rule.ts'
import { checkReferrers } from '../references/constraint-rule.ts'

/** Throws unless every node of the changed types, or of their subtypes, suits the state's schema. */
export async function checkContent(state: State, former: Schema, changed: string[]): Promise<void> {
  const schema = schemaOf(state)
  for (const { name } of former.definitions.nodeTypes) {
    if (!changed.some((one) => schema.effective(name).includes(one))) continue
    for await (const { tree, node } of nodesNaming(state, name)) {
      try {
        await checkNode(tree, node, former)
      } catch (error) {
        if (!isRefusal(error)) throw error
        const breach = `content in the workspace ${tree.workspace} would break. ${error.message}`
        throw new ConstraintViolationError(`${name} cannot change, as ${breach}`, error)
      }
    }
  }
}

async function checkNode(tree: Tree, node: NodeRecord, former: Schema): Promise<void> {
  const schema = schemaOf(tree.state)
  const where = (): string => tree.pathOf(node)
  await pace()
  await new TypeCheck(schema, tree).whole(node)

  const type = schema.typeOf(node)
  const lost = [...former.typeOf(node).names].filter((name) => !type.includes(name))
  if (lost.length === 0) return
  // Locks, references and the like rest on these, and would be left behind.
  const feature = lost.find((name) => name.startsWith('mix:'))
  if (feature) throw errorAt(ConstraintViolationError, where, `It would cease to be ${feature}`)
  await checkReferrers(tree, node.id)
}
