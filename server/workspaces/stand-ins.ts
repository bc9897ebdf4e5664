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

/** Removes a subtree but for the nodes that `keeps` picks. Those on the way to them become stand-ins. */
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
    // A shared node takes all that is below it to another of its places.
    if (!way.has(id) || linksTo(tree, node).length > 0) {
      removeSparingShared(tree, node)
      continue
    }
    const type: TypedValue = { type: 'Name', value: standInTypeFor(schema, node) }
    editor.overwrite(id, new Map([['jcr:primaryType', type]]))
    for (const child of tree.childRecords(id)) waiting.push(child)
  }
}

function standInTypeFor(schema: Schema, original: NodeRecord): string {
  const own = schema.effective(primaryTypeOf(original))
  const needsContent = [...own.properties, ...own.children].some(
    (item) => item.mandatory && !item.autoCreated,
  )
  return needsContent ? 'nt:unstructured' : own.name
}
