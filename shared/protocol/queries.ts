// The results of queries, and indexes, on the wire.
import type { PackedEntry } from '../transfer/packing.ts'

/** A piece of the text around a search's hits. */
export interface ExcerptPart {
  text: string
  /** Whether the search asked for these words. */
  isMatch: boolean
}

/** A row's node for one selector. It has its properties if a `*` asked for them. */
export type WireRowNode = [id: string, path: string, score: number, properties?: PackedEntry[]]

/** A row. An outer join may leave a selector without a node, and null columns have no entry. */
export type WireRow = [
  nodes: (WireRowNode | null)[],
  values: PackedEntry[],
  excerpt?: ExcerptPart[],
]

/** What all rows of a query have in common. */
export interface RowShape {
  selectors: string[]
  columns: string[]
}

/** One stretch of a watched result: a new row, or some rows of the result before. */
export type RowsPatch = { row: WireRow } | { start: number; count: number }

/** What an index holds. */
export interface IndexDefinition {
  /** Nodes of this type and its subtypes are indexed. `nt:base` by default. */
  nodeType?: string
  /** Properties, or functions such as `LOWER([email])` and `NAME()`. */
  columns: string[]
  /** Refuses a save that would give two nodes of a workspace the same values. */
  unique?: boolean
  /** All by default. */
  workspaces?: string[]
}

/** An index with its state. Queries use it once it is `ready`. */
export interface IndexInfo extends IndexDefinition {
  name: string
  state: 'building' | 'ready' | 'failed'
  /** Why it has failed. */
  problem?: string
}
