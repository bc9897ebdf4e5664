// A record names its parent, so moving many staged nodes to a saved parent would be as long a commit as adding them. They
// are therefore written in place, at the end of that parent's lists, behind a bound at which every reader stops. What
// others add meanwhile goes before the bound. Taking the bound away shows them all, with one write.
import { Table } from '../store/table.ts'
import { Attachment } from './attachment.ts'
import type { NodeRecord } from './node-record.ts'

/** Where a node's visible children end. */
export interface Bound {
  /** The children with a higher order key are staged. */
  readonly order: string
  /** The top of the staged subtree that they count as a part of. */
  readonly topId: string
}

/** A node has this while it has staged children. */
export const boundOf = new Attachment<Bound>('bound')

/** The latest revision that has shown a node's staged children. Their own revisions are from when they were staged. */
export const extendedAt = new Attachment<number>('extendedAt')

/** The nodes that have a bound, by workspace, top and identifier. */
export const boundedParents = new Table<true>('bounded')

/** The bound of its parent, if a node lies behind it. */
export function boundBefore(node: NodeRecord, parent: NodeRecord | undefined): Bound | undefined {
  const bound = boundOf.of(parent)
  return bound && node.order > bound.order ? bound : undefined
}

/** The latest revision that has put a node in its place, or has shown staged children of it. */
export function lastArrivalAt(node: NodeRecord): number {
  return Math.max(node.placedRevision, extendedAt.of(node) ?? 0)
}
