// A stand-in has another node's identifier and name and none of its content. It is only the way to what is below.
import { InvalidItemStateError } from '../../../shared/errors.ts'
import { primaryTypeOf, type Schema } from '../../../shared/node-types/schema.ts'
import type { TypedValue } from '../../../shared/values/typed-value.ts'
import { linksTo } from '../../core/tree/links.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'
import type { TypedEditor } from '../../model/node-types/typed-editor.ts'
import { removeSparingShared } from '../../model/shares/shares.ts'
import { eachPaced, pace } from '../../support/pace.ts'

/** Adds a stand-in for a node of another workspace. */
export function addStandIn(
  editor: TypedEditor,
  original: NodeRecord,
  { parent, id = original.id }: { parent: string; id?: string },
): NodeRecord {
  const { tree, schema } = editor
  if (tree.record(id)) {
    throw new InvalidItemStateError(
      `The removal of node ${id} from ${tree.workspace} is still under way`,
    )
  }
  return editor.add({ id, parent, name: original.name, type: standInTypeFor(schema, original) })
}

/**
 * Removes a subtree but for the nodes that `keeps` picks, as far as stand-ins can be the way to them.
 * One whose name another node has just taken cannot, unless it `mayShareName`. Returns the stand-ins.
 */
export async function removeAllBut(
  editor: TypedEditor,
  top: NodeRecord,
  keeps: (node: NodeRecord) => boolean,
  { mayShareName = false } = {},
): Promise<string[]> {
  const { tree, schema } = editor
  const way = new Set<string>()
  await eachPaced(tree.subtree(top), (node) => {
    for (const { id } of keeps(node) ? tree.lineage(node) : []) way.add(id)
  })
  const standIns: string[] = []
  const waiting = [top]
  for (const { id } of waiting) {
    await pace()
    // A link may have given way to its shared node.
    const node = tree.find(id)
    if (!node || keeps(node)) continue
    const stays = way.has(id) && canBecomeStandIn(editor, node)
    if (!stays || (!mayShareName && isReplaced(tree, node))) {
      removeSparingShared(tree, node)
      continue
    }
    const type: TypedValue = { type: 'Name', value: standInTypeFor(schema, node) }
    editor.overwrite(id, new Map([['jcr:primaryType', type]]))
    standIns.push(id)
    for (const child of tree.childRecords(id)) waiting.push(child)
  }
  return standIns
}

function isReplaced(tree: TreeEditor, node: NodeRecord): boolean {
  const hasArrived = ({ id, parent, name }: NodeRecord): boolean => {
    const former = tree.before.record(id)
    return former?.parent !== parent || former.name !== name
  }
  return tree.childRecords(node.parent ?? '', node.name).some(hasArrived)
}

/** A shared node need not: it takes all that is below it to another of its places. */
function canBecomeStandIn({ tree, schema }: TypedEditor, node: NodeRecord): boolean {
  if (node.parent === null || linksTo(tree, node).length > 0) return false
  const type = schema.effective(standInTypeFor(schema, node))
  const definition = schema.typeOf(tree.linked(node.parent)).findChildDefinition(node.name, type)
  return definition !== undefined
}

function standInTypeFor(schema: Schema, original: NodeRecord): string {
  const own = schema.effective(primaryTypeOf(original))
  const needsContent = [...own.properties, ...own.children].some(
    (item) => item.mandatory && !item.autoCreated,
  )
  return needsContent ? 'nt:unstructured' : own.name
}
