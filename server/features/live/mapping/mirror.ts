import { isDeepStrictEqual } from 'node:util'
import type * as Y from 'yjs'
import { valuesMapName } from '../../../../shared/live.ts'
import { deleteItems } from '../../../../shared/y-roots.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import { writeContent } from '../content/write-content.ts'
import type { DocumentStore } from '../document/document-store.ts'
import {
  dirtyKey,
  headKey,
  type Binding,
  type DocumentAddress,
  type Unshown,
} from '../document/tables.ts'
import { Forwards } from '../rescue/forwards.ts'
import { forwardOwnEdit } from '../rescue/rescue.ts'
import { contentOf } from '../views/views.ts'
import { formFor } from './forms.ts'

/**
 * Makes a document show these properties as the commit has them, by the smallest edit. One that
 * is not in use here is not even loaded: it catches up when somebody opens it.
 */
export function mirrorProperties(
  commit: Commit,
  documents: DocumentStore,
  address: DocumentAddress,
  names: Iterable<string>,
): Promise<void> | undefined {
  const { state } = commit
  const node = commit.tree(address.workspace).linked(address.id)
  const type = schemaOf(state).typeOf(node)
  const bindings = bindingsOf(commit, address)
  const unshown = new Map(state.get(headKey(address))?.behind)
  for (const name of names) {
    const property = node.properties.get(name)
    const bound = bindings.get(name)
    if (!unshown.has(name)) unshown.set(name, bound?.root ?? null)
    const root = property?.shape?.root ?? bound?.root ?? name
    const form = formFor(type, name, property, bound)
    if (form) bindings.set(name, { ...(form === bound?.form && bound), property: name, form, root })
    else bindings.delete(name)
  }
  storeBindings(commit, address, bindings)
  if (documents.isOpen(address) || state.get(dirtyKey(address)))
    return show(commit, documents, address, [...unshown])
  storeBehind(commit, address, [...unshown])
  return undefined
}

/** Makes a document show the saves that it has missed. It must have done so before anyone reads or edits it. */
export function catchUp(
  commit: Commit,
  documents: DocumentStore,
  address: DocumentAddress,
): Promise<unknown> | undefined {
  const behind = commit.state.get(headKey(address))?.behind
  return behind ? show(commit, documents, address, behind) : documents.preload(commit, address)
}

async function show(
  commit: Commit,
  documents: DocumentStore,
  address: DocumentAddress,
  unshown: readonly Unshown[],
): Promise<void> {
  await documents.preload(commit, address)
  const { properties } = commit.tree(address.workspace).linked(address.id)
  const bindings = bindingsOf(commit, address)
  const readShapes = new Set(documents.load(commit, address).readShapes)
  const roots = new Set(Array.from(bindings.values(), ({ form, root }) => form !== 'value' && root))

  documents.edit(commit, address, (transaction) => {
    for (const [name, formerRoot] of unshown) {
      const property = properties.get(name)
      const { form, root = formerRoot ?? name } = bindings.get(name) ?? {}
      showValue(transaction.doc, name, form === 'value' ? property?.value : undefined)
      for (const unused of [formerRoot ?? root, root].filter((one) => !roots.has(one))) {
        if (unused !== valuesMapName) clearRoot(transaction, unused)
      }
      const isShown = property?.shape && readShapes.has(property.shape)
      if (form === undefined || form === 'value' || root === valuesMapName || isShown) continue
      writeContent(transaction, transaction.doc.get(root), contentOf(property, form))
    }
    forwardOwnEdit(transaction, new Forwards(commit.state, address))
  })
  storeBehind(commit, address, undefined)
}

function storeBehind(
  { state }: Commit,
  address: DocumentAddress,
  behind: readonly Unshown[] | undefined,
): void {
  const head = state.get(headKey(address))
  if (head && head.behind?.length !== behind?.length)
    state.put(headKey(address), { ...head, behind })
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
