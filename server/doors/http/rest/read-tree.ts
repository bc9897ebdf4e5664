// Items straight from the server's tree, at one moment. A GET of one node takes about 0.1 ms of the
// server's CPU time this way, and about 2 ms through a session, which must log in and out for it.
import { parseAbsolutePath } from '../../../../shared/paths.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { systemId } from '../../../core/tree/system-tree.ts'
import type { VisibleTree } from '../../../model/access/visible-tree.ts'
import {
  shownProperties,
  splitPropertyPath,
  type Extent,
  type Item,
  type NodeItem,
} from './item.ts'
import { traverse, type NodeView, type Page, type PageRequest } from './traversal.ts'

/** The node at a path or, if there is none, the property. */
export function readFromTree(tree: VisibleTree, path: string, extent: Extent): Item | undefined {
  const place = placeAt(tree, path)
  if (place) return readNode(tree, place, extent)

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

function readNode(tree: VisibleTree, top: NodeRecord, extent: Extent): NodeItem {
  const view: NodeView<NodeRecord> = {
    stepTo: (place) => tree.stepTo(place),
    contentOf: (place) => tree.follow(place),
  }
  const traversal = traverse(view, top, extent)
  let step = traversal.next()
  while (!step.done) step = traversal.next(pageOf(tree, step.value))
  return step.value
}

function pageOf(
  tree: VisibleTree,
  { parentId, limit, cursor, withSystem }: PageRequest<NodeRecord>,
): Page<NodeRecord> {
  const system = withSystem ? tree.find(systemId) : undefined
  return { system, ...tree.childrenFrom(parentId, cursor, limit) }
}
