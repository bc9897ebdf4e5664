import { linkProperties } from '../../../shared/shares.ts'
import { weightOf, type PortableNode } from '../../../shared/transfer/portable-node.ts'
import { linksTo } from '../../core/tree/links.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { steps, type TreeReader } from '../../core/tree/tree.ts'

const pageLimits = { nodes: 500, bytes: 2 ** 20 }

/** For `takePage`: a node of the past takes many reads that no cache has. */
export const longestPastPageMs = 20

/**
 * A subtree in document order. A shared node comes whole where it is met first, and as a link
 * wherever it is met again. A descendant that `stopsAt` picks comes without its children.
 */
export function* readSubtree(
  tree: TreeReader,
  top: NodeRecord,
  stopsAt?: (descendant: NodeRecord) => boolean,
): Generator<PortableNode> {
  const sharedSoFar = new Set<string>()
  for (const { node: place, depth, descend } of steps(tree, top)) {
    const node = tree.follow(place)
    if (sharedSoFar.has(node.id)) {
      const id = place === node ? undefined : place.id
      yield { depth, name: place.name, id, properties: linkProperties(node.id) }
    } else {
      if (linksTo(tree, node).length > 0) sharedSoFar.add(node.id)
      yield { depth, name: place.name, id: node.id, properties: node.properties }
      if (depth === 0 || !stopsAt?.(node)) descend(node.id)
    }
  }
}

/** Takes as many nodes as can be dealt with in one turn of the event loop. None means the end. */
export function takePage(nodes: Iterator<PortableNode>, longestMs = Infinity): PortableNode[] {
  const endsAt = performance.now() + longestMs
  const page: PortableNode[] = []
  for (let bytes = 0; page.length < pageLimits.nodes && bytes < pageLimits.bytes;) {
    const next = nodes.next()
    if (next.done) break
    page.push(next.value)
    bytes += weightOf(next.value)
    if (longestMs !== Infinity && performance.now() > endsAt) break
  }
  return page
}
