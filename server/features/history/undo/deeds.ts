import { errorAt } from '../../../../shared/error-at.ts'
import { LimitExceededError, PathNotFoundError } from '../../../../shared/errors.ts'
import { parseAbsolutePath } from '../../../../shared/paths.ts'
import type { WireEvent } from '../../../../shared/protocol/messages.ts'
import { revisionOf } from '../../../core/commit/commit.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { boundOf } from '../../../core/tree/staged-children.ts'
import { steps } from '../../../core/tree/tree.ts'
import type { VisibleTree } from '../../../model/access/visible-tree.ts'
import type { Lives } from '../../../model/history/lives.ts'
import { PastRights } from '../../../model/history/past-rights.ts'
import { eachPaced, pace } from '../../../support/pace.ts'
import { largestReplacement } from '../../transfer/subtree-writer.ts'
import { ChangeReader, usersOf, type Span } from '../changes.ts'
import { UndoScope, type Departure } from './undo-scope.ts'

/** A commit in which a user has changed a property. */
export interface PropertyChange {
  readonly revision: number
  /** False if others have typed in it within the same checkpoint. */
  readonly isAlone: boolean
}

/** A node that has been added, moved or removed, with the path of that event. */
export interface Placing {
  readonly id: string
  readonly revision: number
  readonly path: string
}

/** What one user has done in a subtree and a span of time. Each list begins with the latest. */
export interface Deeds {
  /** The revision before the first of them. */
  after: number
  readonly additions: Map<string, Placing>
  readonly removals: Placing[]
  readonly moves: Placing[]
  /** By node and name. */
  readonly properties: Map<string, Map<string, PropertyChange[]>>
  /** The nodes with changes whose past has been purged, or may not be read. */
  readonly withheld: Set<string>
  /** The paths of what has gone and cannot be put back from here. */
  readonly lost: Set<string>
  /** The revisions in which the user has removed anything, wherever that was. */
  readonly removing: ReadonlySet<number>
}

/** Finds what a user has done to the nodes of a path. Throws if there are none. */
export async function readDeeds(
  visible: VisibleTree,
  { path: topPath, user }: { path: string; user: string },
  span: Span,
): Promise<Deeds> {
  const { state, workspace, actor } = visible
  const rights = new PastRights(state, workspace, actor)
  const { origin, segments } = parseAbsolutePath(topPath)
  const top = topPath === '/' ? undefined : visible.resolve(origin, segments)
  if (top) rights.refuseIfOnlyPresent(top.id, revisionOf(state), topPath)
  const readerOf = (some: Span): ChangeReader =>
    new ChangeReader(visible, { users: [user] }, some, { newestFirst: true })

  const { revisions, departures, removing } = await survey(readerOf(span))
  const scope = new UndoScope(visible, rights, topPath)
  await scope.widen(departures)
  if (scope.isEmpty) {
    const message = `There is no such node, and ${user} has not moved or removed one from there in that time`
    throw errorAt(PathNotFoundError, topPath, message)
  }

  const deeds: Deeds = {
    after: Infinity,
    additions: new Map(),
    removals: [],
    moves: [],
    properties: new Map(),
    withheld: new Set(),
    lost: new Set(scope.hasLostItsWay ? [topPath] : []),
    removing,
  }
  const isInScope = ([type, , id]: WireEvent, revision: number): boolean =>
    scope.covers(id) || (type === 'node-removed' && scope.coversSource({ id, revision }))
  const noteWithheld = (event: WireEvent, revision: number): void => {
    const [type, path, id] = event
    if (!isInScope(event, revision)) return
    if (type === 'node-removed') deeds.lost.add(path)
    else deeds.withheld.add(id)
  }
  const ids = new Set<string>()
  for (const revision of revisions) {
    const reader = readerOf([revision - 1, revision])
    reader.onWithheld = noteWithheld
    const [, committer = '', , , listed = []] = (await reader.step()) ?? []
    const events: WireEvent[] = []
    for (const event of listed) {
      await pace()
      const isOwn = event[3]?.newChildren === undefined && isInScope(event, revision)
      if (isOwn) events.push(event)
      else await addUnlisted(events, event, { lives: rights.lives, scope, revision })
    }
    if (events.length > 0) deeds.after = revision - 1
    const added = new Set(events.flatMap(([type, , id]) => (type === 'node-added' ? id : [])))
    for (const event of events) {
      await pace()
      const [type, path, id] = event
      if (ids.add(id).size > largestReplacement) {
        const advice = 'take a shorter time, or a smaller subtree'
        throw new LimitExceededError(
          `The changes to up to ${largestReplacement} nodes can be reverted at once: ${advice}`,
        )
      }
      if (type === 'node-added') deeds.additions.set(id, { id, revision, path })
      if (type === 'node-removed') deeds.removals.push({ id, revision, path })
      if (type === 'node-moved') deeds.moves.push({ id, revision, path })
      if (!type.startsWith('property-') || added.has(id)) continue

      const byName = deeds.properties.get(id) ?? new Map<string, PropertyChange[]>()
      const name = path.slice(path.lastIndexOf('/') + 1)
      const changes = byName.get(name) ?? []
      deeds.properties.set(id, byName.set(name, changes))
      changes.push({ revision, isAlone: usersOf(event, committer).length === 1 })
    }
  }
  return deeds
}

/** The revisions that a reader has anything of, and the moves and removals in them. */
async function survey(
  reader: ChangeReader,
): Promise<{ revisions: Set<number>; departures: Departure[]; removing: Set<number> }> {
  const [revisions, removing] = [new Set<number>(), new Set<number>()]
  const departures: Departure[] = []
  const note = ([type, , id]: WireEvent, revision: number): void => {
    revisions.add(revision)
    if (type === 'node-removed') removing.add(revision)
    if (type === 'node-removed' || type === 'node-moved') departures.push({ id, revision })
  }
  reader.onWithheld = note
  while (!reader.isDone) {
    const [revision = 0, , , , events = []] = (await reader.step()) ?? []
    await eachPaced(events, (event) => note(event, revision))
  }
  return { revisions, departures, removing }
}

/**
 * A large addition has one event: for its top, or for a saved node that has got many children.
 * This gives one for each of the highest nodes that have come with it and are in the scope.
 */
async function addUnlisted(
  events: WireEvent[],
  [type, , id, info]: WireEvent,
  { lives, scope, revision }: { lives: Lives; scope: UndoScope; revision: number },
): Promise<void> {
  const hasNewChildren = info?.newChildren !== undefined
  if (type !== 'node-added' || !(hasNewChildren || info?.subtree)) return
  const [before, then] = [lives.treeAt(revision - 1), lives.treeAt(revision)]
  const bound = hasNewChildren ? boundOf.of(before.record(id)) : undefined
  const isNew = (node: NodeRecord, depth: number): boolean =>
    (depth > 1 || !bound || node.order > bound.order) && !before.find(node.id)
  await eachPaced(steps(then, then.linked(id)), ({ node, depth, descend }) => {
    // The caller refuses so many.
    if (events.length > largestReplacement || (depth > 0 && !isNew(node, depth))) return
    if (depth > 0 && scope.covers(node.id)) events.push(['node-added', then.pathOf(node), node.id])
    else descend(node.id)
  })
}
