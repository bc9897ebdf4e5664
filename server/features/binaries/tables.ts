import { Table } from '../../core/store/table.ts'
import type { BlockChecksums } from './block-checksums.ts'

/** What the repository knows of a value in the binary store. */
export interface BinaryRecord {
  readonly size: number
  /** How many nodes have it, in all workspaces and versions. */
  readonly uses: number
  /** When it came into quarantine, if no node has it. */
  readonly unusedSince: number | null
}

/** A session's claim to a value that it uploaded, or read from a node. */
export interface Lease {
  readonly accountId: string
  /**
   * The value is kept until then, and for as long as the session is connected. Null once the session
   * has saved it: the lease then shows only that the user has the content.
   */
  readonly pinnedUntil: number | null
}

/** Records by key. A value is durable in the store before it has one. */
export const binaryRecords = new Table<BinaryRecord>('binaries')

/** Checksums by key. They go with the record. */
export const binaryChecksums = new Table<BlockChecksums>('binaryChecksums')

/** The nodes that have a value, by key, workspace and node. */
export const binaryUses = new Table<true>('binaryUses')

/** The nodes whose past has a value, by key, workspace and node: the revision that has taken it from each. */
export const pastBinaryUses = new Table<number>('pastBinaryUses', { cached: false })

/** Leases by key and session. */
export const leases = new Table<Lease>('binaryLeases')
