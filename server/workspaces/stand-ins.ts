// A stand-in has another node's identifier and name and none of its content. It is only the way to what is below.
import { InvalidItemStateError } from '../../shared/errors.ts'
import { primaryTypeOf, type Schema } from '../../shared/node-types/schema.ts'
import type { TypedValue } from '../../shared/values/typed-value.ts'
import type { TypedEditor } from '../node-types/typed-editor.ts'
import { linksTo, removeSparingShared } from '../shares/shares.ts'
import type { NodeRecord } from '../tree/node-record.ts'

/** Adds a stand-in for a node of another workspace. */
export function addStandIn(editor: TypedEditor, original: NodeRecord, parent: string): NodeRecord {
  const { tree, schema } = editor
  const { id, name } = original
  if (tree.record(id)) {
    throw new InvalidItemStateError(
      `The removal of node ${id} from ${tree.workspace} is still under way`,
    )
  }
  return editor.add({ id, parent, name, type: standInTypeFor(schema, original) })
}

/** Removes a subtree but for the nodes that `keeps` picks, as far as stand-ins can be the way to them. */
export function removeAllBut(
  editor: TypedEditor,
  top: NodeRecord,
  keeps: (node: NodeRecord) => boolean,
): void {
  const { tree, schema } = editor
  const way = new Set<string>()
  for (const node of tree.subtree(top)) {
    for (const { id } of keeps(node) ? tree.lineage(node) : []) way.add(id)
  }
  const waiting = [top]
  for (const { id } of waiting) {
    // A link may have given way to its shared node.
    const node = tree.find(id)
    if (!node || keeps(node)) continue
    if (!way.has(id) || !canBecomeStandIn(editor, node)) {
      removeSparingShared(tree, node)
      continue
    }
    const type: TypedValue = { type: 'Name', value: standInTypeFor(schema, node) }
    editor.overwrite(id, new Map([['jcr:primaryType', type]]))
    for (const child of tree.childRecords(id)) waiting.push(child)
  }
}

/** A shared node need not: it takes all that is below it to another of its places. */
function canBecomeStandIn({ tree, schema }: TypedEditor, node: NodeRecord): boolean {
  if (node.parent === null || linksTo(tree, node).length > 0) return false
  const hasArrived = ({ id, parent, name }: NodeRecord): boolean => {
    const former = tree.before.record(id)
    return former?.parent !== parent || former.name !== name
  }
  const isReplaced = tree.childRecords(node.parent, node.name).some(hasArrived)
  const type = schema.effective(standInTypeFor(schema, node))
  const definition = schema.typeOf(tree.linked(node.parent)).findChildDefinition(node.name, type)
  return definition !== undefined && !isReplaced
}

function standInTypeFor(schema: Schema, original: NodeRecord): string {
  const own = schema.effective(primaryTypeOf(original))
  const needsContent = [...own.properties, ...own.children].some(
    (item) => item.mandatory && !item.autoCreated,
  )
  return needsContent ? 'nt:unstructured' : own.name
}
