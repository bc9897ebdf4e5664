import { isDeepStrictEqual } from 'node:util'
import type { EventType } from '../../../shared/events.ts'
import { mixinsOf, primaryTypeOf } from '../../../shared/node-types/schema.ts'
import { joinPath } from '../../../shared/paths.ts'
import type { WireEvent } from '../../../shared/protocol/messages.ts'
import { sharedIdOf } from '../../../shared/shares.ts'
import type { Commit } from '../../core/commit/commit.ts'
import { isReorder, type Diff, type NodeChange } from '../../core/tree/diff.ts'
import { isShared } from '../../core/tree/links.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { PathCache } from '../../core/tree/path-cache.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { policyOf } from '../access/policy.ts'
import { AncestorLister, type Ancestor } from './ancestry.ts'
import type { NodeEvents, Reach } from './journal.ts'
import { SharedAncestors } from './shared-places.ts'

/**
 * The events of a diff: removals first, under their old paths; then the other nodes under their
 * new paths, ancestors before their descendants; then what features have announced. It adds
 * the nodes on their paths to `ancestors`, and yields after each node, where its caller may pause.
 */
export function* deriveEvents(
  commit: Commit,
  diff: Diff,
  ancestors: Ancestor[],
): Generator<void, NodeEvents[]> {
  const { workspace } = diff.after
  const former = new Side(diff.before, ancestors)
  const present = new Side(diff.after, ancestors)
  const about = (
    node: NodeRecord,
    events: WireEvent[],
    reach: Reach,
    parents: number[],
  ): NodeEvents => {
    const types = [primaryTypeOf(node), ...mixinsOf(node)]
    const isPlain = !reach.hasSubtree && reach.shared.length === 0
    return [workspace, types, events, isPlain ? null : reach, parents]
  }

  const removals: NodeEvents[] = []
  const others: NodeEvents[] = []
  for (const change of diff.changes.length < 2 ? diff.changes : yield* ancestorsFirst(diff)) {
    const { id, before, after, isMoved } = change
    const left = before && (!after || isMoved) ? former.sharedOver(before) : []
    const shared = after ? [...present.sharedOver(after), ...left] : left
    const reach = { hasSubtree: takesUnlistedAlong(change, diff), shared }
    if (after) {
      const path = present.paths.pathOf(after)
      const placing = placingEvents(change, path, former.paths)
      const typing = commit.options.propertyEventInfo ?? null
      const events = [...placing, ...propertyEvents(change, path, typing)]
      const parents = [present.ancestors.parentOf(after)]
      if (before && isMoved) parents.push(former.ancestors.parentOf(before))
      others.push(about(after, events, reach, parents))
      if (before && !isDeepStrictEqual(policyOf.of(before), policyOf.of(after))) {
        const event: WireEvent = ['policy-changed', path, id, { subtree: true }]
        others.push(about(after, [event], reach, parents.slice(0, 1)))
      }
    } else if (before) {
      const path = former.paths.pathOf(before)
      const event: WireEvent = ['node-removed', path, id, null, parentsOf(change)]
      removals.push(about(before, [event], reach, [former.ancestors.parentOf(before)]))
    }
    yield
  }

  for (const { workspace: where, nodeId, type, info } of commit.announcements) {
    const survivor = where === workspace ? diff.after.find(nodeId) : undefined
    const node = survivor ?? (where === workspace ? diff.before.find(nodeId) : undefined)
    if (!node) continue
    const side = survivor ? present : former
    const hasSubtree = type === 'node-added' || type === 'node-removed'
    const event: WireEvent = [type, side.paths.pathOf(node), nodeId, info]
    const list = type === 'node-removed' ? removals : others
    const reach = { hasSubtree, shared: side.sharedOver(node) }
    list.push(about(node, [event], reach, [side.ancestors.parentOf(node)]))
  }
  return [...removals, ...others]
}

/** The workspace before or after the commit. */
class Side {
  readonly paths: PathCache
  readonly ancestors: AncestorLister
  readonly #sharedAncestors: SharedAncestors

  constructor(tree: Tree, ancestors: Ancestor[]) {
    this.ancestors = new AncestorLister(tree, ancestors)
    this.paths = new PathCache(tree)
    this.#sharedAncestors = new SharedAncestors(tree)
  }

  /** The node if it is shared, for its own events, and the nearest one above, for its coming and going. */
  sharedOver(node: NodeRecord): Reach['shared'] {
    const above = this.#sharedAncestors.nearestTo(node.parent)
    const found = [isShared(node) ? node : undefined, above].filter((one) => one !== undefined)
    return found.map((one) => [one.id, this.paths.pathOf(one)])
  }
}

/** A link brings its shared node's subtree to its place, and takes it away again. */
function takesUnlistedAlong({ id, before, after, isMoved }: NodeChange, diff: Diff): boolean {
  const node = after ?? before
  if (!node || (before && after && !isMoved)) return false
  if (sharedIdOf(node) !== undefined) return true
  if (isMoved) return diff.after.children(id).size > 0
  return diff.detached.includes(id) || (diff.grafted.size > 0 && isGrafted(diff, id))
}

/** It was there before, but out of sight. */
function isGrafted(diff: Diff, id: string): boolean {
  return diff.before.record(id) !== undefined && diff.after.children(id).size > 0
}

/** Keeps the order of the changes, except that a node comes after each of its changed ancestors. */
function* ancestorsFirst({ changes, after: tree }: Diff): Generator<void, NodeChange[]> {
  const byId = new Map<string, NodeChange>()
  for (const change of changes) {
    byId.set(change.id, change)
    yield
  }
  const ordered: NodeChange[] = []
  const visited = new Set<string>()
  for (const { id: start } of changes) {
    const chain: NodeChange[] = []
    let id: string | null | undefined = start
    while (id && !visited.has(id)) {
      visited.add(id)
      const change = byId.get(id)
      if (change) chain.push(change)
      id = (change ? (change.after ?? change.before) : tree.record(id))?.parent
    }
    for (const change of chain.reverse()) ordered.push(change)
    yield
  }
  return ordered
}

function placingEvents(change: NodeChange, path: string, oldPaths: PathCache): WireEvent[] {
  const { id, before, isMoved } = change
  if (!before) return [['node-added', path, id, null, parentsOf(change)]]
  if (!isMoved) return []

  const reordered = isReorder(change)
  const info = { srcAbsPath: oldPaths.pathOf(before), destAbsPath: path, reordered }
  return [['node-moved', path, id, info, parentsOf(change)]]
}

function propertyEvents(
  { id, before, after, properties }: NodeChange,
  path: string,
  info: Record<string, unknown> | null,
): WireEvent[] {
  return properties.map((name) => {
    let type: EventType = 'property-changed'
    if (!before?.properties.has(name)) type = 'property-added'
    else if (!after?.properties.has(name)) type = 'property-removed'
    return info ? [type, joinPath(path, name), id, info] : [type, joinPath(path, name), id]
  })
}

function parentsOf({ before, after }: NodeChange): string[] {
  const parents = new Set([before?.parent, after?.parent])
  return [...parents].filter((parent) => typeof parent === 'string')
}
