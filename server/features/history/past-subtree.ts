import { mixinsOf } from '../../../shared/node-types/schema.ts'
import { joinPath } from '../../../shared/paths.ts'
import { sharedIdOf } from '../../../shared/shares.ts'
import type { PortableNode } from '../../../shared/transfer/portable-node.ts'
import type { TypedValue } from '../../../shared/values/typed-value.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { isProjected } from '../../core/tree/projected.ts'
import { steps, type Tree } from '../../core/tree/tree.ts'
import { purges } from '../../model/history/expiries.ts'
import type { PastTree } from '../../model/history/past-tree.ts'
import type { Refit } from '../transfer/refit.ts'
import { refuseIfWithdrawn } from './returns.ts'

/** A subtree of the past that is to come back. */
export interface Return {
  readonly past: PastTree
  readonly present: Tree
  readonly top: NodeRecord
  /** The path that the top has, or is to have. */
  readonly path: string
  readonly refit: Refit
  /** Whether a descendant comes too, with what is below it. */
  readonly takes: (node: NodeRecord) => boolean
}

/** The properties that say who has changed a node last. Taking a change back is a change too. */
export const stampedNames: ReadonlySet<string> = new Set(['jcr:lastModified', 'jcr:lastModifiedBy'])

/** References, shares and versions may have come to rest on these. */
const lastingMixins = [
  'mix:referenceable',
  'mix:shareable',
  'mix:simpleVersionable',
  'mix:versionable',
]

/** The nodes in document order, as they fit today. What is purged stays away, and so does a link to a node that is gone. */
export function* returningNodes({
  past,
  present,
  top,
  path,
  refit,
  takes,
}: Return): Generator<PortableNode> {
  const { state, workspace } = present
  const paths: string[] = []
  const isComing = (id: string): boolean => {
    const node = past.whole.find(id)
    return !!present.find(id) || (!!node && past.isAtOrBelow(node, top.id))
  }
  for (const { node, depth, descend } of steps(past.whole, top)) {
    const { id, name } = node
    const isPurged = past.revision < (state.get(purges.at(workspace, id)) ?? 0)
    const sharedId = sharedIdOf(node)
    if (depth > 0 && (isPurged || isProjected(node) || !takes(node))) continue
    if (sharedId !== undefined && !isComing(sharedId)) continue

    const existing = present.find(id)
    const isHidden = !past.show(node)
    paths[depth] = depth === 0 || isHidden ? path : joinPath(paths[depth - 1] ?? path, name)
    refuseIfWithdrawn(node, existing, paths[depth])
    const place = { depth, name, path: paths[depth], isHidden }
    const properties = refit.node({
      ...place,
      properties: propertiesOver(node, existing),
      existing,
    })
    if (!properties) continue
    for (const lost of refit.dangling({ ...place, properties }, isComing)) properties.delete(lost)
    yield { depth, name, id, properties }
    descend(id)
  }
}

function propertiesOver(
  node: NodeRecord,
  existing: NodeRecord | undefined,
): Map<string, TypedValue> {
  const properties = new Map<string, TypedValue>(node.properties)
  if (!existing) return properties
  for (const name of stampedNames) {
    const value = existing.properties.get(name)
    if (value && properties.has(name)) properties.set(name, value)
  }
  const lasting = mixinsOf(existing).filter((mixin) => lastingMixins.includes(mixin))
  const mixins = [...new Set([...mixinsOf(node), ...lasting])]
  return mixins.length > 0
    ? properties.set('jcr:mixinTypes', { type: 'Name', value: mixins })
    : properties
}
