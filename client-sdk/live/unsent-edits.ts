import type * as Y from 'yjs'
import type { RepositoryError } from '../../shared/errors.ts'
import { fromWireError } from '../../shared/protocol/wire-error.ts'

/** Says that edits are not known to be stored, and holds them. Its class and code are those of the reason. */
export interface UnsentEdits extends RepositoryError {
  /** The node's identifier. A provider that has never connected has none. */
  readonly identifier: string | undefined
  /** The document's texts and other shared types by name, as plain values, with the edits in them. */
  readonly content: Record<string, unknown>
  readonly doc: Y.Doc
}

/** A new error for each document, since one reason can end several. */
export function unsentEdits(
  { code, message, path }: RepositoryError,
  doc: Y.Doc,
  identifier: string | undefined,
  content: Iterable<[string, unknown]> = contentOf(doc),
): UnsentEdits {
  const error = fromWireError({ code, message: `Edits are not stored: ${message}`, path })
  const edits = Object.assign(error, { identifier, content: Object.fromEntries(content), doc })
  // A log is to show the content, and not the document's insides.
  return Object.defineProperty(edits, 'doc', { enumerable: false })
}

/** A type that nobody has asked for has no class, and so no plain value. */
function contentOf({ share }: Y.Doc): [string, unknown][] {
  const all = Array.from(share, ([name, type]): [string, unknown] => [name, type.toJSON()])
  return all.filter(([, value]) => value !== undefined)
}

/** Whether an error holds edits. */
export function isUnsentEdits(error: unknown): error is UnsentEdits {
  return error instanceof Error && 'doc' in error
}
