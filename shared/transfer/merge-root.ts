// A file whose top is `jcr:root` describes the node that it is imported into.
import { mixinsOf, primaryTypeOf, type Schema } from '../node-types/schema.ts'
import type { TypedValue } from '../values/typed-value.ts'
import { rootName, type PortableNode } from './portable-node.ts'

type Properties = ReadonlyMap<string, TypedValue>

const plainType = 'nt:unstructured'

/** Whether a node is merged into the destination. A workspace's root keeps its type, so not every one can be. */
export function isMerged(node: PortableNode, { isRoot }: { isRoot: boolean }): boolean {
  // A copy has an identifier, and may be given any name.
  const isRootOfFile = node.name === rootName && node.id === undefined
  if (node.depth > 0 || (!isRootOfFile && node.name !== '')) return false
  return !isRoot || primaryTypeOf(node) === plainType
}

/** The destination's properties with those of the file's top. Its own protected ones stay. */
export function mergedProperties(schema: Schema, own: Properties, top: PortableNode): Properties {
  const merged = new Map(own)
  const type = schema.typeOf(top)
  for (const [name, value] of top.properties) {
    if (!type.isProtected(name) && name !== 'jcr:uuid') merged.set(name, value)
  }
  if (type.name !== plainType) merged.set('jcr:primaryType', { type: 'Name', value: type.name })
  const mixins = [...new Set([...mixinsOf({ properties: own }), ...mixinsOf(top)])]
  if (mixins.length > 0) merged.set('jcr:mixinTypes', { type: 'Name', value: mixins })
  return merged
}
