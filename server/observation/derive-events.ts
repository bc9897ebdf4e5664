import type { EventType } from '../../shared/events.ts'
import { mixinsOf, primaryTypeOf } from '../../shared/node-types/schema.ts'
import { joinPath } from '../../shared/paths.ts'
import type { WireEvent } from '../../shared/protocol/messages.ts'
import type { Commit } from '../commit/commit.ts'
import { isReorder, type Diff, type NodeChange } from '../tree/diff.ts'
import type { NodeRecord } from '../tree/node-record.ts'
import { PathCache } from '../tree/path-cache.ts'
import type { NodeEvents } from './journal.ts'

/**
 * The events of a diff: removals first, under their old paths; then the other nodes under their
 * new paths, ancestors before their descendants; then what features have announced.
 */
export function deriveEvents(commit: Commit, diff: Diff): NodeEvents[] {
  const { workspace } = diff.after
  const oldPaths = new PathCache(diff.before)
  const newPaths = new PathCache(diff.after)
  const about = (node: NodeRecord, events: WireEvent[]): NodeEvents => [
    workspace,
    [primaryTypeOf(node), ...mixinsOf(node)],
    events,
  ]

  const removals: NodeEvents[] = []
  const others: NodeEvents[] = []
  for (const change of ancestorsFirst(diff)) {
    const { id, before, after } = change
    if (after) {
      const path = newPaths.pathOf(after)
      const placing = placingEvents(change, path, oldPaths)
      const typing = commit.options.propertyEventInfo ?? null
      others.push(about(after, [...placing, ...propertyEvents(change, path, typing)]))
    } else if (before) {
      const event: WireEvent = [
        'node-removed',
        oldPaths.pathOf(before),
        id,
        null,
        parentsOf(change),
      ]
      removals.push(about(before, [event]))
    }
  }

  for (const { workspace: where, nodeId, type, info } of commit.announcements) {
    const survivor = where === workspace ? diff.after.find(nodeId) : undefined
    const node = survivor ?? (where === workspace ? diff.before.find(nodeId) : undefined)
    if (!node) continue
    const path = (survivor ? newPaths : oldPaths).pathOf(node)
    others.push(about(node, [[type, path, nodeId, info]]))
  }
  return [...removals, ...others]
}

/** Keeps the order of the changes, except that a node comes after each of its changed ancestors. */
function ancestorsFirst({ changes, after: tree }: Diff): readonly NodeChange[] {
  if (changes.length < 2) return changes
  const byId = new Map(changes.map((change) => [change.id, change]))
  const visited = new Set<string>()
  const ordered: NodeChange[] = []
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
