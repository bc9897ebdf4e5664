import type { RepositoryError } from '../../../../shared/errors.ts'
import { slatePrefix } from '../../../../shared/live.ts'
import { kindsIn } from '../../../../shared/y-roots.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import type { DocumentStore } from '../document/document-store.ts'
import type { DocumentAddress, DocumentHead } from '../document/tables.ts'
import type { BlockEditor } from '../rich-text/text-blocks.ts'
import { propertyNameFor, takesAnyString } from './forms.ts'
import { bindingsOf, storeBindings } from './mirror.ts'
import { convertToRichText } from './convert-text.ts'

/** Says that an editor uses a top-level type as rich text: of elements, or of the blocks of `editor`. */
export interface Claim {
  readonly root: string
  readonly editor?: BlockEditor
}

/** The claim of Lexical, whose top-level type has this name. */
export const lexicalClaim: Claim = { root: 'root', editor: 'lexical' }

/** The claim that an entry of a request's `richText` makes. */
export function claimOf(name: string): Claim {
  if (!name.startsWith(slatePrefix)) return { root: name }
  return { root: name.slice(slatePrefix.length), editor: 'slate' }
}

/** Whether a document has a top-level type as a text. */
export function isPlainText(head: DocumentHead | undefined, name: string): boolean {
  return head?.bindings.some(({ root, form }) => root === name && form === 'text') ?? false
}

/**
 * Makes rich text of top-level types that an editor uses as such. The server does this, not the
 * editor, so that what they held appears once however many editors arrive together. Returns
 * whether the document changed, and the refusal of a text that is too large to convert.
 */
export function recognizeRichText(
  commit: Commit,
  documents: DocumentStore,
  address: DocumentAddress,
  claims: readonly Claim[],
): { hasChanged: boolean; refusal: RepositoryError | undefined } {
  const schema = schemaOf(commit.state)
  const tree = commit.tree(address.workspace)
  const node = tree.linked(address.id)
  const type = schema.typeOf(node)
  let refusal: RepositoryError | undefined
  const bindings = bindingsOf(commit, address)
  const hasChanged = documents.edit(commit, address, (transaction) => {
    for (const { root, editor } of claims) {
      const property = propertyNameFor(root, schema)
      const form = bindings.get(property)?.form ?? 'text'
      if ((form !== 'text' && form !== 'rich-text') || !takesAnyString(type, property)) continue
      // Such an editor's own blocks say what the property is.
      if (editor && !kindsIn(transaction.doc.share.get(root)).has('text')) continue
      const where = (): string => tree.pathBelow(node, property)
      refusal = convertToRichText(transaction, root, { where, editor })
      if (refusal) return
      bindings.set(property, { property, root, form: 'rich-text', isClaimed: !editor })
    }
  })
  storeBindings(commit, address, bindings)
  return { hasChanged, refusal }
}
