import type { Commit } from '../../../core/commit/commit.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import type { DocumentStore } from '../document/document-store.ts'
import {
  addressOf,
  dirtyKey,
  heads,
  type Binding,
  type DocumentAddress,
} from '../document/tables.ts'
import { formFor } from './forms.ts'
import { bindingsOf, mirrorProperties } from './mirror.ts'

/** Gives a node a document that shows its properties, unless it has one. Either way each takes the form that its node type now calls for. */
export function seedDocument(
  commit: Commit,
  documents: DocumentStore,
  address: DocumentAddress,
): void {
  const node = commit.tree(address.workspace).get(address.id)
  documents.open(commit, address)
  // What has been typed since the last checkpoint must not be written over.
  if (commit.state.get(dirtyKey(address))) return
  const names = outOfForm(commit, node, bindingsOf(commit, address))
  if (names.length > 0) mirrorProperties(commit, documents, address, names)
}

/** Brings every document in line with node types that have changed. */
export async function reformDocuments(commit: Commit, documents: DocumentStore): Promise<void> {
  const addresses: DocumentAddress[] = []
  for await (const { parts } of commit.state.scan(heads.under())) addresses.push(addressOf(parts))
  for (const address of addresses) {
    if (commit.tree(address.workspace).find(address.id)) seedDocument(commit, documents, address)
  }
}

function outOfForm({ state }: Commit, node: NodeRecord, bindings: Map<string, Binding>): string[] {
  const type = schemaOf(state).typeOf(node)
  return [...node.properties.keys()].filter((name) => {
    const bound = bindings.get(name)
    return formFor(type, name, node.properties.get(name), bound) !== bound?.form
  })
}
