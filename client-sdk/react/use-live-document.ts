import { useMemo } from 'react'
import type * as Y from 'yjs'
import type { RepositoryError } from '../../shared/errors.ts'
import { checkOptions } from '../check-argument.ts'
import type { LiveNode, LiveStatus } from '../live/live-node.ts'
import { openLiveNode, type LiveOptions } from '../live/open-live-node.ts'
import type { AnyTypeName, TypedLiveNode } from '../nodes/typed-node.ts'
import { entryAt } from '../session/find-items.ts'
import type { Progress } from './feed.ts'
import { KeptDocuments } from './kept-documents.ts'
import { FeedFamily, useFeed } from './use-feed.ts'
import { useNode } from './use-node.ts'
import { watchFeed, type OpenWatch } from './watch-feed.ts'

/** What `useLiveDocument` gives. */
export interface LiveDocumentResult<L extends LiveNode = LiveNode> extends Progress {
  /** Synced. The hook closes it. */
  readonly live: L | undefined
  /** `live.doc`, which `live.discard()` replaces. An editor's binding should depend on it. */
  readonly doc: Y.Doc | undefined
  readonly status: LiveStatus | undefined
  /** Also true while there is no document. */
  readonly readOnly: boolean
  /** Why the document is read-only, or why its edits are refused. */
  readonly reason: RepositoryError | undefined
}

const feeds = new FeedFamily<LiveDocumentResult>({
  live: undefined,
  doc: undefined,
  status: undefined,
  readOnly: true,
  reason: undefined,
  loading: true,
  error: undefined,
})

/**
 * The live document of the node at a path. Components that name the same node share one document,
 * which closes when the last has gone and its edits are stored or discarded. A new node's opens once it is saved.
 */
export function useLiveDocument(
  path: string | null | undefined,
  options?: LiveOptions,
): LiveDocumentResult
/** With the node's type, for the compiler to check the names of its properties against generated types. */
export function useLiveDocument<T extends AnyTypeName>(
  path: string | null | undefined,
  options?: LiveOptions,
): LiveDocumentResult<TypedLiveNode<T>>
export function useLiveDocument(
  path: string | null | undefined,
  options: LiveOptions = {},
): LiveDocumentResult {
  checkOptions(options, ['offlineStore', 'gc'], 'A live document')
  const { node, loading, error } = useNode(path)
  const id = node?.isNew() === false ? node.identifier : undefined
  const parameters = id === undefined ? undefined : [id, options.offlineStore, options.gc]
  const opened = useFeed(feeds, parameters, watchFeed(feeds, documentOf(id ?? '', options)))

  const isAwaited = loading || node !== undefined
  const absent = useMemo(() => ({ ...feeds.idle, loading: isAwaited, error }), [isAwaited, error])
  return id === undefined ? absent : opened
}

function documentOf(id: string, options: LiveOptions): OpenWatch<LiveDocumentResult> {
  return async ({ show, fail }, state) => {
    const kept = KeptDocuments.of(state.remote)
    const key = JSON.stringify([id, options.offlineStore, options.gc])
    const open = async (): Promise<LiveNode> => {
      const entry = await entryAt(state, `[${id}]`)
      return openLiveNode(state, entry, options, { snapshot: kept.snapshot(key) })
    }
    const live = kept.take(key) ?? (await open())
    const report = (): void => {
      const { doc, status, readOnly, obstacle: reason } = live
      show({ live, doc, status, readOnly, reason })
    }
    let isClosed = false
    const close = (reason: RepositoryError): void => {
      isClosed = true
      fail(reason)
    }
    // Editors bind during a render, where `richText` can change the status, and React forbids updates.
    const reportSoon = (): void => queueMicrotask(() => isClosed || report())
    const events = ['status', 'read-only', 'refused', 'reset'] as const
    const stops = [live.on('closed', close), ...events.map((event) => live.on(event, reportSoon))]
    report()
    return {
      async close() {
        for (const stop of stops) stop()
        kept.keep(key, live)
      },
    }
  }
}
