import * as Y from 'yjs'
import { asRepositoryError } from '../../shared/error-at.ts'
import { ConnectionError, type RepositoryError } from '../../shared/errors.ts'
import type { RemoteSession } from '../connection/remote-session.ts'
import { LiveNode } from '../live/live-node.ts'
import { OfflineStore } from '../live/offline-copy.ts'
import { opener } from '../live/open-live-node.ts'
import type { UnsentEdits } from '../live/unsent-edits.ts'

/** The offline copies of one account's live documents. */
export class SessionDocuments {
  readonly store: OfflineStore
  readonly #remote: RemoteSession
  readonly #open = new Set<LiveNode>()
  /** By node: the documents that have ended, and have given their edits to a listener. */
  readonly #handedOver = new Map<string, Y.Doc>()

  constructor(remote: RemoteSession, key: string) {
    this.#remote = remote
    this.store = new OfflineStore(key, '')
  }

  /** Notes a document that the application has opened, which answers for its own edits. */
  track(live: LiveNode): void {
    this.#open.add(live)
    this.#handedOver.delete(live.identifier)
    const rememberRights = (): void => {
      if (live.hasEnded) return
      this.store.rememberProhibition(live.identifier, live.readOnly ? live.obstacle : undefined)
    }
    rememberRights()
    live.on('read-only', rememberRights)
    live.on('closed', () =>
      queueMicrotask(() => {
        this.#open.delete(live)
        if (live.areEditsAccountedFor) this.#handedOver.set(live.identifier, live.doc)
      }),
    )
  }

  /** The identifiers of the nodes that have copies. */
  identifiers(): string[] {
    return this.store.addresses().map(({ id }) => id)
  }

  /**
   * Erases the copies of some nodes, after handing over their unsent edits. A copy stays if no
   * listener gets those, or with `keepsEdits`. Returns the edits that no listener has got.
   */
  async erase(
    ids: string[],
    reason: RepositoryError,
    { keepsEdits = false } = {},
  ): Promise<UnsentEdits[]> {
    const unheard: UnsentEdits[] = []
    for (const address of this.store.addresses().filter(({ id }) => ids.includes(id))) {
      const edits = await this.store.unsentEditsIn(address, reason)
      const isHeard = !edits || this.#wereHandedOver(edits) || this.#remote.tellOfUnsent(edits)
      if (edits && !isHeard) unheard.push(edits)
      if (!edits || (isHeard && !keepsEdits)) await this.store.erase(address)
    }
    return unheard
  }

  /** A copy may also have another tab's edits. */
  #wereHandedOver({ identifier = '', doc }: UnsentEdits): boolean {
    const given = this.#handedOver.get(identifier)
    return !!given && Y.snapshotContainsUpdate(Y.snapshot(given), Y.encodeStateAsUpdate(doc))
  }

  /** Sends the edits in the copies that are not open. Those that are refused stay, and are told of. */
  async sendUnsent(readable: (id: string) => boolean): Promise<void> {
    const remote = this.#remote
    for (const address of this.store.unsentAddresses()) {
      const { id } = address
      if (!readable(id) || [...this.#open].some(({ identifier }) => identifier === id)) continue
      const reopen = opener(remote, id, this.store)
      let live: LiveNode | undefined
      try {
        const document = await reopen()
        this.store.remember(`[${id}]`, document.sync.address)
        live = new LiveNode({ remote, reopen }, document)
        await live.flush()
      } catch (error) {
        if (error instanceof ConnectionError || !remote.isLive) return
        const edits = await this.store.unsentEditsIn(address, asRepositoryError(error))
        if (edits) remote.tellOfUnsent(edits)
      } finally {
        await Promise.allSettled([live?.close()])
      }
    }
  }
}
