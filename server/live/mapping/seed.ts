import * as Y from 'yjs'
import type { Commit } from '../../commit/commit.ts'
import type { DocumentStore } from '../document/document-store.ts'
import { newHistoryMark } from '../document/history-mark.ts'
import { headKey, type Binding, type DocumentAddress } from '../document/tables.ts'
import { bindingsOf, mirrorProperties, storeBindings } from './mirror.ts'

/**
 * Gives a node a document that shows its properties, unless it has one. Either way the properties
 * that `learnt` names take those forms.
 */
export function seedDocument(
  commit: Commit,
  documents: DocumentStore,
  address: DocumentAddress,
  learnt: readonly Binding[] = [],
): void {
  const { properties } = commit.tree(address.workspace).get(address.id)
  const isNew = !commit.state.get(headKey(address))
  if (isNew) {
    documents.create(commit, address)
    documents.edit(commit, address, ({ doc }) => Y.applyUpdate(doc, newHistoryMark()))
  }

  const bindings = bindingsOf(commit, address)
  const changed = learnt.filter(({ property, form }) => bindings.get(property)?.form !== form)
  if (!isNew && changed.length === 0) return
  for (const binding of changed) bindings.set(binding.property, binding)
  storeBindings(commit, address, bindings)
  const names = isNew ? properties.keys() : changed.map(({ property }) => property)
  mirrorProperties(commit, documents, address, names)
}
