// Whether existing content survives a change to its types.
import { errorAt, isRefusal } from '../../shared/error-at.ts'
import { ConstraintViolationError } from '../../shared/errors.ts'
import type { Schema } from '../../shared/node-types/schema.ts'
import type { Rule } from '../commit/hooks.ts'
import { references } from '../references/reference-index.ts'
import type { State } from '../store/state.ts'
import { isRetyping, type NodeChange } from '../tree/diff.ts'
import type { NodeRecord } from '../tree/node-record.ts'
import type { Tree } from '../tree/tree.ts'
import { schemaOf } from './stored-schema.ts'
import { nodesNaming } from './type-index.ts'
import { TypeCheck } from './type-rule.ts'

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
  new TypeCheck(schema, tree).whole(node)

  const type = schema.typeOf(node)
  const lost = [...former.typeOf(node).names].filter((name) => !type.includes(name))
  if (lost.length === 0) return
  // Locks, references and the like rest on these, and would be left behind.
  const feature = lost.find((name) => name.startsWith('mix:'))
  if (feature) throw errorAt(ConstraintViolationError, where, `It would cease to be ${feature}`)
  await checkReferrers(tree, node.id)
}

/** A reference may be constrained to targets of a type, so it is checked again when its target loses one. */
export const referrerRule: Rule = (commit, { after: tree, changes }) => {
  const schema = schemaOf(commit.state)
  const losesType = ({ before, after, properties }: NodeChange): boolean => {
    if (!before || !after || !isRetyping(properties)) return false
    return [...schema.typeOf(before).names].some((name) => !schema.typeOf(after).includes(name))
  }
  const checks = commit.isHidden
    ? []
    : changes.filter(losesType).map(({ id }) => checkReferrers(tree, id))
  return checks.length > 0 ? Promise.all(checks).then(() => undefined) : undefined
}

async function checkReferrers(tree: Tree, targetId: string): Promise<void> {
  const check = new TypeCheck(schemaOf(tree.state), tree)
  for await (const { parts } of tree.state.scan(references.under(tree.workspace, targetId))) {
    const [, , sourceId = '', property = ''] = parts
    const source = tree.find(sourceId)
    if (source) check.properties(source, [property])
  }
}
