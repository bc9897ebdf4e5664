import { identifierPattern } from '../../shared/names.ts'
import { formatPath, type Path, type Segment } from '../../shared/paths.ts'
import type { WireNode } from '../../shared/protocol/results.ts'
import type { Entry } from '../cache/entry.ts'
import type { SessionState } from './session-state.ts'

/** A path is followed again when it turns out to have led through a node that has moved. */
const mostAttempts = 4

/** The node at a path, as the session sees it. What the cache lacks costs one round trip. */
export async function findByPath(
  state: SessionState,
  start: Entry,
  path: Path,
  depth = 0,
): Promise<Entry | undefined> {
  state.link.checkLive()
  const isFromElsewhere = path.origin !== undefined && path.origin !== start.id
  const origin = isFromElsewhere
    ? await findById(state, path.origin)
    : state.view.lineage(start)[path.up]
  if (!origin) return undefined

  for (let attempt = 1; ; attempt += 1) {
    const { displacements } = state.cache
    const found = await descend(state, origin, path.segments, depth)
    const isSettled = state.cache.displacements === displacements || attempt === mostAttempts
    if (isSettled) return heldIfExisting(state, found)
  }
}

/** The node with an identifier, unless the session has removed it. */
export async function findById(state: SessionState, id: string): Promise<Entry | undefined> {
  return heldIfExisting(state, await findEvenIfRemoved(state, id))
}

/** The node with an identifier, also if its removal is pending. */
export async function findEvenIfRemoved(
  state: SessionState,
  id: string,
): Promise<Entry | undefined> {
  state.link.checkLive()
  if (typeof id !== 'string' || !identifierPattern.test(id)) return undefined
  const cached = state.cache.get(id)
  const isLoaded =
    cached && (cached.status === 'new' || (cached.status === 'saved' && cached.content))
  return isLoaded ? cached : fetchNode(state, id, [], 0)
}

/** Asks the server for what is needed to number a node's pending children of one name. */
export async function settleIndexes(
  state: SessionState,
  parent: Entry,
  name: string,
): Promise<void> {
  const anchors = state.view.childChanges(parent)?.unknownRanks(name) ?? []
  await Promise.all(
    anchors.map(async (before) => {
      const rank = await state.link.call('nodes.rank', { parent: parent.id, name, before })
      state.view.childChanges(parent)?.learnRank(name, before, rank)
    }),
  )
}

function heldIfExisting({ view }: SessionState, entry: Entry | undefined): Entry | undefined {
  if (!entry || !view.exists(entry)) return undefined
  entry.isHeld = true
  return entry
}

async function descend(
  state: SessionState,
  origin: Entry,
  segments: readonly Segment[],
  depth: number,
): Promise<Entry | undefined> {
  let current = origin
  for (const [position, { name, index }] of segments.entries()) {
    if (current.shared && !state.view.exists(current)) return undefined
    current = current.shared ?? current
    if (state.view.childChanges(current)) await settleIndexes(state, current, name)
    const located = state.view.childChanges(current)?.locate(name, index) ?? index
    if (typeof located !== 'number') {
      current = located
      continue
    }
    const child = current.child(name, located)
    if (!child) {
      if (current.status === 'new') return undefined
      // Every node with pending changes is cached with its ancestors, so none lies ahead.
      const rest = [{ name, index: located }, ...segments.slice(position + 1)]
      return fetchNode(state, current.id, rest, depth)
    }
    current = child
  }
  const isComplete = current.content && (depth === 0 || (depth === 1 && current.listing))
  return current.status === 'new' || isComplete ? current : fetchNode(state, current.id, [], depth)
}

async function fetchNode(
  state: SessionState,
  from: string,
  segments: Segment[],
  depth: number,
): Promise<Entry | undefined> {
  const path = formatPath(segments).slice(1) || '.'
  const origin = state.cache.get(from)
  let result = await state.link.call('nodes.read', { from, path, depth, knowsWay: true })
  // A known node below the origin may have moved there from above it. Only the whole way shows that.
  const isElsewhere = ([id, parent]: WireNode): boolean => {
    const known = state.cache.get(id)
    return known !== undefined && known.parent?.id !== (parent ?? undefined)
  }
  if (segments.length > 0 && (state.cache.get(from) !== origin || result.nodes.some(isElsewhere))) {
    result = await state.link.call('nodes.read', { from, path, depth, knowsWay: false })
  }
  const entries = state.absorb(result, 'keep')
  for (const [parentId, childIds] of result.listed) {
    const children = childIds.flatMap((id) => entries.get(id) ?? [])
    entries.get(parentId)?.list(children, result.revision)
  }
  const found = result.found === null ? undefined : entries.get(result.found)
  if (!found?.shared || !result.stepsLeft) return result.stepsLeft ? undefined : found
  return descend(state, found, segments.slice(-result.stepsLeft), depth)
}
