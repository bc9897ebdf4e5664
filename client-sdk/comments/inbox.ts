import type { Notice } from '../../shared/comments/comments.ts'
import { InvalidArgumentError } from '../../shared/errors.ts'
import type { EventType } from '../../shared/events.ts'
import type { WireEvent } from '../../shared/protocol/messages.ts'
import { checkKind, checkOptions } from '../check-argument.ts'
import { watchEndedBy, type Watch } from '../disposal.ts'
import type { SessionState } from '../session/session-state.ts'
import type { OnWatchError } from './comments.ts'
import { Follower } from './follower.ts'

/** Which notices to list. */
export interface InboxOptions {
  unreadOnly?: boolean
  /** The id of a notice, for the next page. */
  before?: string
  /** 100 by default, and up to 1,000. */
  limit?: number
}

const noticeEventTypes: EventType[] = [
  'comment-added',
  'comment-changed',
  'comment-removed',
  'thread-removed',
]

/** Marking a notice is no event, so a session tells its own watches. */
const watches = new WeakMap<SessionState, Set<Follower>>()

/** The user's notices, from the latest. */
export async function listNotices(
  { remote, names }: SessionState,
  options: InboxOptions = {},
): Promise<Notice[]> {
  checkOptions(options, ['unreadOnly', 'before', 'limit'], 'A list of notices')
  const notices = await remote.call('inbox.list', options)
  return notices.map((notice) => ({ ...notice, path: names.shownPath(notice.path) }))
}

/** Sets the read state of some notices, at once. */
export async function markNotices(
  state: SessionState,
  notices: readonly (Notice | string)[],
  { isRead }: { isRead: boolean },
): Promise<void> {
  if (!Array.isArray(notices))
    throw new InvalidArgumentError('Give a list of notices, or of their ids')
  const ids = notices.map((notice: Notice | string) =>
    typeof notice === 'string' ? notice : notice?.id,
  )
  await state.writer.write('inbox.mark', { notices: ids, isRead })
  await Promise.all(Array.from(watches.get(state) ?? [], (follower) => follower.refresh()))
}

/** Lists the notices again after each comment that concerns the user. */
export async function watchInbox(
  state: SessionState,
  listener: (notices: Notice[]) => void,
  onError: OnWatchError | undefined,
): Promise<Watch> {
  checkKind(listener, 'function', 'A listener')
  let shown: Notice[] | undefined

  const concernsUser = ([, , , info]: WireEvent): boolean =>
    (Array.isArray(info?.notified) && info.notified.includes(state.remote.userId)) ||
    (shown ?? []).some(({ threadId }) => threadId === info?.thread)
  const read = async (events?: readonly WireEvent[]): Promise<Notice[] | undefined> => {
    if (events && !events.some(concernsUser)) return undefined
    const notices = await listNotices(state)
    if (JSON.stringify(notices) === JSON.stringify(shown)) return undefined
    shown = notices
    return [...notices]
  }

  const follower = await Follower.start(state.remote, {
    filter: { types: noticeEventTypes },
    read,
    listener,
    onError,
  })
  watches.set(state, (watches.get(state) ?? new Set()).add(follower))
  return watchEndedBy(() => {
    watches.get(state)?.delete(follower)
    return follower.close()
  })
}
