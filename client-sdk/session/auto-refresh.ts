import { ConnectionError, JournalTruncatedError } from '../../shared/errors.ts'
import { asRepositoryError } from '../../shared/error-at.ts'
import type { WireChangeSet } from '../../shared/protocol/messages.ts'
import type { Entry } from '../cache/entry.ts'
import { SameNameSiblings } from '../cache/same-name-siblings.ts'
import { EventStream } from '../observation/event-stream.ts'
import { reload } from './refresh.ts'
import type { SessionState } from './session-state.ts'

/**
 * Makes a session's cache follow what others save, until the session ends or `stop` is aborted. It
 * does not make pending changes win: one that rests on an older value is still a conflict.
 */
export async function startAutoRefresh(state: SessionState, stop?: AbortSignal): Promise<void> {
  const stream = await openStream(state, stop)
  if (stop?.aborted) return
  // A session that silently stopped following would serve stale reads, so it ends instead.
  const end = (error: unknown): void => state.remote.end(asRepositoryError(error))
  follow(state, stream, stop).catch(end)
  // No event tells of a node that has become readable or unreadable, here or while offline.
  for (const event of ['rightsChanged', 'resumed'] as const) {
    const stopListening = state.remote.on(event, () => void reloadEverything(state).catch(end))
    stop?.addEventListener('abort', stopListening)
  }
}

/** Like `startAutoRefresh`, for a session that may have read some nodes already. */
export async function startAutoRefreshLate(state: SessionState, stop: AbortSignal): Promise<void> {
  await patiently(state, async () => stop.aborted || startAutoRefresh(state, stop))
  if (!stop.aborted) await reloadEverything(state)
}

async function openStream(state: SessionState, stop?: AbortSignal): Promise<EventStream> {
  const stream = await EventStream.open(state.remote, {})
  if (stop?.aborted) stream.close()
  else stop?.addEventListener('abort', () => stream.close())
  return stream
}

function reloadEverything(state: SessionState): Promise<void> {
  const { cache, pending } = state
  return patiently(state, () =>
    reload(
      state,
      cache.shrink(cache.root, (entry) => pending.involves(entry)),
    ),
  )
}

async function follow(
  state: SessionState,
  firstStream: EventStream,
  stop?: AbortSignal,
): Promise<void> {
  let stream = firstStream
  for (;;) {
    try {
      const next = await stream.next()
      if (!next) return
      // Lets replies that came before these events reach the cache first, and more events gather.
      await new Promise((resolve) => setTimeout(resolve))
      // The reply to a large save may be overtaken by later events about its nodes.
      if ([...state.pending.steps].some(({ isSent }) => isSent)) await state.writer.idle()
      const stale = staleAfter(state, [next, ...stream.takeBuffered()])
      if (stale.size > 0) await patiently(state, () => reload(state, stale))
    } catch (error) {
      if (!(error instanceof JournalTruncatedError)) throw error
      stream = await patiently(state, () => openStream(state, stop))
      await reloadEverything(state)
    }
  }
}

function staleAfter({ cache, signal }: SessionState, changeSets: WireChangeSet[]): Set<Entry> {
  const stale = new Set<Entry>()
  const siblings = new SameNameSiblings()
  for (const [revision, , , , events] of changeSets) {
    for (const [, path, id, info, parentIds] of events) {
      const entry = cache.get(id)
      const isNews = parentIds !== undefined || revision > (entry?.content?.revision ?? Infinity)
      if (entry?.status === 'saved' && isNews) stale.add(entry)

      if (parentIds) signal.reshaped()
      const names = [path, info?.srcAbsPath]
        .filter((one) => typeof one === 'string')
        .map(lastNameIn)
      for (const parent of (parentIds ?? []).flatMap((parentId) => cache.get(parentId) ?? [])) {
        parent.outdateListing()
        for (const name of names) siblings.note(parent, name)
      }
    }
  }

  for (const sibling of siblings) stale.add(sibling)
  return stale
}

function lastNameIn(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1).replace(/\[\d+\]$/, '')
}

/** Waits for the server however long it is away. */
async function patiently<T>({ remote }: SessionState, work: () => Promise<T>): Promise<T> {
  for (;;) {
    try {
      return await work()
    } catch (error) {
      if (!(error instanceof ConnectionError)) throw error
    }
    remote.checkLive()
    if (!remote.line) await resumedOrEnded(remote)
  }
}

function resumedOrEnded(remote: SessionState['remote']): Promise<void> {
  return new Promise((resolve) => {
    const stops = (['resumed', 'ended'] as const).map((event) =>
      remote.on(event, () => {
        for (const stop of stops) stop()
        resolve()
      }),
    )
  })
}
