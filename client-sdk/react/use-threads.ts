import type { Thread } from '../comments/thread.ts'
import { InvalidArgumentError } from '../../shared/errors.ts'
import { Node } from '../nodes/node.ts'
import type { Progress } from './feed.ts'
import { FeedFamily, useFeed } from './use-feed.ts'
import { watchFeed, type OpenWatch } from './watch-feed.ts'

/** What `useThreads` gives. */
export interface ThreadsResult extends Progress {
  /** From the oldest. A thread that has not changed stays the same object. */
  readonly threads: readonly Thread[]
}

const feeds = new FeedFamily<ThreadsResult>({ threads: [], loading: true, error: undefined })

/** The threads of comments on a saved node, as they and their anchors change. Without a node it gives nothing. */
export function useThreads(node: Node | null | undefined): ThreadsResult {
  if (node && !(node instanceof Node))
    throw new InvalidArgumentError('useThreads takes a node, as useNode gives')
  const open: OpenWatch<ThreadsResult> = async ({ show, fail }) =>
    node?.comments.watch((threads) => show({ threads }), fail) ?? { close: async () => undefined }
  return useFeed(feeds, node ? [node.identifier] : undefined, watchFeed(feeds, open))
}
