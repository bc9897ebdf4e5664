import { encode } from '../../../shared/codec.ts'
import type { Push } from '../../../shared/protocol/messages.ts'
import type { Actor } from '../../core/commit/author.ts'
import type { State } from '../../core/store/state.ts'
import { Tree } from '../../core/tree/tree.ts'
import { policedWorkspaces } from '../access/policy.ts'
import { visibleEvents } from '../access/visible-events.ts'
import { VisibleTree } from '../access/visible-tree.ts'
import { ancestorsFrom } from './ancestry.ts'
import type { EventMatcher } from './event-matcher.ts'
import type { JournalEntry, NodeEvents } from './journal.ts'
import { weightOf } from './write-journal.ts'

/** A change set that is ready for any socket. */
export interface EncodedChanges {
  readonly push: Uint8Array
  readonly cost: number
}

/**
 * One journal entry on its way to subscribers: filtered and encoded once for each distinct
 * filter and, where there are policies, user.
 */
export class Delivery {
  readonly revision: number
  readonly #entry: JournalEntry
  readonly #state: State
  readonly #isPoliced = new Map<string, boolean>()
  readonly #bySignature = new Map<string, EncodedChanges | null>()

  constructor(revision: number, entry: JournalEntry, state: State) {
    this.revision = revision
    this.#entry = entry
    this.#state = state
  }

  get sessionId(): string | null {
    return this.#entry[2]
  }

  /** What the user may hear of and passes the matcher, or null if nothing does. */
  changesFor(matcher: EventMatcher, actor: Actor): EncodedChanges | null {
    const reader = this.#hasPolicies(matcher.workspace) ? actor : undefined
    const signature = reader
      ? JSON.stringify([matcher.signature, reader.accountId, reader.outsideRoles])
      : matcher.signature
    let changes = this.#bySignature.get(signature)
    if (changes === undefined) {
      changes = this.#encode(matcher, reader)
      this.#bySignature.set(signature, changes)
    }
    return changes
  }

  #hasPolicies(workspace: string): boolean {
    let isPoliced = this.#isPoliced.get(workspace)
    if (isPoliced === undefined) {
      isPoliced = this.#state.get(policedWorkspaces.at(workspace)) === true
      this.#isPoliced.set(workspace, isPoliced)
    }
    return isPoliced
  }

  #readableIn(tree: VisibleTree): NodeEvents[] {
    const { workspace } = tree
    const [, , , , , all, ancestors = [], policed = []] = this.#entry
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

  #encode(matcher: EventMatcher, reader: Actor | undefined): EncodedChanges | null {
    const [time, userId, , userData, , all] = this.#entry
    const visible = reader && new VisibleTree(this.#state, matcher.workspace, reader)
    const tree = visible?.whole ?? new Tree(this.#state, matcher.workspace)
    const nodes = visible ? this.#readableIn(visible) : all
    const events = matcher.select(nodes, {
      revision: this.revision,
      tree,
      visible: visible ?? tree,
    })
    if (events.length === 0) return null
    const cost = events.reduce((total, event) => total + weightOf(event), userData?.length ?? 0)
    const push: Push = ['changes', [this.revision, userId, time, userData, events, cost]]
    return { push: encode(push), cost }
  }
}
