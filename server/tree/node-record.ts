import {
  packProperties,
  unpackProperties,
  type PackedProperty,
} from '../../shared/values/packing.ts'
import type { PropertyState } from '../../shared/values/typed-value.ts'
import { Table, type Packing } from '../store/table.ts'

/** A node as it is stored. It knows its parent and its name, but neither its path nor its children. */
export interface NodeRecord {
  readonly id: string
  /** Null for a root, and for the top of a removed subtree that waits to be swept. */
  readonly parent: string | null
  readonly name: string
  /** Sorts the node among its siblings. */
  readonly order: string
  /** The revision that gave the node its parent and name. */
  readonly placedRevision: number
  /** The revision that last changed a property. */
  readonly revision: number
  readonly properties: ReadonlyMap<string, PropertyState>
}

type PackedNode = [string, string | null, string, string, number, number, PackedProperty[]]

const packing: Packing<NodeRecord, PackedNode> = {
  pack({ id, parent, name, order, placedRevision, revision, properties }) {
    return [id, parent, name, order, placedRevision, revision, packProperties(properties)]
  },
  unpack([id, parent, name, order, placedRevision, revision, packed]) {
    const properties = unpackProperties(packed)
    return { id, parent, name, order, placedRevision, revision, properties }
  },
}

/** Nodes by workspace and identifier. */
export const nodes = new Table<NodeRecord>('nodes', { packing })

/** The tops of removed subtrees that wait to be swept, by workspace and identifier. */
export const detachedNodes = new Table<true>('detached')
