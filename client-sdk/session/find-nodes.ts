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
  state.remote.checkLive()
  const isFromElsewhere = path.origin !== undefined && path.origin !== start.id
  const origin = isFromElsewhere
    ? await findById(state, path.origin)
    : state.view.lineage(start)[path.up]
  if (path.up > 0) state.reads?.addPlace(start)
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
  state.remote.checkLive()
  if (typeof id !== 'string' || !identifierPattern.test(id)) return undefined
  const cached = state.cache.get(id)
  const isLoaded =
    cached && (cached.status === 'new' || (cached.status === 'saved' && cached.content))
  const found = isLoaded ? cached : (await fetchNode(state, id, [], 0)).found
  if (found?.status !== 'new') state.reads?.addLookUp(id, [], found)
  return found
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
      const rank = await state.remote.call('nodes.rank', { parent: parent.id, name, before })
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
  // The steps through saved nodes since the origin, or since the last node that is pending in its place.
  let way: { from: Entry; steps: Segment[] } = { from: origin, steps: [] }
  const arrive = (found: Entry | undefined, more: readonly Segment[] = []): Entry | undefined => {
    const { from, steps } = way
    if (from.status !== 'new') state.reads?.addLookUp(from.id, [...steps, ...more], found)
    return found
  }

  for (const [position, { name, index }] of segments.entries()) {
    if (current.shared && !state.view.exists(current)) return undefined
    const place = current
    current = current.shared ?? current
    if (state.view.childChanges(current)) await settleIndexes(state, current, name)
    const located = state.view.childChanges(current)?.locate(name, index) ?? index
    if (typeof located !== 'number') {
      if (place.content) arrive(place)
      current = located
      way = { from: located, steps: [] }
      continue
    }
    const step = { name, index: located }
    const child = current.child(name, located)
    if (!child) {
      if (current.status === 'new') return undefined
      // Every node with pending changes is cached with its ancestors, so none lies ahead.
      const rest = [step, ...segments.slice(position + 1)]
      const { found, stepsLeft } = await fetchNode(state, current.id, rest, depth)
      arrive(found, rest.slice(0, rest.length - stepsLeft))
      if (stepsLeft === 0) return found
      return found?.shared && descend(state, found, rest.slice(-stepsLeft), depth)
    }
    way.steps.push(step)
    current = child
  }
  const isComplete = current.content && (depth === 0 || (depth === 1 && current.listing))
  if (current.status === 'new' || isComplete) return arrive(current)
  return arrive((await fetchNode(state, current.id, [], depth)).found)
}

/** What is found is a link on the way if there are `stepsLeft`. */
async function fetchNode(
  state: SessionState,
  from: string,
  segments: Segment[],
  depth: number,
): Promise<{ found: Entry | undefined; stepsLeft: number }> {
  const path = relativePath(segments)
  const origin = state.cache.get(from)
  let result = await state.remote.call('nodes.read', { from, path, depth, knowsWay: true })
  // A known node below the origin may have moved there from above it. Only the whole way shows that.
  const isElsewhere = ([id, parent]: WireNode): boolean => {
    const known = state.cache.get(id)
    return known !== undefined && known.parent?.id !== (parent ?? undefined)
  }
  if (segments.length > 0 && (state.cache.get(from) !== origin || result.nodes.some(isElsewhere))) {
    result = await state.remote.call('nodes.read', { from, path, depth, knowsWay: false })
  }
  const entries = state.absorb(result, 'keep')
  for (const [parentId, childIds] of result.listed) {
    const children = childIds.flatMap((id) => entries.get(id) ?? [])
    entries.get(parentId)?.list(children, result.revision)
  }
  const found = result.found === null ? undefined : entries.get(result.found)
  return { found, stepsLeft: result.stepsLeft ?? 0 }
}

/** Steps as a path that starts at any node. */
export function relativePath(steps: readonly Segment[]): string {
  return formatPath(steps).slice(1) || '.'
}
