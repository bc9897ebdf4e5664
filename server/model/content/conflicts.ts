import { errorAt } from '../../../shared/error-at.ts'
import { InvalidItemStateError } from '../../../shared/errors.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'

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

/** An identifier is still that of a node which nobody can see, and will be free once that has been swept. */
export class UnsweptIdentifier extends InvalidItemStateError {}
