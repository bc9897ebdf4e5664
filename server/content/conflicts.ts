import { errorAt } from '../../shared/error-at.ts'
import { InvalidItemStateError } from '../../shared/errors.ts'
import { mixinsOf, type Schema } from '../../shared/node-types/schema.ts'
import type { ChangeOf } from '../../shared/protocol/changes.ts'
import type { NodeRecord } from '../tree/node-record.ts'
import { largestInlineRemoval, type TreeEditor } from '../tree/tree-editor.ts'

/** The error for an item that someone else has changed. `what` completes "It was". */
export function conflictAt(path: string, what: string): Error {
  return errorAt(InvalidItemStateError, path, `It was ${what} since this session read it`)
}

/**
 * The error for a node that no longer exists. Only the session still knows where it was, and puts
 * that in place of the identifier.
 */
export function removedConflict(id: string): Error {
  return conflictAt(`[${id}]`, 'removed')
}

/** Throws if the node has got another parent or name since revision `base`. */
export function checkPlace(tree: TreeEditor, id: string, base: number): void {
  const before = tree.before.record(id)
  if (before && before.placedRevision > base) throw conflictAt(tree.before.pathOf(before), 'moved')
}

/**
 * Throws if a removal would destroy something that the session has not seen: a change to a node
 * that it read, or anything written below since it last looked there. Protected properties, such
 * as those of a lock, and the output of sequencers are nobody's work and do not count.
 */
export function checkRemoval(tree: TreeEditor, schema: Schema, removal: ChangeOf<'remove'>): void {
  checkPlace(tree, removal.id, removal.base)
  const read = new Map(removal.read)
  let budget = largestInlineRemoval
  const derived = new Set<string | null>()
  for (const { id } of tree.subtree(tree.linked(removal.id))) {
    const node = tree.before.record(id)
    if (node && (derived.has(node.parent) || mixinsOf(node).includes('coppice:derived')))
      derived.add(id)
    else if (node) checkUnchanged(tree, schema, node, read.get(id) ?? removal.asOf, removal.asOf)
    if (--budget === 0) return
  }
}

function checkUnchanged(
  { before }: TreeEditor,
  schema: Schema,
  node: NodeRecord,
  readRevision: number,
  asOf: number,
): void {
  if (node.placedRevision > Math.max(readRevision, asOf)) {
    throw conflictAt(before.pathOf(node), 'added below a node to be removed')
  }
  if (node.revision <= readRevision) return
  for (const [name, { revision }] of node.properties) {
    if (revision > readRevision && !schema.typeOf(node).isProtected(name)) {
      throw conflictAt(before.pathBelow(node, name), 'changed')
    }
  }
}
