import { encode } from '../../../shared/codec.ts'
import type { Push, WireChangeSet, WireEvent } from '../../../shared/protocol/messages.ts'
import type { Actor } from '../../core/commit/author.ts'
import type { State } from '../../core/store/state.ts'
import { Tree } from '../../core/tree/tree.ts'
import { encodePaced } from '../../support/encode-paced.ts'
import { pace } from '../../support/pace.ts'
import { policedWorkspaces } from '../access/policy.ts'
import { visibleEvents } from '../access/visible-events.ts'
import { VisibleTree } from '../access/visible-tree.ts'
import { ancestorsFrom } from './ancestry.ts'
import type { EventMatcher } from './event-matcher.ts'
import { mostNodesAtOnce, type JournalEntry, type NodeEvents } from './journal.ts'
import { weightOf } from './write-journal.ts'

const nodesPerStep = 100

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
    const reader = this.#hasPolicies(matcher.workspace) ? actor : undefined
    const signature = reader
      ? JSON.stringify([matcher.signature, reader.accountId, reader.outsideRoles])
      : matcher.signature
    let changes = this.#bySignature.get(signature)
    if (changes === undefined) {
      const isLarge = this.#entry[5].length > mostNodesAtOnce
      changes = isLarge ? this.#encodeLarge(matcher, actor) : this.#encode(matcher, reader)
      this.#bySignature.set(signature, changes)
    }
    return changes
  }

  /** The same as a plain value, made anew and with pauses. Each step reads the tree, which may have changed during a pause. */
  async changeSetFor(matcher: EventMatcher, actor: Actor): Promise<WireChangeSet | null> {
    const reader = this.#hasPolicies(matcher.workspace) ? actor : undefined
    const all = this.#entry[5]
    const events: WireEvent[] = []
    for (let start = 0; start < all.length; start += nodesPerStep) {
      await pace()
      const part = all.slice(start, start + nodesPerStep)
      for (const event of this.#select(part, matcher, reader)) events.push(event)
    }
    return this.#changeSetOf(events)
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
    return nodes.map(([, types, events, reach, parents = []]) => {
      const [above, formerlyAbove] = parents.map((parent) => ancestorsFrom(ancestors, parent))
      const origin = { revision, wasPoliced, above, formerlyAbove }
      return [workspace, types, visibleEvents(tree, events, origin), reach]
    })
  }

  #select(all: NodeEvents[], matcher: EventMatcher, reader: Actor | undefined): WireEvent[] {
    const visible = reader && new VisibleTree(this.#state, matcher.workspace, reader)
    const tree = visible?.whole ?? new Tree(this.#state, matcher.workspace)
    const nodes = visible ? this.#readableIn(visible, all) : all
    return matcher.select(nodes, { revision: this.revision, tree, visible: visible ?? tree })
  }

  #encode(matcher: EventMatcher, reader: Actor | undefined): EncodedChanges | null {
    const changes = this.#changeSetOf(this.#select(this.#entry[5], matcher, reader))
    return changes && { push: encode(['changes', changes] satisfies Push), cost: changes[5] }
  }

  async #encodeLarge(matcher: EventMatcher, actor: Actor): Promise<EncodedChanges | null> {
    const changes = await this.changeSetFor(matcher, actor)
    if (!changes) return null
    return { push: await encodePaced(['changes', changes] satisfies Push), cost: changes[5] }
  }

  #changeSetOf(events: WireEvent[]): WireChangeSet | null {
    if (events.length === 0) return null
    const [time, userId, , userData] = this.#entry
    const cost = events.reduce((total, event) => total + weightOf(event), userData?.length ?? 0)
    return [this.revision, userId, time, userData, events, cost]
  }
}
