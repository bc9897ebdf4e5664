import { asRepositoryError } from '../../shared/error-at.ts'
import type { Entry } from '../cache/entry.ts'
import { checkKind } from '../check-argument.ts'
import type { RemoteSession } from '../connection/remote-session.ts'
import type { SessionState } from '../session/session-state.ts'
import { DocumentSync, type DocumentSnapshot } from './document-sync.ts'
import { LiveNode, type LiveHost, type OpenDocument } from './live-node.ts'
import type { OfflineStore, UnsentCopy } from './offline-copy.ts'

/** How to open a live document. */
export interface LiveOptions {
  /**
   * Keeps the document in the browser's IndexedDB under this name, so that edits survive a closed
   * tab. Use one name for each user and repository: whoever opens the copy sends its edits.
   */
  offlineStore?: string
  /** With false the document keeps what is deleted, as Yjs snapshots need. So must the server, by `live.gc`. */
  gc?: boolean
}

/** Opens a node's live document in a session. While the server is away it starts from its copy, or from `snapshot`. */
export async function openLiveNode(
  state: SessionState,
  entry: Entry,
  options: LiveOptions,
  {
    closed,
    snapshot,
  }: { closed?: LiveHost['closed']; snapshot?: DocumentSnapshot | undefined } = {},
): Promise<LiveNode> {
  checkKind(options, 'object', "A live document's options")
  state.checkSaved(entry)
  const { offlineStore } = options
  const { remote } = state
  const ofSession = offlineStore === undefined ? remote.offline?.documents : undefined
  const store =
    offlineStore === undefined
      ? ofSession?.store
      : await loadOfflineStore(offlineStore, remote.workspace ?? '')
  const reopen = opener(remote, entry.id, store, options.gc)
  let document = remote.line
    ? undefined
    : await store?.openWithoutServer(remote, entry.id, options.gc)
  if (!store && snapshot) {
    document = { sync: new DocumentSync(remote, entry.id, options.gc), copy: undefined }
    document.sync.startFrom(snapshot)
  }
  document ??= await reopen()
  store?.remember(ofSession ? `[${entry.id}]` : state.view.pathOf(entry), document.sync.address)
  const flushed: LiveHost['flushed'] = (batch) => void state.absorb(batch, 'reveal')
  const live = new LiveNode({ remote, reopen, flushed, closed }, document)
  ofSession?.track(live)
  return live
}

/** The code for offline copies loads on first use, to keep bundles small. */
export async function loadOfflineStore(name: string, workspace: string): Promise<OfflineStore> {
  const { OfflineStore } = await import('./offline-copy.ts')
  return new OfflineStore(name, workspace)
}

/** The copies in an offline store that have edits which are not known to be stored. It needs no server. */
export async function listUnsentCopies(
  offlineStore: string,
  workspace = 'default',
): Promise<UnsentCopy[]> {
  return (await loadOfflineStore(offlineStore, workspace)).unsentCopies()
}

/** What opens a document as the server has it, and then merges the browser's copy into it. */
export function opener(
  remote: RemoteSession,
  id: string,
  store?: OfflineStore,
  gc?: boolean,
): LiveHost['reopen'] {
  return async (): Promise<OpenDocument> => {
    const sync = new DocumentSync(remote, id, gc)
    await sync.open()
    try {
      await store?.sendAhead(remote, sync)
      const copy = store && (await sync.attachCopy(store, sync.address))
      await copy?.fill()
      return { sync, copy }
    } catch (error) {
      sync.end(asRepositoryError(error))
      throw error
    }
  }
}
