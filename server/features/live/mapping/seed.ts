import type { Commit } from '../../../core/commit/commit.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import { eachPaced } from '../../../support/pace.ts'
import type { DocumentStore } from '../document/document-store.ts'
import {
  addressOf,
  dirtyKey,
  heads,
  type Binding,
  type DocumentAddress,
} from '../document/tables.ts'
import type { Occasion } from '../renewal/worn-lists.ts'
import { formFor } from './forms.ts'
import { bindingsOf, catchUp, mirrorProperties } from './mirror.ts'

/** Gives a node a document that shows its properties, unless it has one. Either way each takes the form that its node type now calls for. */
export async function seedDocument(
  commit: Commit,
  documents: DocumentStore,
  address: DocumentAddress,
  occasion: Occasion = {},
): Promise<void> {
  const node = commit.tree(address.workspace).get(address.id)
  await documents.open(commit, address)
  await reform(commit, documents, address, node)
  await catchUp(commit, documents, address)
  if (!commit.state.get(dirtyKey(address))) await documents.compact(commit, address, occasion)
}

/** Brings every document in line with node types that have changed. */
export async function reformDocuments(commit: Commit, documents: DocumentStore): Promise<void> {
  const addresses: DocumentAddress[] = []
  for await (const { parts } of commit.state.scan(heads.under())) addresses.push(addressOf(parts))
  await eachPaced(addresses, (address) => {
    const node = commit.tree(address.workspace).find(address.id)
    return node && reform(commit, documents, address, node)
  })
}

function reform(
  commit: Commit,
  documents: DocumentStore,
  address: DocumentAddress,
  node: NodeRecord,
): Promise<void> | undefined {
  // What has been typed since the last checkpoint must not be written over.
  if (commit.state.get(dirtyKey(address))) return undefined
  const names = outOfForm(commit, node, bindingsOf(commit, address))
  return names.length > 0 ? mirrorProperties(commit, documents, address, names) : undefined
}

function outOfForm({ state }: Commit, node: NodeRecord, bindings: Map<string, Binding>): string[] {
  const type = schemaOf(state).typeOf(node)
  return [...node.properties.keys()].filter((name) => {
    const bound = bindings.get(name)
    return formFor(type, name, node.properties.get(name), bound) !== bound?.form
  })
}
