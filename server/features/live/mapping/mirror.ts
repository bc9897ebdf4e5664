import { isDeepStrictEqual } from 'node:util'
import type * as Y from 'yjs'
import { valuesMapName } from '../../../../shared/live.ts'
import { deleteItems } from '../../../../shared/y-roots.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import { runPaced, type Steps } from '../../../support/pace.ts'
import type { Instruction } from '../content/edit-script.ts'
import { ItemCursor } from '../content/item-cursor.ts'
import { followScript } from '../content/write-content.ts'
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
import { richTextToShow } from '../rich-text/vocabulary-hooks.ts'
import { deleteErased, forgetErased, isTypedEmpty } from './erased-text.ts'
import { formFor } from './forms.ts'
import { scriptToShow } from './script-to-show.ts'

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
    if (!isTypedEmpty(property)) forgetErased(state, address, bound?.root ?? root)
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

/** Rewrites a document's stored updates, if it has any, so that they hold nothing that has been deleted from it. */
export async function dropDeletedContent(
  commit: Commit,
  documents: DocumentStore,
  address: DocumentAddress,
): Promise<void> {
  if (!commit.state.get(headKey(address))) return
  await catchUp(commit, documents, address)
  deleteErased(commit.state, address)
  new Forwards(commit.state, address).deletions.forget()
  await documents.compact(commit, address, { needsRoom: true })
}

async function show(
  commit: Commit,
  documents: DocumentStore,
  address: DocumentAddress,
  unshown: readonly Unshown[],
): Promise<void> {
  await documents.preload(commit, address)
  const node = commit.tree(address.workspace).linked(address.id)
  const { properties } = node
  const type = schemaOf(commit.state).typeOf(node)
  const bindings = bindingsOf(commit, address)
  const { readShapes } = documents.load(commit, address)
  const roots = new Set(Array.from(bindings.values(), ({ form, root }) => form !== 'value' && root))

  const scripts = new Map<string, Iterable<Instruction>>()
  for (const [name] of unshown) {
    const property = properties.get(name)
    const binding = bindings.get(name)
    if (!binding || (property?.shape && readShapes.has(property.shape))) continue
    const { root, form } = binding
    if (form === 'value' || root === valuesMapName) continue
    const shown = form === 'rich-text' ? richTextToShow(type, name, property) : property
    scripts.set(
      root,
      await scriptToShow(commit, documents, address, { root, form, property: shown }),
    )
  }

  function* edit(transaction: Y.Transaction): Steps {
    const { doc } = transaction
    for (const [name, formerRoot] of unshown) {
      const { form, root = formerRoot ?? name } = bindings.get(name) ?? {}
      showValue(doc, name, form === 'value' ? properties.get(name)?.value : undefined)
      for (const unused of [formerRoot ?? root, root].filter((one) => !roots.has(one))) {
        if (unused !== valuesMapName) clearRoot(transaction, unused)
      }
    }
    for (const [root, script] of scripts) {
      yield* followScript(new ItemCursor(transaction, doc.get(root)), script)
    }
    yield* forwardOwnEdit(transaction, new Forwards(commit.state, address))
  }
  await runPaced(documents.editInSteps(commit, address, edit))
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
