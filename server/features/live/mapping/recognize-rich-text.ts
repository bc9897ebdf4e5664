import type { RepositoryError } from '../../../../shared/errors.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import type { DocumentStore } from '../document/document-store.ts'
import type { DocumentAddress } from '../document/tables.ts'
import { propertyNameFor, takesAnyString } from './forms.ts'
import { bindingsOf, storeBindings } from './mirror.ts'
import { convertToRichText } from './convert-text.ts'

/**
 * Makes rich text of top-level types that an editor uses as such. The server does this, not the
 * editor, so that what they held appears once however many editors arrive together. Returns
 * whether the document changed, and the refusal of a text that is too large to convert.
 */
export function recognizeRichText(
  commit: Commit,
  documents: DocumentStore,
  address: DocumentAddress,
  roots: readonly string[],
): { hasChanged: boolean; refusal: RepositoryError | undefined } {
  const schema = schemaOf(commit.state)
  const tree = commit.tree(address.workspace)
  const node = tree.linked(address.id)
  const type = schema.typeOf(node)
  let refusal: RepositoryError | undefined
  const bindings = bindingsOf(commit, address)
  const hasChanged = documents.edit(commit, address, (transaction) => {
    for (const root of roots) {
      const property = propertyNameFor(root, schema)
      const form = bindings.get(property)?.form ?? 'text'
      if ((form !== 'text' && form !== 'rich-text') || !takesAnyString(type, property)) continue
      refusal = convertToRichText(transaction, root, () => tree.pathBelow(node, property))
      if (refusal) return
      bindings.set(property, { property, root, form: 'rich-text', isClaimed: true })
    }
  })
  storeBindings(commit, address, bindings)
  return { hasChanged, refusal }
}
