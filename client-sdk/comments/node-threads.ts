import { commentEventTypes, type Anchor, type ThreadData } from '../../shared/comments/comments.ts'
import { errorAt } from '../../shared/error-at.ts'
import { InvalidItemStateError, ItemNotFoundError } from '../../shared/errors.ts'
import type { EventType } from '../../shared/events.ts'
import { joinPath } from '../../shared/paths.ts'
import type { WireEvent } from '../../shared/protocol/messages.ts'
import type { Entry } from '../cache/entry.ts'
import { checkKind, checkOptions } from '../check-argument.ts'
import { watchEndedBy, type Watch } from '../disposal.ts'
import type { SessionState } from '../session/session-state.ts'
import type { OnWatchError } from './comments.ts'
import { Follower } from './follower.ts'
import { Thread, type Message } from './thread.ts'

/** A range of a property's visible text. With `quote`, the nearest place that has that text. */
export interface NewAnchor {
  property: string
  from: number
  to: number
  quote?: string
}

/** The first comment of a thread, which without an anchor is about the whole node. */
export interface NewThread extends Message {
  anchor?: NewAnchor | undefined
}

const textEventTypes: EventType[] = ['property-added', 'property-changed', 'property-removed']

/** Begins a thread. The session's own keystrokes go out first, as before any write. */
export async function createThread(
  state: SessionState,
  entry: Entry,
  first: NewThread,
): Promise<Thread> {
  checkOptions(first, ['body', 'mentions', 'anchor'], 'A thread')
  state.checkSaved(entry)
  const { id } = entry
  const { body, mentions } = first
  const anchor = first.anchor && storedAnchor(state, entry, first.anchor)
  const thread = await state.writer.write('comments.create', { id, body, mentions, anchor })
  const [data] = await state.remote.call('comments.list', { id, thread, asSaved: true })
  if (!data) throw new ItemNotFoundError('The thread was made, and has been removed since')
  return new Thread(state, id, data)
}

/** A node's threads, with anchors that take in all that has been typed. */
export async function listThreads(state: SessionState, entry: Entry): Promise<Thread[]> {
  state.checkSaved(entry)
  state.remote.emit('writing')
  const all = await state.remote.call('comments.list', { id: entry.id })
  return all.map((data) => new Thread(state, entry.id, data))
}

/** A thread that has not changed stays the same object. */
export async function watchThreads(
  state: SessionState,
  entry: Entry,
  listener: (threads: Thread[]) => void,
  onError: OnWatchError | undefined,
): Promise<Watch> {
  checkKind(listener, 'function', 'A listener')
  state.checkSaved(entry)
  const { id } = entry
  let shown: Map<string, { data: ThreadData; thread: Thread }> | undefined

  const fetchAll = (): Promise<ThreadData[]> =>
    state.remote.call('comments.list', { id, asSaved: true })
  const fetchAnchors = async (known: ThreadData[]): Promise<ThreadData[]> => {
    if (!known.some(({ anchor }) => anchor)) return known
    const anchors = new Map<string, Anchor>(await state.remote.call('comments.anchors', { id }))
    return known.map((data) => ({ ...data, anchor: anchors.get(data.id) ?? data.anchor }))
  }
  const read = async (events?: readonly WireEvent[]): Promise<Thread[] | undefined> => {
    const former = shown
    const known = Array.from(former?.values() ?? [], ({ data }) => data)
    const isOnlyText = events?.every(([type]) => textEventTypes.includes(type))
    const all = await (isOnlyText ? fetchAnchors(known) : fetchAll())
    let hasChanged = all.length !== former?.size
    shown = new Map()
    for (const data of all) {
      const kept = former?.get(data.id)
      const isSame = kept && JSON.stringify(kept.data) === JSON.stringify(data)
      shown.set(data.id, isSame ? kept : { data, thread: new Thread(state, id, data) })
      hasChanged ||= !isSame
    }
    return hasChanged ? Array.from(shown.values(), ({ thread }) => thread) : undefined
  }

  const types: EventType[] = [...commentEventTypes, ...textEventTypes, 'node-removed']
  const filter = { identifiers: [id], types }
  const follower = await Follower.start(state.remote, { filter, read, listener, onError })
  return watchEndedBy(() => follower.close())
}

function storedAnchor(state: SessionState, entry: Entry, anchor: NewAnchor): NewAnchor {
  checkKind(anchor, 'object', 'An anchor')
  const { from, to, quote } = anchor
  checkKind(anchor.property, 'string', "An anchor's property")
  const property = state.names.stored(anchor.property)
  if (state.view.isPropertyChanged(entry, property)) {
    const path = joinPath(state.view.pathOf(entry), property)
    throw errorAt(InvalidItemStateError, path, 'Save it before a thread is anchored in it')
  }
  return { property, from, to, quote }
}
