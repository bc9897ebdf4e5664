import type { Node } from '../nodes/node.ts'
import { entryAt } from '../session/find-items.ts'
import type { SessionState } from '../session/session-state.ts'
import { onStop, type Progress } from './feed.ts'
import { LastShown } from './last-shown.ts'
import { ShownNode } from './shown-node.ts'
import { TreeFeed } from './tree-feed.ts'
import { FeedFamily, useFeed } from './use-feed.ts'

/** What `useNode` gives. */
export interface NodeResult extends Progress {
  /** A new object whenever the node has changed. */
  readonly node: Node | undefined
}

/** Holding them keeps them in the session's cache. */
const lastShown = new LastShown<ShownNode>(200)
const feeds = new FeedFamily<NodeResult>({ node: undefined, loading: true, error: undefined })

/**
 * The node at a path, or at `[identifier]`, with the session's pending changes and everyone's saves.
 * Without a path it gives nothing.
 */
export function useNode(path: string | null | undefined): NodeResult {
  const isAsked = path !== null && path !== undefined
  return useFeed(feeds, isAsked ? [path] : undefined, (state, notify, stop) =>
    new NodeFeed(path ?? '', state, notify, stop).start(),
  )
}

class NodeFeed extends TreeFeed<NodeResult> {
  readonly #path: string
  #shown: ShownNode | undefined

  constructor(path: string, state: SessionState, notify: () => void, stop: AbortSignal) {
    super(state, notify, stop)
    this.#path = path
    onStop(stop, () => lastShown.keep(state.remote, path, this.#shown))
  }

  protected async look(): Promise<void> {
    const entry = await entryAt(this.state, this.#path)
    if (entry !== this.#shown?.entry) this.#shown = ShownNode.of(this.state, entry)
  }

  protected forget(): void {
    this.#shown = undefined
  }

  protected describe(last: NodeResult | undefined): NodeResult {
    const before = this.#shown
    this.#shown = before?.current()
    // Only a look tells why it has gone, and whether another node has taken its place.
    if (before && !this.#shown) queueMicrotask(() => this.lookAgain())

    const node = this.#shown?.node
    const error = node ? undefined : this.error
    if (last && last.node === node && last.error === error) return last
    return { node, error, loading: !node && !error }
  }
}
