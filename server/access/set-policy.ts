import { privilegeSet, type PolicyEntry } from '../../shared/privileges.ts'
import type { NodeRecord } from '../tree/node-record.ts'
import type { TreeEditor } from '../tree/tree-editor.ts'
import type { Tree } from '../tree/tree.ts'
import { policyOf } from './policy.ts'

/** Replaces a node's policy. With no entries it has none. */
export function setPolicy(tree: TreeEditor, id: string, entries: PolicyEntry[]): void {
  const policy = entries.map(({ principal, allow, deny }) => ({
    given: { principal, ...(allow && { allow }), ...(deny && { deny }) },
    allow: privilegeSet(allow ?? []),
    deny: privilegeSet(deny ?? []),
  }))
  tree.attach(id, policyOf, policy.length > 0 ? policy : undefined)
}

/** The policies that apply to a node as they were set, nearest first. */
export function describePolicies(
  tree: Tree,
  node: NodeRecord,
): { id: string; path: string; entries: PolicyEntry[] }[] {
  return tree.lineage(node).flatMap((holder) => {
    const entries = policyOf.of(holder)?.map(({ given }) => given)
    return entries ? [{ id: holder.id, path: tree.pathOf(holder), entries }] : []
  })
}
