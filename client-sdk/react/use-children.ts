import { InvalidArgumentError } from '../../shared/errors.ts'
import type { Entry } from '../cache/entry.ts'
import { checkOptions } from '../check-argument.ts'
import type { Node } from '../nodes/node.ts'
import { entryAt } from '../session/find-items.ts'
import { listChildren } from '../session/list-children.ts'
import type { SessionState } from '../session/session-state.ts'
import { isSameList, onStop, type Progress } from './feed.ts'
import { LastShown } from './last-shown.ts'
import { ShownNode } from './shown-node.ts'
import { TreeFeed } from './tree-feed.ts'
import { FeedFamily, useFeed } from './use-feed.ts'

/** How to list children. */
export interface ChildrenOptions {
  /** How many are loaded at first, and by each `loadMore`. 500 by default. */
  pageSize?: number
}

/** What `useChildren` gives. */
export interface ChildrenResult extends Progress {
  /** In order. A child is a new object whenever it has changed, and only then. */
  readonly children: readonly Node[]
  /** Whether there are children after these. */
  readonly hasMore: boolean
  /** Asks for one more page than is on show. Calling it again meanwhile does no harm. */
  readonly loadMore: () => void
}

interface Listing {
  /** What the list was made from. While these stay the same, so does the list. */
  readonly grounds: readonly unknown[]
  readonly hasMore: boolean
  shown: ShownNode[]
}

const lastShown = new LastShown<Listing>(50)
const feeds = new FeedFamily<ChildrenResult>({
  children: [],
  hasMore: false,
  loadMore: () => undefined,
  loading: true,
  error: undefined,
})

/** A node's children, with the session's pending changes and everyone's saves. */
export function useChildren(
  path: string | null | undefined,
  options: ChildrenOptions = {},
): ChildrenResult {
  checkOptions(options, ['pageSize'], 'A listing')
  const { pageSize = 500 } = options
  if (typeof pageSize !== 'number' || !(pageSize >= 1)) {
    throw new InvalidArgumentError('pageSize must be a number, 1 or more')
  }
  const isAsked = path !== null && path !== undefined
  return useFeed(feeds, isAsked ? [path, pageSize] : undefined, (state, notify, stop) =>
    new ChildrenFeed({ path: path ?? '', pageSize }, state, notify, stop).start(),
  )
}

class ChildrenFeed extends TreeFeed<ChildrenResult> {
  readonly #path: string
  readonly #pageSize: number
  #wanted: number
  #listing: Listing | undefined

  constructor(
    { path, pageSize }: { path: string; pageSize: number },
    state: SessionState,
    notify: () => void,
    stop: AbortSignal,
  ) {
    super(state, notify, stop)
    this.#path = path
    this.#pageSize = pageSize
    this.#wanted = pageSize
    const key = `${pageSize} ${path}`
    this.#listing = lastShown.whileOffline(state.remote, key)
    onStop(stop, () => lastShown.keep(state.remote, key, this.#listing))
  }

  protected async look(): Promise<void> {
    const place = await entryAt(this.state, this.#path)
    const parent = place.shared ?? place
    const wanted = this.#wanted
    const grounds = [wanted, ...groundsOf(this.state, parent)]
    if (this.#listing && isSameList(grounds, this.#listing.grounds)) return

    const entries: Entry[] = []
    for await (const entry of listChildren(this.state, parent)) {
      entries.push(entry)
      if (entries.length > wanted) break
    }
    const before = new Map(this.#listing?.shown.map((one) => [one.entry, one]))
    const shown = entries
      .slice(0, wanted)
      .flatMap((entry) => before.get(entry) ?? ShownNode.of(this.state, entry) ?? [])
    this.#listing = { grounds, shown, hasMore: entries.length > wanted }
  }

  protected forget(): void {
    this.#listing = undefined
  }

  protected describe(last: ChildrenResult | undefined): ChildrenResult {
    const listing = this.#listing
    if (listing) listing.shown = listing.shown.flatMap((one) => one.current() ?? [])
    const nodes = listing?.shown.map(({ node }) => node) ?? []
    const children = last && isSameList(last.children, nodes) ? last.children : nodes
    const hasMore = listing?.hasMore ?? false
    const error = listing ? undefined : this.error
    const loading = !listing && !error

    const result = { children, hasMore, loadMore: this.#loadMore, loading, error }
    return last && isSameList(Object.values(last), Object.values(result)) ? last : result
  }

  readonly #loadMore = (): void => {
    if (!this.#listing?.hasMore) return
    this.#wanted = Math.max(this.#wanted, this.#listing.shown.length + this.#pageSize)
    this.lookAgain()
  }
}

/** A wide node's list is not cached, so it is fetched again only when one of these has changed. */
function groundsOf({ view }: SessionState, parent: Entry): unknown[] {
  const pending = view.childChanges(parent)
  const arrivals = pending?.arrivals().flatMap(({ entry, anchor }) => [entry, anchor]) ?? []
  return [parent, parent.listingEdition, arrivals.length, ...arrivals, ...(pending?.departed ?? [])]
}
