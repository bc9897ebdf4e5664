import type { Notice } from '../../shared/comments/comments.ts'
import { inboxOf } from '../comments/comments.ts'
import type { Progress } from './feed.ts'
import { FeedFamily, useFeed } from './use-feed.ts'
import { watchFeed } from './watch-feed.ts'

/** What `useInbox` gives. */
export interface InboxResult extends Progress {
  /** The latest 100, from the latest. */
  readonly notices: readonly Notice[]
  /** How many of those are unread. */
  readonly unreadCount: number
}

const feeds = new FeedFamily<InboxResult>({
  notices: [],
  unreadCount: 0,
  loading: true,
  error: undefined,
})

const start = watchFeed(feeds, ({ show, fail }, state) =>
  inboxOf(state).watch(
    (notices) => show({ notices, unreadCount: notices.filter(({ isRead }) => !isRead).length }),
    fail,
  ),
)

/** The user's mentions and replies, as they arrive. */
export function useInbox(): InboxResult {
  return useFeed(feeds, [], start)
}
