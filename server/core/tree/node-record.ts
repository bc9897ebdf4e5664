import {
  packProperties,
  unpackProperties,
  type PackedProperty,
} from '../../../shared/values/packing.ts'
import {
  scalarsOf,
  type LongText,
  type PropertyState,
  type Shape,
} from '../../../shared/values/typed-value.ts'
import { eachPaced } from '../../support/pace.ts'
import type { Overlay } from '../store/overlay.ts'
import type { State } from '../store/state.ts'
import { Table, type Origin, type Packing } from '../store/table.ts'
import type { Edited, Edition } from './edition.ts'
import { longTextsIn, piecesOf, readPieces, replacePieces, withPieces } from './pieces.ts'

/** A node as it is stored. It knows its parent and its name, but neither its path nor its children. */
export interface NodeRecord extends Edited {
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
  (PackedShape[] | null)?,
  (PackedPieces[] | null)?,
  Edition?,
]

type PackedShape = [
  property: string,
  form: Shape['form'],
  root: string | null,
  content: string | null,
  isGuessed?: true,
]

/** The names of the pieces of each long string, which is itself left empty in the record. */
type PackedPieces = [
  property: string,
  value: string[] | null,
  content: string[] | null,
  readable: string[] | null,
]

const packing: Packing<NodeRecord, PackedNode> = {
  pack(node) {
    const { id, parent, name, order, placedRevision, revision, attachments, edition } = node
    const { properties, pieces } = withoutLongStrings(node.properties)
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
    if (attachments || shapes || pieces || edition) packed[7] = attachments ?? null
    if (shapes || pieces || edition) packed[8] = shapes ?? null
    if (pieces || edition) packed[9] = pieces ?? null
    if (edition) packed[10] = edition
    return packed
  },
  linkedSize: ({ properties }) =>
    longTextsIn(properties).reduce((size, { text }) => size + 2 * text.length, 0),
  unpack(record, origin) {
    const [id, parent, name, order, placedRevision, revision, packed, attachments, shapes, pieces] =
      record
    const properties = unpackProperties(packed)
    if (shapes) unpackShapes(shapes, properties)
    if (pieces) unpackPieces(pieces, properties, origin)
    return {
      id,
      parent,
      name,
      order,
      placedRevision,
      revision,
      properties,
      attachments: attachments ?? undefined,
      edition: record[10],
    }
  },
}

function packShapes(properties: NodeRecord['properties']): PackedShape[] | undefined {
  let packed: PackedShape[] | undefined
  for (const [name, { shape }] of properties) {
    if (!shape) continue
    const one: PackedShape = [name, shape.form, shape.root ?? null, shape.content ?? null]
    if (shape.isGuessed) one[4] = true
    packed ??= []
    packed.push(one)
  }
  return packed
}

function unpackShapes(packed: PackedShape[], properties: Map<string, PropertyState>): void {
  for (const [name, form, root, content, isGuessed] of packed) {
    const property = properties.get(name)
    const shape = {
      form,
      root: root ?? undefined,
      content: content ?? undefined,
      ...(isGuessed && { isGuessed }),
    }
    if (property) properties.set(name, { ...property, shape })
  }
}

function withoutLongStrings(whole: NodeRecord['properties']): {
  properties: NodeRecord['properties']
  pieces: PackedPieces[] | undefined
} {
  const namesOf = (text: LongText | undefined): string[] | null =>
    text?.pieces.map(({ name }) => name) ?? null
  let properties: Map<string, PropertyState> | undefined
  let pieces: PackedPieces[] | undefined
  for (const [name, property] of whole) {
    if (!property.pieces) continue
    const { value, content, readable } = piecesOf(property)
    const shape = property.shape && content ? { ...property.shape, content: '' } : property.shape
    properties ??= new Map(whole)
    properties.set(name, { ...property, value: value ? '' : property.value, shape })
    pieces ??= []
    pieces.push([name, namesOf(value), namesOf(content), namesOf(readable)])
  }
  return { properties: properties ?? whole, pieces }
}

function unpackPieces(
  packed: PackedPieces[],
  properties: Map<string, PropertyState>,
  origin: Origin,
): void {
  for (const [name, ...lists] of packed) {
    const property = properties.get(name)
    if (!property) continue
    const [value, content, readable] = lists.map((names) =>
      names ? readPieces(names, origin) : undefined,
    )
    properties.set(name, {
      ...property,
      value: value?.text ?? property.value,
      shape:
        property.shape && content ? { ...property.shape, content: content.text } : property.shape,
      pieces: { value, content, readable },
    })
  }
}

/** A record with another edition. Unlike a spread, this gives it the layout of all others, which keeps their readers fast. */
export function withEdition(node: NodeRecord, edition: Edition | undefined): NodeRecord {
  const { id, parent, name, order, placedRevision, revision, properties, attachments } = node
  return { id, parent, name, order, placedRevision, revision, properties, attachments, edition }
}

/** About how many bytes a record's values take in the record itself, which has neither long strings nor stored binaries. */
export function weightOf({ properties }: NodeRecord): number {
  let bytes = 0
  for (const property of properties.values()) {
    if (property.pieces?.value) continue
    for (const scalar of scalarsOf(property)) {
      bytes += typeof scalar === 'string' || scalar instanceof Uint8Array ? scalar.length : 8
    }
  }
  return bytes
}

/** Nodes by workspace and identifier. */
export const nodes = new Table<NodeRecord>('nodes', { packing })

/** The last step of a commit: it brings the keys of pieces in line with the records that have been written. */
export function storePieces(state: Overlay, before: State): Promise<void> | undefined {
  return eachPaced(state.writes.values(), ({ key, value }) => {
    if (key.table !== nodes) return
    const node = value === undefined ? undefined : nodes.own(value)
    const properties = node && withPieces(node.properties)
    if (properties && properties !== node.properties) state.put(key, { ...node, properties })
    replacePieces(state, key.text, nodes.own(before.get(key))?.properties, properties)
  })
}

/**
 * The tops of subtrees that nobody can see, by workspace and identifier: those that were removed and
 * wait to be swept, and those that an import or a copy is still writing.
 */
export const detachedNodes = new Table<true>('detached')
