// Changes to the tree. Each is saved at once, and leaves nothing pending if it is refused.
import type { Node, Session } from 'coppice/client'
import { childPath, lastStep } from '../ui/paths.ts'

/** Makes a node the last child of another. */
export function moveInto(session: Session, node: Node, parent: Node): Promise<void> {
  return session.transact(() => session.move(node.path, childPath(parent.path, node.name)))
}

/** Puts a node just before another, which may have a different parent. */
export function moveBefore(session: Session, node: Node, next: Node): Promise<void> {
  return session.transact(async () => {
    const parent = await next.getParent()
    if (!parent.isSame(await node.getParent()))
      await session.move(node.path, childPath(parent.path, node.name))
    await parent.orderBefore(lastStep(node.path), lastStep(next.path))
  })
}

/** Swaps a node with the sibling before or after it, if there is one. */
export function shift(session: Session, node: Node, by: 1 | -1): Promise<void> {
  return session.transact(async () => {
    const parent = await node.getParent()
    const offset = (await node.getPosition()) + by
    if (offset < 0) return
    const [neighbour] = (await parent.getChildPage({ offset, limit: 1 })).children
    if (!neighbour) return
    const [upper, lower] = by < 0 ? [node, neighbour.node] : [neighbour.node, node]
    await parent.orderBefore(lastStep(upper.path), lastStep(lower.path))
  })
}

/** Gives a node a mixin, unless it is of that type already. */
export async function ensureMixin(session: Session, node: Node, mixin: string): Promise<void> {
  if (!node.isNodeType(mixin)) await session.transact(() => node.addMixin(mixin))
}
