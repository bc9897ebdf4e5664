// Answers to reads, from the nodes that a user has seen. Each is undefined if those do not suffice.
import { parseRelativePath } from '../../shared/paths.ts'
import type { Params } from '../../shared/protocol/requests.ts'
import type { NodeBatch, Result, WireNode } from '../../shared/protocol/results.ts'
import type { SeenNode, SeenNodes } from './seen-nodes.ts'

/** The revision of every answer, so that nothing in it outranks what the server has told the session. */
export const storedRevision = 0

/** Finds a node by its path. Like the server, it stops at a link. */
export function readStoredNode(
  seen: SeenNodes,
  { from, path }: Params<'nodes.read'>,
): Result<'nodes.read'> | undefined {
  const { segments } = parseRelativePath(path)
  let node = seen.get(from)
  let stepsLeft = segments.length
  for (const { name, index } of segments) {
    if (!node || node.wire[7] !== undefined) break
    const namesakes = seen
      .childrenOf(node.wire[0])
      .filter(({ wire }) => wire[2] === name && wire[3] === index)
    node = namesakes.sort((left, right) => right.wire[5] - left.wire[5])[0]
    stepsLeft -= 1
  }
  const batch = node?.wire[6] && batchOf(seen, [node])
  return node && batch ? { ...batch, found: node.wire[0], listed: [], stepsLeft } : undefined
}

/** All the further children that were seen. The session itself applies a name pattern. */
export function readStoredChildren(
  seen: SeenNodes,
  { parent, after }: Params<'nodes.children'>,
): Result<'nodes.children'> | undefined {
  const until = seen.get(parent)?.listedUntil
  if (until === undefined || (until !== null && after !== null && after >= until)) return undefined
  const children = seen.childrenOf(parent).filter(({ wire: [, , , , order, , content] }) => {
    return content && (after === null || order > after) && (until === null || order <= until)
  })
  const batch = batchOf(seen, children)
  return batch && { ...batch, children: children.map(({ wire }) => wire[0]), next: until }
}

function batchOf(seen: SeenNodes, wanted: SeenNode[]): NodeBatch | undefined {
  const nodes = new Set<WireNode>()
  const now = Date.now()
  const ids = wanted.flatMap(({ wire }) => (wire[7] ? [wire[0], wire[7]] : [wire[0]]))
  for (const id of ids) {
    const way = seen.lineage(id).toReversed()
    const isFromRoot = way[0]?.wire[1] === null
    if (!isFromRoot || !way.at(-1)?.wire[6]) return undefined
    for (const { wire } of way) nodes.add(wire)
    seen.use(id, now)
  }
  return { revision: storedRevision, nodes: [...nodes] }
}
