// Items straight from the server's tree, at one moment. A GET of one node takes about 0.1 ms of the
// server's CPU time this way, and about 2 ms through a session, which must log in and out for it.
import { parseAbsolutePath, parsePath, type Segment } from '../../../../shared/paths.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { systemId } from '../../../core/tree/system-tree.ts'
import type { VisibleTree } from '../../../model/access/visible-tree.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import {
  shownProperties,
  splitPropertyPath,
  type Extent,
  type Item,
  type NodeItem,
} from './item.ts'
import {
  traverse,
  type NodeView,
  type Page,
  type PageRequest,
  type TargetRequest,
} from './traversal.ts'

/** Where a reference leads. */
export interface Place {
  readonly origin: string
  readonly segments: readonly Segment[]
}

/** The node at a path or, if there is none, the property. `onTarget` hears of each place that is looked up for it. */
export function readFromTree(
  tree: VisibleTree,
  path: string,
  extent: Extent,
  onTarget?: (place: Place) => void,
): Item | undefined {
  const place = placeAt(tree, path)
  if (place) return readNode(tree, place, extent, onTarget)

  const property = splitPropertyPath(path)
  const parent = property && placeAt(tree, property.parentPath)
  if (!parent) return undefined
  const { id, properties } = tree.follow(parent)
  return shownProperties(id, properties).get(property.name)
}

function placeAt(tree: VisibleTree, path: string): NodeRecord | undefined {
  const { origin, segments } = parseAbsolutePath(path)
  return tree.resolve(origin, segments)
}

function readNode(
  tree: VisibleTree,
  top: NodeRecord,
  extent: Extent,
  onTarget: ((place: Place) => void) | undefined,
): NodeItem {
  const view: NodeView<NodeRecord> = {
    stepTo: (place) => tree.stepTo(place),
    contentOf: (place) => tree.follow(place),
    typeOf: (place) => schemaOf(tree.state).typeOf(tree.follow(place)),
    pathOf: (place) => tree.pathOf(place),
  }
  const find = (request: TargetRequest<NodeRecord>): Page<NodeRecord> => {
    const place = placeOf(tree, request)
    if (place) onTarget?.(place)
    const node = place && tree.resolve(place.origin, place.segments)
    return { children: node ? [node] : [] }
  }
  const traversal = traverse(view, top, extent)
  let step = traversal.next()
  while (!step.done)
    step = traversal.next('target' in step.value ? find(step.value) : pageOf(tree, step.value))
  return step.value
}

/** Undefined if it climbs above the root. */
function placeOf(
  tree: VisibleTree,
  { from, target }: TargetRequest<NodeRecord>,
): Place | undefined {
  const { origin, up, segments } = parsePath(target)
  if (origin !== undefined) return { origin, segments }
  const own = parseAbsolutePath(tree.pathOf(from))
  if (up > own.segments.length) return undefined
  const ancestor = own.segments.slice(0, own.segments.length - up)
  return { origin: own.origin, segments: [...ancestor, ...segments] }
}

function pageOf(
  tree: VisibleTree,
  { parentId, limit, cursor, withSystem }: PageRequest<NodeRecord>,
): Page<NodeRecord> {
  const system = withSystem ? tree.find(systemId) : undefined
  return { system, ...tree.childrenFrom(parentId, cursor, limit) }
}
