// A shared node has one record, in one place. In each of its other places stands a link: a node of
// type `nt:share` that refers to it. Applications see the shared node in all of them.
import type { HasProperties } from './node-types/schema.ts'
import type { TypedValue } from './values/typed-value.ts'

/** The primary type of a link, and of a repeated shared node in a file. */
export const linkType = 'nt:share'

/** The property by which a link refers to its shared node. */
export const linkProperty = 'coppice:shared'

/** The identifier of the node that a link stands for. Undefined for any other node. */
export function sharedIdOf({ properties }: HasProperties): string | undefined {
  const target = properties.get(linkProperty)
  if (!target || properties.get('jcr:primaryType')?.value !== linkType) return undefined
  return target.value as string
}

/** All the properties of a link. */
export function linkProperties(sharedId: string): Map<string, TypedValue> {
  return new Map([
    ['jcr:primaryType', { type: 'Name', value: linkType }],
    [linkProperty, { type: 'Reference', value: sharedId }],
  ])
}
