// Output tells what its source says, but has the rights of its own place. So a policy that hides the
// source must be matched by one that hides the place.
import { privilegeSet } from '../../../shared/privileges.ts'
import type { Diff, NodeChange } from '../../core/tree/diff.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { policyOf, type Policy, type StoredEntry } from '../../model/access/policy.ts'
import { everyone } from '../../model/access/principals.ts'

const read = privilegeSet(['jcr:read'])

/** A node with the tree that it is in. */
export type Located = readonly [tree: Tree, node: NodeRecord]

/** Whether a source is denied to someone to whom no policy denies a place, apart from the policies over both. */
export function isExposedAt(source: Located, place: Located): boolean {
  const covered = deniedIn(lineageApartFrom(place, source))
  const hidden = deniedIn(lineageApartFrom(source, place))
  return !covered.includes(everyone) && hidden.some((principal) => !covered.includes(principal))
}

/** Whether a change brings a node under a denial of reading that it was not under. */
export function hidesMore(diff: Diff, { before, after, isMoved }: NodeChange): boolean {
  if (!before || !after) return false
  const formerly = deniedIn([before])
  if (deniedIn([after]).some((principal) => !formerly.includes(principal))) return true
  return (
    isMoved && deniedIn(lineageApartFrom([diff.after, after], [diff.before, before])).length > 0
  )
}

function lineageApartFrom([tree, node]: Located, [otherTree, other]: Located): NodeRecord[] {
  const shared = tree.workspace === otherTree.workspace ? otherTree.lineage(other) : []
  return tree.lineage(node).filter(({ id }) => !shared.some((one) => one.id === id))
}

function deniedIn(nodes: readonly NodeRecord[]): string[] {
  return nodes
    .flatMap((node) => allEntriesIn(policyOf.of(node) ?? []))
    .filter(({ deny }) => deny & read)
    .map(({ given }) => given.principal)
}

/** With those that a publication has brought. */
function allEntriesIn(policy: Policy): StoredEntry[] {
  return policy.flatMap((item) => ('given' in item ? item : item.policies.flatMap(allEntriesIn)))
}
