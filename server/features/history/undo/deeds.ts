import { LimitExceededError } from '../../../../shared/errors.ts'
import { joinPath } from '../../../../shared/paths.ts'
import type { WireEvent } from '../../../../shared/protocol/messages.ts'
import { boundOf } from '../../../core/tree/staged-children.ts'
import { Tree } from '../../../core/tree/tree.ts'
import { PastState } from '../../../model/history/past-state.ts'
import { eachPaced, pace } from '../../../support/pace.ts'
import { usersOf, type ChangeReader } from '../changes.ts'
import { largestReplacement } from '../../transfer/subtree-writer.ts'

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
}

/** Sorts the changes that a reader gives, which must come from the latest. */
export async function readDeeds(reader: ChangeReader, present: Tree): Promise<Deeds> {
  const deeds: Deeds = {
    after: Infinity,
    additions: new Map(),
    removals: [],
    moves: [],
    properties: new Map(),
    withheld: new Set(),
  }
  const ids = new Set<string>()
  reader.onWithheld = ([, , id]) => deeds.withheld.add(id)
  while (!reader.isDone) {
    const [revision = 0, committer = '', , , listed = []] = (await reader.step()) ?? []
    const events = await withStagedChildren(present, revision, listed)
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

/** A large save has one event for a saved node that has got many children. This gives one for each of them instead. */
async function withStagedChildren(
  { state, workspace }: Tree,
  revision: number,
  listed: readonly WireEvent[],
): Promise<WireEvent[]> {
  const treeAt = (moment: number): Tree =>
    new Tree(new PastState(state, workspace, moment), workspace)
  const events: WireEvent[] = []
  for (const event of listed) {
    const [type, path, id, info] = event
    if (type !== 'node-added' || info?.newChildren === undefined) {
      events.push(event)
      continue
    }
    const then = treeAt(revision)
    const bound = boundOf.of(treeAt(revision - 1).record(id))
    const children = bound ? then.children(id).after(bound.order, largestReplacement + 1) : []
    await eachPaced(children, (child) => {
      events.push(['node-added', joinPath(path, then.linked(child.id).name), child.id])
    })
  }
  return events
}
