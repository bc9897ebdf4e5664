import * as Y from 'yjs'
import { ClosedError, type RepositoryError } from '../../shared/errors.ts'
import type { RefusedText } from '../../shared/live.ts'
import type { Push } from '../../shared/protocol/messages.ts'
import { fromWireError } from '../../shared/protocol/wire-error.ts'
import type { Channel, Line } from '../connection/line.ts'
import type { RemoteSession } from '../connection/remote-session.ts'
import { Emitter, shielded } from '../emitter.ts'
import { AwarenessSync } from './awareness-sync.ts'
import type { CopyAddress, OfflineCopy, OfflineStore } from './offline-copy.ts'
import { Uploader } from './uploader.ts'

type Remark = Extract<Push, { 0: 'put-back' | 'notice' }>

interface SyncEvents {
  /** Something about the connection, the rights or the unsent edits may be different. */
  change: []
  putBack: [reason: RepositoryError, refused: RefusedText | undefined]
  notice: [reason: RepositoryError]
}

/** A document as the server had it. */
export interface DocumentSnapshot {
  readonly historyId: string
  readonly update: Uint8Array
  readonly prohibition: RepositoryError | undefined
}

/** Keeps one Y.Doc in step with a node's document on the server, across reconnects. */
export class DocumentSync extends Emitter<SyncEvents> {
  readonly doc: Y.Doc
  readonly presence: AwarenessSync
  readonly uploader: Uploader
  /** Why the user may not write. */
  prohibition: RepositoryError | undefined
  endedBy: RepositoryError | undefined
  /** Undefined until the document has synced on the present line. */
  channel: Channel | undefined
  readonly #remote: RemoteSession
  readonly #id: string
  readonly #unsubscribes: (() => void)[] = []
  #opening: Channel | undefined
  #historyId: string | undefined
  #isLoadingCopy = false
  /** What the server has said of an offline copy's edits while the document was being opened. */
  readonly #unheard: Remark[] = []

  constructor(remote: RemoteSession, id: string, gc = true) {
    super()
    this.doc = new Y.Doc({ gc })
    this.presence = new AwarenessSync(this.doc)
    this.#remote = remote
    this.#id = id
    this.uploader = new Uploader(this.doc, remote.uploads, () => this.emit('change'))
    this.doc.on('destroy', () => this.end(new ClosedError('The Y.Doc was destroyed')))
    // Remote edits carry this origin, which also keeps them out of every Y.UndoManager.
    this.doc.on('update', (update: Uint8Array, origin: unknown) => {
      if (origin !== this && !this.#isLoadingCopy) this.uploader.add(update)
    })
  }

  /** Merges the browser's copy into the document, and sends what of it the server lacks. */
  async attachCopy(store: OfflineStore, address: CopyAddress): Promise<OfflineCopy> {
    this.#historyId = address.historyId
    this.#isLoadingCopy = true
    try {
      const copy = await store.attach(this.doc, address)
      for (const name of await copy.richText()) this.uploader.richText.add(name)
      this.uploader.sendLoaded()
      return copy
    } finally {
      this.#isLoadingCopy = false
    }
  }

  /** Starts without the server, from what an earlier opening had. */
  startFrom({ historyId, update, prohibition }: DocumentSnapshot): void {
    this.#historyId = historyId
    this.prohibition = prohibition
    Y.applyUpdate(this.doc, update, this)
    this.keepOpen()
  }

  /** Known after the first sync, or from the offline copy that the document starts from. */
  get address(): CopyAddress {
    return { id: this.#id, historyId: this.#historyId ?? '' }
  }

  /** Opens the document, and resolves once it is synced. */
  async open(): Promise<void> {
    try {
      await this.#remote.onLine((line) => this.#openOn(line))
      this.#remote.checkLive()
    } catch (error) {
      this.end(new ClosedError('The live document could not be opened'))
      throw error
    }
    this.keepOpen()
  }

  /** Opens the document on each line that the session gets from now on. */
  keepOpen(): void {
    const remote = this.#remote
    const end = (reason: RepositoryError): void => this.end(reason)
    this.#unsubscribes.push(
      remote.keepOpen((line) => this.#openOn(line), end),
      remote.on('suspended', () => this.#detach()),
      remote.on('writing', () => this.uploader.flush()),
      remote.on('ended', end),
    )
  }

  /** Stops syncing. The document keeps its content, with any edits that were never stored. */
  end(reason: RepositoryError): void {
    if (this.endedBy) return
    this.endedBy = reason
    for (const unsubscribe of this.#unsubscribes) unsubscribe()
    this.#opening?.close()
    this.#detach()
    this.presence.awareness.destroy()
  }

  async #openOn(line: Line): Promise<void> {
    let prohibition: RepositoryError | undefined
    const channel: Channel = line.channel((push) => {
      if (push[0] === 'access') prohibition = push[1] ? fromWireError(push[1]) : undefined
      // Rights count from the first sync on, which is also when none having been denied means all.
      if (push[0] === 'sync' || this.channel === channel) this.prohibition = prohibition
      this.#receive(channel, push)
    })
    this.#opening = channel
    const historyId = this.#historyId
    const stateVector = Y.encodeStateVector(this.doc)
    const params = { channel: channel.number, id: this.#id, stateVector, historyId }
    await line.request('live.open', params).catch((error: unknown) => {
      channel.close()
      throw error
    })
  }

  /** Passes on what has come before there was a listener, once the application has had time to add its own. */
  tellUnheard(): void {
    for (const remark of this.#unheard.splice(0)) setTimeout(() => this.#tell(remark))
  }

  #tell(remark: Remark): void {
    if (!this.isHeard('putBack')) this.#unheard.push(remark)
    else if (remark[0] === 'notice') this.emit('notice', fromWireError(remark[1]))
    else this.emit('putBack', fromWireError(remark[1]), remark[2])
  }

  #receive(channel: Channel, push: Push): void {
    switch (push[0]) {
      case 'update':
        return this.#apply(push[1])
      case 'awareness':
        return shielded(() => this.presence.receive(push[1]))
      case 'sync':
        return this.#sync(channel, push)
      case 'access':
        return this.emit('change')
      case 'put-back':
      case 'notice':
        return this.#tell(push)
      case 'ended':
        return this.end(fromWireError(push[1]))
      default:
    }
  }

  #sync(channel: Channel, [, update, stateVector, historyId]: Extract<Push, { 0: 'sync' }>): void {
    this.#historyId = historyId
    // First, since the update may delete a block, and with it what has been typed there.
    this.uploader.sync(channel, stateVector)
    if (update) this.#apply(update)
    else if (this.channel !== channel) this.uploader.answer()
    if (this.channel !== channel) this.presence.attach(channel)
    this.channel = channel
    this.emit('change')
  }

  #apply(update: Uint8Array): void {
    this.uploader.noteIncoming()
    shielded(() => Y.applyUpdate(this.doc, update, this))
  }

  #detach(): void {
    this.channel = undefined
    this.uploader.detach()
    shielded(() => this.presence.detach())
    this.emit('change')
  }
}
