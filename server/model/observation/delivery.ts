import { encode } from '../../../shared/codec.ts'
import type { Push, WireChangeSet, WireEvent } from '../../../shared/protocol/messages.ts'
import type { Actor } from '../../core/commit/author.ts'
import { revisionOf } from '../../core/commit/commit.ts'
import type { State } from '../../core/store/state.ts'
import { Tree } from '../../core/tree/tree.ts'
import { encodePaced } from '../../support/encode-paced.ts'
import { pace } from '../../support/pace.ts'
import { policedWorkspaces } from '../access/policy.ts'
import { visibleEvents } from '../access/visible-events.ts'
import { VisibleTree } from '../access/visible-tree.ts'
import { isKept } from '../history/extent.ts'
import { PastRights } from '../history/past-rights.ts'
import { ancestorsFrom } from './ancestry.ts'
import type { EventMatcher } from './event-matcher.ts'
import { EventValues, withoutValues } from './event-values.ts'
import { mostNodesAtOnce, type JournalEntry, type NodeEvents } from './journal.ts'
import { weightOf } from './write-journal.ts'

const nodesPerStep = 100

/** Once a change set has this much of values, the rest of them are left out. */
const mostValueBytes = 32 * 2 ** 20

/** A change set that is ready for any socket. */
export interface EncodedChanges {
  readonly push: Uint8Array
  readonly cost: number
}

/** Null if there is nothing to send, and a promise for a large entry. */
export type Selection = EncodedChanges | null | Promise<EncodedChanges | null>

/**
 * One journal entry on its way to subscribers: filtered and encoded once for each distinct
 * filter and, where there are policies, user.
 */
export class Delivery {
  readonly revision: number
  readonly #entry: JournalEntry
  readonly #state: State
  readonly #isPoliced = new Map<string, boolean>()
  readonly #bySignature = new Map<string, Selection>()

  constructor(revision: number, entry: JournalEntry, state: State) {
    this.revision = revision
    this.#entry = entry
    this.#state = state
  }

  get sessionId(): string | null {
    return this.#entry[2]
  }

  /** What the user may hear of and passes the matcher. */
  changesFor(matcher: EventMatcher, actor: Actor): Selection {
    const isPersonal = matcher.wantsValues || this.#hasPolicies(matcher.workspace)
    const signature = isPersonal
      ? JSON.stringify([matcher.signature, actor.accountId, actor.outsideRoles])
      : matcher.signature
    let changes = this.#bySignature.get(signature)
    if (changes === undefined) {
      const isLarge = matcher.wantsValues || this.#entry[5].length > mostNodesAtOnce
      changes = isLarge ? this.#encodeLarge(matcher, actor) : this.#encode(matcher, actor)
      this.#bySignature.set(signature, changes)
    }
    return changes
  }

  /** The same as a plain value, without the events that `isWanted` turns down. Each step reads the tree anew. */
  async changeSetFor(
    matcher: EventMatcher,
    actor: Actor,
    isWanted?: (event: WireEvent) => boolean,
  ): Promise<WireChangeSet | null> {
    const all = this.#entry[5]
    const events: WireEvent[] = []
    let valueBytes = 0
    for (let start = 0; start < all.length; start += nodesPerStep) {
      await pace()
      const values = matcher.wantsValues
        ? new EventValues(this.#state, matcher.workspace, actor, this.revision)
        : undefined
      for (const event of this.#select(all.slice(start, start + nodesPerStep), matcher, actor)) {
        if (isWanted?.(event) === false) continue
        const hasRoom = valueBytes + (values?.bytes ?? 0) < mostValueBytes
        events.push(values ? (hasRoom ? values.addTo(event) : withoutValues(event)) : event)
      }
      valueBytes += values?.bytes ?? 0
    }
    return events.length > 0 ? this.#changeSetOf(events, valueBytes) : null
  }

  #hasPolicies(workspace: string): boolean {
    let isPoliced = this.#isPoliced.get(workspace)
    if (isPoliced === undefined) {
      isPoliced = this.#state.get(policedWorkspaces.at(workspace)) === true
      this.#isPoliced.set(workspace, isPoliced)
    }
    return isPoliced
  }

  #readableIn(tree: VisibleTree, all: NodeEvents[]): NodeEvents[] {
    const { workspace } = tree
    const [, , , , , , ancestors = [], policed = []] = this.#entry
    const nodes = all.filter(([where]) => where === workspace)
    if (tree.isAdmin) return nodes
    const { revision } = this
    const wasPoliced = policed.includes(workspace)
    const isOld = revision < revisionOf(tree.state)
    const past =
      isOld && isKept(tree.state, workspace, revision - 1)
        ? new PastRights(tree.state, workspace, tree.actor)
        : undefined
    return nodes.map(([, types, events, reach, parents = []]) => {
      const [above, formerlyAbove] = parents.map((parent) => ancestorsFrom(ancestors, parent))
      const origin = { revision, wasPoliced, above, formerlyAbove }
      const visible = visibleEvents(tree, events, origin)
      const way = [...(above ?? []), ...(formerlyAbove ?? [])]
      const isClosed = past && visible[0] && this.#isOfClosedLife(past, visible[0][2], way)
      return [workspace, types, isClosed ? [] : visible, reach]
    })
  }

  /** Where an identifier has been used again, the present tree does not tell who could read its former node. */
  #isOfClosedLife(past: PastRights, id: string, way: readonly string[]): boolean {
    const before = this.revision - 1
    const isUsedAgain = (one: string): boolean =>
      past.lives.endBeforeNext(one, before) !== undefined
    if (!isUsedAgain(id) && !way.some(isUsedAgain)) return false
    return !past.allow('jcr:read', id, this.revision) && !past.allow('jcr:read', id, before)
  }

  #select(all: NodeEvents[], matcher: EventMatcher, actor: Actor): WireEvent[] {
    const { workspace } = matcher
    const visible = this.#hasPolicies(workspace)
      ? new VisibleTree(this.#state, workspace, actor)
      : undefined
    const tree = visible?.whole ?? new Tree(this.#state, workspace)
    const nodes = visible ? this.#readableIn(visible, all) : all
    return matcher.select(nodes, { revision: this.revision, tree, visible: visible ?? tree })
  }

  #encode(matcher: EventMatcher, actor: Actor): EncodedChanges | null {
    const events = this.#select(this.#entry[5], matcher, actor)
    if (events.length === 0) return null
    const changes = this.#changeSetOf(events, 0)
    return { push: encode(['changes', changes] satisfies Push), cost: changes[5] }
  }

  async #encodeLarge(matcher: EventMatcher, actor: Actor): Promise<EncodedChanges | null> {
    const changes = await this.changeSetFor(matcher, actor)
    if (!changes) return null
    return { push: await encodePaced(['changes', changes] satisfies Push), cost: changes[5] }
  }

  #changeSetOf(events: WireEvent[], valueBytes: number): WireChangeSet {
    const [time, userId, , userData] = this.#entry
    const cost = events.reduce((total, event) => total + weightOf(event), userData?.length ?? 0)
    return [this.revision, userId, time, userData, events, cost + valueBytes]
  }
}
