import { isDeepStrictEqual } from 'node:util'
import type * as Y from 'yjs'
import { valuesMapName } from '../../../../shared/live.ts'
import { deleteItems } from '../../../../shared/y-roots.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import { writeContent } from '../content/write-content.ts'
import type { DocumentStore } from '../document/document-store.ts'
import { headKey, type Binding, type DocumentAddress } from '../document/tables.ts'
import { Forwards } from '../rescue/forwards.ts'
import { forwardOwnEdit } from '../rescue/rescue.ts'
import { contentOf } from '../views/views.ts'
import { formFor } from './forms.ts'

/** Makes a document show these properties as the commit has them, by the smallest edit. */
export function mirrorProperties(
  commit: Commit,
  documents: DocumentStore,
  address: DocumentAddress,
  names: Iterable<string>,
): void {
  const node = commit.tree(address.workspace).linked(address.id)
  const type = schemaOf(commit.state).typeOf(node)
  const bindings = bindingsOf(commit, address)
  const readShapes = new Set(documents.load(commit, address).readShapes)

  documents.edit(commit, address, (transaction) => {
    for (const name of names) {
      const property = node.properties.get(name)
      const bound = bindings.get(name)
      const root = property?.shape?.root ?? bound?.root ?? name
      const form = formFor(type, name, property, bound)
      if (form)
        bindings.set(name, { ...(form === bound?.form && bound), property: name, form, root })
      else bindings.delete(name)

      showValue(transaction.doc, name, form === 'value' ? property?.value : undefined)
      const isShown = form !== 'value' && property?.shape && readShapes.has(property.shape)
      if (root === valuesMapName || isShown) continue
      if (bound && bound.root !== root) clearRoot(transaction, bound.root)
      if (form === undefined || form === 'value') clearRoot(transaction, root)
      else writeContent(transaction, transaction.doc.get(root), contentOf(property, form))
    }
    forwardOwnEdit(transaction, new Forwards(commit.state, address))
  })
  storeBindings(commit, address, bindings)
}

/** Empties a top-level type. */
export function clearRoot({ doc }: Y.Transaction, name: string): void {
  deleteItems(doc, name, () => true)
}

/** A copy of a document's bindings, by property. */
export function bindingsOf({ state }: Commit, address: DocumentAddress): Map<string, Binding> {
  const bindings = state.get(headKey(address))?.bindings ?? []
  return new Map(bindings.map((binding) => [binding.property, binding]))
}

/** Replaces a document's bindings, if they differ. */
export function storeBindings(
  { state }: Commit,
  address: DocumentAddress,
  byProperty: Map<string, Binding>,
): void {
  const head = state.get(headKey(address))
  const bindings = [...byProperty.values()]
  if (head && !isDeepStrictEqual(head.bindings, bindings)) {
    state.put(headKey(address), { ...head, bindings })
  }
}

function showValue(doc: Y.Doc, name: string, value: unknown): void {
  const values = doc.getMap(valuesMapName)
  if (value === undefined) values.delete(name)
  // Yjs freezes or keeps what it is given, and the original belongs to the store's cache.
  else if (!isDeepStrictEqual(values.get(name), value)) values.set(name, structuredClone(value))
}
