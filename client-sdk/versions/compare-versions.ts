import type { Difference } from '../../shared/differences.ts'
import type { EventType } from '../../shared/events.ts'
import { formatSegment, joinPath } from '../../shared/paths.ts'
import { fromTagged } from '../../shared/values/tagged-json.ts'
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
  /** For a changed string that has been edited live or is rich text: the changes within it. */
  differences?: Difference[]
}

/** A frozen node and its place. */
interface Placed {
  readonly node: Node
  readonly path: string
  readonly parentId: string
  readonly childIds: string[]
}

/** The differences within a node's strings, by property. */
type Documents = Map<string, Difference[]>

const pairsPerRequest = 100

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

  const documents = await compareDocuments(from, before, after)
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
    changes.push(...propertyChanges(former?.node, placed, documents.get(id)))
  }
  return changes
}

/** Only the server has all that a document holds. */
async function compareDocuments(
  top: Node,
  before: Map<string, Placed>,
  after: Map<string, Placed>,
): Promise<Map<string, Documents>> {
  const [{ remote }] = top.internals
  const pairs = [...after].flatMap(([id, { node }]) => {
    const former = before.get(id)?.node
    return former
      ? [{ id, frozenIds: [former.identifier, node.identifier] as [string, string] }]
      : []
  })
  const documents = new Map<string, Documents>()
  for (let start = 0; start < pairs.length; start += pairsPerRequest) {
    const page = pairs.slice(start, start + pairsPerRequest)
    const replies = await remote.call('versions.compare', {
      frozenIds: page.map((pair) => pair.frozenIds),
    })
    for (const [index, { id }] of page.entries()) {
      const named = fromTagged(JSON.parse(replies[index] ?? '[]'), Infinity)
      documents.set(id, new Map(named as [string, Difference[]][]))
    }
  }
  return documents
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

function propertyChanges(
  former: Node | undefined,
  { node, path }: Placed,
  documents: Documents | undefined,
): VersionChange[] {
  const [before, after] = [propertiesOf(former), propertiesOf(node)]
  return [...new Set([...before.keys(), ...after.keys()])].flatMap((name): VersionChange[] => {
    const [old, present] = [before.get(name), after.get(name)]
    const at = joinPath(path, originalNames.get(name) ?? name)
    if (!old || !present) {
      const change = old ? { before: old.value } : { after: present?.value }
      return [{ type: old ? 'property-removed' : 'property-added', path: at, ...change }]
    }
    const differences = documents?.get(name)
    if (!differences && isSameValue(old.typed, present.typed)) return []
    const values = { before: old.value, after: present.value }
    return [{ type: 'property-changed', path: at, ...values, ...(differences && { differences }) }]
  })
}

function propertiesOf(node: Node | undefined): Map<string, Property> {
  const properties = node?.getProperties().filter(({ name }) => !ownNames.has(name))
  return new Map(properties?.map((property) => [property.name, property]))
}
