import type { Entry } from '../cache/entry.ts'
import { Node } from '../nodes/node.ts'
import type { SessionState } from '../session/session-state.ts'
import { isSameList } from './feed.ts'

/** A node as a component was given it. When the node changes, the component gets another object. */
export class ShownNode {
  readonly entry: Entry
  readonly node: Node
  readonly #state: SessionState
  readonly #traits: unknown[]

  private constructor(state: SessionState, entry: Entry, traits: unknown[]) {
    this.entry = entry
    this.node = Node.anew(state, entry)
    this.#state = state
    this.#traits = traits
  }

  /** Undefined if the node is gone, or can be read no longer. */
  static of(state: SessionState, entry: Entry): ShownNode | undefined {
    const traits = traitsOf(state, entry)
    return traits && new ShownNode(state, entry, traits)
  }

  /** This one if nothing has changed, a new one if something has, and undefined if the node is gone. */
  current(): ShownNode | undefined {
    const traits = traitsOf(this.#state, this.entry)
    if (!traits) return undefined
    return isSameList(traits, this.#traits) ? this : new ShownNode(this.#state, this.entry, traits)
  }
}

/**
 * All that a node's synchronous reads depend on. It reads no property: that would count as the
 * application having seen it, and let a stale value overwrite it.
 */
function traitsOf({ view }: SessionState, place: Entry): unknown[] | undefined {
  const entry = place.shared ?? place
  const isReadable = entry.status === 'new' || entry.content !== undefined
  if (!isReadable || !view.exists(place)) return undefined
  const pendingValues = [...(view.propertyChanges(entry) ?? [])].flat()
  const revision = entry.content?.revision
  return [place.status, revision, view.pathOf(place), view.isChanged(entry), ...pendingValues]
}
