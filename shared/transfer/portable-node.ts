import type { Schema } from '../node-types/schema.ts'
import { linkProperties, linkType } from '../shares.ts'
import { scalarsOf, textOf, type TypedValue } from '../values/typed-value.ts'

/** The name that a workspace's root has in a file. */
export const rootName = 'jcr:root'

/** In a file, this String holds a node's access policy as JSON. No stored node has such a property. */
export const policyProperty = 'coppice:accessControl'

/** In a file, this String holds the shapes of a node's properties as JSON. No stored node has it either. */
export const shapesProperty = 'coppice:shapes'

/**
 * A node on its way into or out of a workspace. A subtree travels as a list of these in document
 * order: each node after its parent, and before its parent's next child.
 */
export interface PortableNode {
  /** 0 for a top node, and one more than its parent's for any other. */
  readonly depth: number
  readonly name: string
  /** With `jcr:primaryType`. Names, also those in Name and Path values, have stored prefixes. */
  readonly properties: ReadonlyMap<string, TypedValue>
  /** The identifier of a node that comes from a workspace. A file gives only `jcr:uuid`. */
  readonly id?: string | undefined
}

/** A subtree that arrives in parts, so that it need never be in memory as a whole. */
export type PortablePages = AsyncIterable<readonly PortableNode[]>

/**
 * What an import does when a referenceable node's identifier is in use.
 * - `create-new`: every node gets a new identifier, and references among them follow.
 * - `remove-existing`: the existing node gives way, and the incoming one goes where the file has it.
 * - `replace-existing`: the incoming node goes where the existing one is.
 */
export const uuidBehaviors = ['create-new', 'remove-existing', 'replace-existing', 'throw'] as const

/** See `uuidBehaviors`. */
export type UuidBehavior = (typeof uuidBehaviors)[number]

/** The identifier by which others may refer to the node, if it is referenceable. */
export function uuidOf(schema: Schema, node: PortableNode): string | undefined {
  const uuid = textOf(node.properties.get('jcr:uuid'))
  if (uuid === undefined || !schema.typeOf(node).includes('mix:referenceable')) return undefined
  return uuid
}

/** The node's properties. A repeated shared node, which a file names by `jcr:uuid`, becomes a link. */
export function propertiesOrLink({ properties }: PortableNode): PortableNode['properties'] {
  if (properties.get('jcr:primaryType')?.value !== linkType) return properties
  const sharedId = textOf(properties.get('jcr:uuid'))
  return sharedId === undefined ? properties : linkProperties(sharedId)
}

/** About how many bytes the node takes. */
export function weightOf({ name, properties }: Pick<PortableNode, 'name' | 'properties'>): number {
  let bytes = name.length + 100
  for (const [propertyName, value] of properties) {
    bytes += propertyName.length + (value.shape?.content?.length ?? 0)
    for (const scalar of scalarsOf(value)) {
      bytes += typeof scalar === 'string' || scalar instanceof Uint8Array ? scalar.length : 8
    }
  }
  return bytes
}
