// Items through a session, for the repositories of a provider, which may be anywhere.
import { Node } from '../../../../client-sdk/nodes/node.ts'
import { childrenOf } from '../../../../client-sdk/nodes/relatives.ts'
import type { Session } from '../../../../client-sdk/session/session.ts'
import { errorAt } from '../../../../shared/error-at.ts'
import { AccessDeniedError, InvalidItemStateError } from '../../../../shared/errors.ts'
import { formatSegment } from '../../../../shared/paths.ts'
import type { TypedValue } from '../../../../shared/values/typed-value.ts'
import { systemName } from '../../../core/tree/system-tree.ts'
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

const view: NodeView<Node> = {
  stepTo: formatSegment,
  contentOf: (node) => ({
    id: node.identifier,
    properties: new Map(node.getProperties().map(({ name, typed }) => [name, typed])),
  }),
  typeOf: (node) => node.effectiveType,
  pathOf: (node) => node.path,
}

/** The node at a path or, if there is none, the property. */
export async function readFromSession(
  session: Session,
  path: string,
  extent: Extent,
): Promise<Item | undefined> {
  if (await session.nodeExists(path)) return readNode(await session.getNode(path), extent)
  const property = splitPropertyPath(path)
  if (!property || !(await session.nodeExists(property.parentPath))) return undefined
  return propertyOf(await session.getNode(property.parentPath), property.name)
}

/** One of the properties that a node is shown with. A transaction then rests on that one alone. */
export function propertyOf(node: Node, name: string): TypedValue | undefined {
  const own = node.hasProperty(name) ? [node.getProperty(name)] : []
  const properties = new Map(own.map(({ typed }) => [name, typed]))
  return shownProperties(node.identifier, properties).get(name)
}

async function readNode(top: Node, extent: Extent): Promise<NodeItem> {
  const traversal = traverse(view, top, extent)
  let step = traversal.next()
  while (!step.done)
    step = traversal.next(await ('target' in step.value ? find(step.value) : pageOf(step.value)))
  return step.value
}

/** A node whose past the user may not read is left out like a hidden one. */
async function find({ from, target }: TargetRequest<Node>): Promise<Page<Node>> {
  const node = await from.findTarget(target).catch((error: unknown) => {
    if (!(error instanceof AccessDeniedError)) throw error
  })
  return { children: node ? [node] : [] }
}

/** A session lists children only from the first, so it looks for the child that the cursor names. */
async function pageOf({
  parent,
  limit,
  cursor,
  withSystem,
}: PageRequest<Node>): Promise<Page<Node>> {
  const hasSystem = withSystem && (await parent.hasNode(systemName))
  const system = hasSystem ? await parent.getNode(systemName) : undefined
  const [state, entry] = parent.internals
  const children: Node[] = []
  let isReached = cursor === undefined
  for await (const place of childrenOf(state, entry, undefined)) {
    if (children.length === limit) return { system, children, next: place.order }
    isReached ||= place.order === cursor
    if (isReached) children.push(Node.of(state, place))
  }
  if (isReached) return { system, children }
  const reason = 'The child that this page starts with is gone: list them again from the first'
  throw errorAt(InvalidItemStateError, parent.path, reason)
}
