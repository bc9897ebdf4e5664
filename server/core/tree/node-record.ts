import {
  packProperties,
  unpackProperties,
  type PackedProperty,
} from '../../../shared/values/packing.ts'
import type { PropertyState, Shape } from '../../../shared/values/typed-value.ts'
import { Table, type Packing } from '../store/table.ts'

/** A node as it is stored. It knows its parent and its name, but neither its path nor its children. */
export interface NodeRecord {
  readonly id: string
  /** Null for a root, and for the top of a detached subtree. */
  readonly parent: string | null
  readonly name: string
  /** Sorts the node among its siblings. */
  readonly order: string
  /** The revision that gave the node its parent and name. */
  readonly placedRevision: number
  /** The revision that last changed a property. */
  readonly revision: number
  readonly properties: ReadonlyMap<string, PropertyState>
  /** Read through an `Attachment`. */
  readonly attachments: Attachments | undefined
}

type Attachments = Readonly<Record<string, unknown>>

type PackedNode = [
  string,
  string | null,
  string,
  string,
  number,
  number,
  PackedProperty[],
  (Attachments | null)?,
  PackedShape[]?,
]

type PackedShape = [
  property: string,
  form: Shape['form'],
  root: string | null,
  content: string | null,
]

const packing: Packing<NodeRecord, PackedNode> = {
  pack({ id, parent, name, order, placedRevision, revision, properties, attachments }) {
    const packed: PackedNode = [
      id,
      parent,
      name,
      order,
      placedRevision,
      revision,
      packProperties(properties),
    ]
    const shapes = packShapes(properties)
    if (attachments || shapes) packed[7] = attachments ?? null
    if (shapes) packed[8] = shapes
    return packed
  },
  unpack([id, parent, name, order, placedRevision, revision, packed, attachments, shapes]) {
    const properties = unpackProperties(packed)
    if (shapes) unpackShapes(shapes, properties)
    return {
      id,
      parent,
      name,
      order,
      placedRevision,
      revision,
      properties,
      attachments: attachments ?? undefined,
    }
  },
}

function packShapes(properties: NodeRecord['properties']): PackedShape[] | undefined {
  let packed: PackedShape[] | undefined
  for (const [name, { shape }] of properties) {
    if (shape) (packed ??= []).push([name, shape.form, shape.root ?? null, shape.content ?? null])
  }
  return packed
}

function unpackShapes(packed: PackedShape[], properties: Map<string, PropertyState>): void {
  for (const [name, form, root, content] of packed) {
    const property = properties.get(name)
    const shape = { form, root: root ?? undefined, content: content ?? undefined }
    if (property) properties.set(name, { ...property, shape })
  }
}

/** Nodes by workspace and identifier. */
export const nodes = new Table<NodeRecord>('nodes', { packing })

/**
 * The tops of subtrees that nobody can see, by workspace and identifier: those that were removed and
 * wait to be swept, and those that an import or a copy is still writing.
 */
export const detachedNodes = new Table<true>('detached')
