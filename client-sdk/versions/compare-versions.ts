import type { EventType } from '../../shared/events.ts'
import { formatSegment, joinPath } from '../../shared/paths.ts'
import { isSameValue } from '../../shared/values/typed-value.ts'
import type { Node } from '../nodes/node.ts'
import type { Property } from '../nodes/property.ts'
import type { Value } from '../nodes/values.ts'

/** One difference between two versions. */
export interface VersionChange {
  type: Extract<EventType, `node-${string}` | `property-${string}`>
  /** The item's path, with `/` for the versionable node. A removed item's is that in the first version. */
  path: string
  /** A property's former value, or a moved node's former path. */
  before?: Value | Value[]
  after?: Value | Value[]
}

/** A frozen node and its place. */
interface Placed {
  readonly node: Node
  readonly path: string
  readonly parentId: string
  readonly childIds: string[]
}

const ownNames = new Set(['jcr:primaryType', 'jcr:uuid', 'jcr:frozenUuid'])
const originalNames = new Map([
  ['jcr:frozenPrimaryType', 'jcr:primaryType'],
  ['jcr:frozenMixinTypes', 'jcr:mixinTypes'],
])

/** The differences between two frozen subtrees. Nodes are matched by identifier, so a move is seen as one. */
export async function compareFrozenNodes(from: Node, to: Node): Promise<VersionChange[]> {
  const [before, after] = await Promise.all([byOriginal(from), byOriginal(to)])
  const changes: VersionChange[] = []
  for (const [id, { path }] of before) {
    if (!after.has(id)) changes.push({ type: 'node-removed', path })
  }

  const reordered = new Set(
    Array.from(after, ([id, placed]) => reorderedChildren(before.get(id), placed)).flat(),
  )
  for (const [id, placed] of after) {
    const { node, path, parentId } = placed
    const former = before.get(id)
    if (!former) changes.push({ type: 'node-added', path })
    else if (former.parentId !== parentId || former.node.name !== node.name || reordered.has(id)) {
      changes.push({ type: 'node-moved', path, before: former.path })
    }
    changes.push(...propertyChanges(former?.node, placed))
  }
  return changes
}

async function byOriginal(top: Node): Promise<Map<string, Placed>> {
  const idOf = (node: Node): string => node.getProperty('jcr:frozenUuid').getString()
  const found = new Map<string, Placed>([
    [idOf(top), { node: top, path: '/', parentId: '', childIds: [] }],
  ])
  for (const [parentId, parent] of found) {
    for await (const node of parent.node.getNodes()) {
      const path = joinPath(parent.path, formatSegment(node))
      found.set(idOf(node), { node, path, parentId, childIds: [] })
      parent.childIds.push(idOf(node))
    }
  }
  return found
}

/** The children that have been put before one that they used to follow. */
function reorderedChildren(former: Placed | undefined, { childIds }: Placed): string[] {
  const positions = new Map(former?.childIds.map((id, position) => [id, position]))
  const moved: string[] = []
  let lowest = Infinity
  for (const id of childIds.toReversed()) {
    const position = positions.get(id)
    if (position === undefined) continue
    if (position > lowest) moved.push(id)
    else lowest = position
  }
  return moved
}

function propertyChanges(former: Node | undefined, { node, path }: Placed): VersionChange[] {
  const [before, after] = [propertiesOf(former), propertiesOf(node)]
  return [...new Set([...before.keys(), ...after.keys()])].flatMap((name): VersionChange[] => {
    const [old, present] = [before.get(name), after.get(name)]
    const at = joinPath(path, originalNames.get(name) ?? name)
    if (!old || !present) {
      const change = old ? { before: old.value } : { after: present?.value }
      return [{ type: old ? 'property-removed' : 'property-added', path: at, ...change }]
    }
    if (isSameValue(old.typed, present.typed)) return []
    return [{ type: 'property-changed', path: at, before: old.value, after: present.value }]
  })
}

function propertiesOf(node: Node | undefined): Map<string, Property> {
  const properties = node?.getProperties().filter(({ name }) => !ownNames.has(name))
  return new Map(properties?.map((property) => [property.name, property]))
}
