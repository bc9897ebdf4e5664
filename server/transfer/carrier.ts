import type { Commit } from '../commit/commit.ts'
import type { NodeRecord } from '../tree/node-record.ts'
import type { TreeEditor } from '../tree/tree-editor.ts'
import type { Tree } from '../tree/tree.ts'

/** A node that has just been written from another, by a copy, a clone or an update. */
export interface Passage {
  readonly commit: Commit
  readonly from: { readonly tree: Tree; readonly node: NodeRecord }
  readonly to: { readonly tree: TreeEditor; readonly id: string }
}

/** Brings along what a feature keeps for a node besides its properties. */
export type Carrier = (passage: Passage) => void
