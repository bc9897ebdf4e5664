// Portable nodes on the wire.
import { packValue, unpackValue, type PackedValue } from '../values/packing.ts'
import type { TypedValue } from '../values/typed-value.ts'
import type { PortableNode } from './portable-node.ts'

/** A property without its revision. */
export type PackedEntry = [name: string, ...value: PackedValue]

/** A portable node. Its identifier stays on the server. */
export type PackedNode = [depth: number, name: string, properties: PackedEntry[]]

/** Packs all the properties of a node. */
export function packEntries(properties: ReadonlyMap<string, TypedValue>): PackedEntry[] {
  return Array.from(properties, ([name, value]) => [name, ...packValue(value)])
}

/** The reverse of `packEntries`. It does not check that the values suit their type. */
export function unpackEntries(entries: readonly PackedEntry[]): Map<string, TypedValue> {
  return new Map(entries.map(([name, type, value]) => [name, unpackValue([type, value])]))
}

/** Packs a portable node. */
export function packNode({ depth, name, properties }: PortableNode): PackedNode {
  return [depth, name, packEntries(properties)]
}

/** The reverse of `packNode`. */
export function unpackNode([depth, name, entries]: PackedNode): PortableNode {
  return { depth, name, properties: unpackEntries(entries) }
}
