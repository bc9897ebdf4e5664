import type { Awareness } from 'y-protocols/awareness'
import * as Y from 'yjs'
import {
  ClosedError,
  ConnectionError,
  UnsupportedOperationError,
  type RepositoryError,
} from '../../shared/errors.ts'
import { restoredMessage, slatePrefix, valuesMapName, type RefusedText } from '../../shared/live.ts'
import { asRepositoryError } from '../../shared/error-at.ts'
import type { NodeBatch } from '../../shared/protocol/results.ts'
import { deleteItems, kindOfItem, kindsIn, releaseRoot } from '../../shared/y-roots.ts'
import { checkKind, checkListener } from '../check-argument.ts'
import type { Channel } from '../connection/line.ts'
import type { RemoteSession } from '../connection/remote-session.ts'
import { WaitingRoom } from '../connection/waiting-room.ts'
import { asyncDispose } from '../disposal.ts'
import { Emitter } from '../emitter.ts'
import type { DocumentSnapshot, DocumentSync } from './document-sync.ts'
import { refusalOfErasure } from './erasures.ts'
import type { OfflineCopy } from './offline-copy.ts'
import { erasedBySlate } from './slate.ts'
import { unsentEdits, type UnsentEdits } from './unsent-edits.ts'

/**
 * - `saved`: the server has fsynced every local edit.
 * - `saving`: some are on their way.
 * - `offline`: there is no connection, or the document has been closed.
 * - `refused`: the server will not take them for now. They are kept, and sent when it will.
 */
export type LiveStatus = 'saved' | 'saving' | 'offline' | 'refused'

/** What a live node reports, with each listener's arguments. */
export interface LiveEvents {
  status: [status: LiveStatus]
  'read-only': [readOnly: boolean, reason: RepositoryError | undefined]
  /** Edits were refused, or a value was put back. */
  refused: [reason: RepositoryError]
  /** `discard` has replaced `doc` and `awareness`. Editors must bind to the new ones. */
  reset: []
  /** Nothing more will be synced: it was closed, its node was removed or its session has ended. */
  closed: [reason: RepositoryError]
  /** It has ended with edits that are not stored, or a text was put back. Without a listener, the session's hear of it. */
  'unsent-edits': [edits: UnsentEdits]
}

/** A synced document, with its copy in the browser if it has one. */
export interface OpenDocument {
  readonly sync: DocumentSync
  readonly copy: OfflineCopy | undefined
}

/** What a live node needs from whoever opened it. */
export interface LiveHost {
  readonly remote: RemoteSession
  /** Opens the document afresh, as the server has it. */
  reopen(): Promise<OpenDocument>
  /** Takes the node as it is after a flush. */
  flushed?(batch: NodeBatch): void
  closed?(): Promise<void>
}

/** A node's properties as a Yjs document that is shared with everyone who has it open. */
export class LiveNode {
  readonly #host: LiveHost
  readonly #events = new Emitter<LiveEvents>()
  readonly #waitingRoom = new WaitingRoom()
  readonly #richText = new Set<string>()
  #document: OpenDocument
  #discarding: Promise<void> | undefined
  /** Whether the application has been handed the unsent edits, or has discarded them. */
  #areEditsAccountedFor = false
  #stopListening: (() => void)[] = []
  #reported: { status: LiveStatus; readOnly: boolean; refusal?: Error; endedBy?: Error }

  /** @internal */
  constructor(host: LiveHost, document: OpenDocument) {
    this.#host = host
    this.#document = document
    this.#reported = { status: this.status, readOnly: this.readOnly }
    this.#listen()
    // The server may have stored an offline copy's edits while the document was being opened.
    this.#report()
  }

  get doc(): Y.Doc {
    return this.#sync.doc
  }

  /** Who is here. The server adds `userId` to each state that it passes on. */
  get awareness(): Awareness {
    return this.#sync.presence.awareness
  }

  /** The properties that are not texts. The last writer wins; null removes a property. */
  get values(): Y.Map<unknown> {
    return this.doc.getMap(valuesMapName)
  }

  get readOnly(): boolean {
    return (this.#sync.endedBy ?? this.#sync.prohibition) !== undefined
  }

  get status(): LiveStatus {
    const { channel, uploader, endedBy } = this.#sync
    if (endedBy && !uploader.isSettled) return 'refused'
    if (!channel) return 'offline'
    if (uploader.refusal) return 'refused'
    return uploader.isSettled ? 'saved' : 'saving'
  }

  /** @internal Why the document is read-only, or why its edits are refused. */
  get obstacle(): RepositoryError | undefined {
    const { endedBy, prohibition, uploader } = this.#sync
    return endedBy ?? prohibition ?? uploader.refusal
  }

  /** @internal */
  get identifier(): string {
    return this.#sync.address.id
  }

  /** @internal */
  get hasEnded(): boolean {
    return this.#sync.endedBy !== undefined
  }

  /** @internal */
  get areEditsAccountedFor(): boolean {
    return this.#areEditsAccountedFor
  }

  /** @internal The document as the server has it, unless it has ended, has a copy or has edits that the server lacks. */
  snapshot(): DocumentSnapshot | undefined {
    const { address, doc, endedBy, prohibition, uploader } = this.#sync
    if (endedBy || this.#document.copy || !uploader.isSettled) return undefined
    return { historyId: address.historyId, update: Y.encodeStateAsUpdate(doc), prohibition }
  }

  /** @internal Whether it has edits that the server may yet take, and that closing would give up on. */
  get needsToStayOpen(): boolean {
    return !this.hasEnded && (this.status === 'saving' || this.#wouldLoseEdits)
  }

  /** A string property as plain text. */
  text(name: string): Y.Text {
    checkKind(name, 'string', "A property's name")
    return this.doc.getText(name)
  }

  /** A string property as rich text. What it held as plain text comes back converted, a moment later. */
  richText(name: string): Y.XmlFragment {
    checkKind(name, 'string', "A property's name")
    const kinds = kindsIn(this.doc.share.get(name))
    if (this.readOnly && kinds.has('text')) {
      const advice =
        'declare it with {coppice:live xml}, or let a writer open it as rich text first'
      throw new UnsupportedOperationError(`${name} holds plain text: ${advice}`)
    }
    const isUnrecognized = kinds.has('text') || (kinds.size === 0 && !this.#richText.has(name))
    if (isUnrecognized && !this.readOnly) this.#claimAsRichText(name)
    releaseRoot(this.doc, name, Y.XmlFragment)
    return this.doc.getXmlFragment(name)
  }

  /** Returns what removes the listener. */
  on<E extends keyof LiveEvents>(event: E, listener: (...args: LiveEvents[E]) => void): () => void {
    checkListener(event, listener, [
      'status',
      'read-only',
      'refused',
      'reset',
      'closed',
      'unsent-edits',
    ])
    return this.#events.on(event, listener)
  }

  /** Resolves once every local edit is durable and in the properties. Rejects if one is refused. */
  async flush(): Promise<void> {
    const sync = this.#sync
    let putBack: RepositoryError | undefined
    const stopListening = sync.on('putBack', (reason) => (putBack ??= reason))
    try {
      // What was refused for its size may fit by now.
      if (sync.uploader.refusal && !this.readOnly) sync.uploader.sendAll()
      await this.#whenStored((channel) => this.#checkpoint(channel))
    } finally {
      stopListening()
    }
    if (putBack) throw putBack
  }

  /** Drops the edits that the server has not stored, by starting again with a new `doc`. */
  discard(): Promise<void> {
    return (this.#discarding ??= this.#startAgain().finally(() => (this.#discarding = undefined)))
  }

  /** Closes the document once its edits are safe. If they cannot be, it rejects with them, closed all the same. */
  async close(): Promise<void> {
    if (this.#discarding) await Promise.allSettled([this.#discarding])
    const { sync, copy } = this.#document
    const { uploader } = sync
    let failure: UnsentEdits | undefined
    try {
      if (this.status === 'saving' || this.#wouldLoseEdits)
        await this.#whenStored(() => Promise.resolve())
      // Otherwise the session's next change to the node would conflict with its own typing,
      // and nobody would hear of a text that is put back.
      if (this.status === 'saved' && uploader.editCount > 0)
        await Promise.allSettled([this.#checkpoint()])
    } catch (error) {
      if (this.#wouldLoseEdits) failure = this.#editsFor(asRepositoryError(error))
    }
    this.#areEditsAccountedFor ||= failure !== undefined
    sync.end(new ClosedError('The live document is closed'))
    await copy?.close()
    await this.#host.closed?.()
    if (failure) throw failure
  }

  /** `await using` calls `close`. */
  [asyncDispose](): Promise<void> {
    return this.close()
  }

  async #startAgain(): Promise<void> {
    const { sync, copy } = this.#document
    const { endedBy } = sync
    this.#areEditsAccountedFor = true
    // The old document stops first, or a reconnect would still send what is being dropped.
    for (const stop of this.#stopListening) stop()
    sync.end(new ClosedError('The document was replaced by discard()'))
    try {
      await copy?.erase()
      if (endedBy) throw endedBy
      this.#document = await this.#host.reopen()
      this.#areEditsAccountedFor = false
      this.#richText.clear()
      this.#listen()
      this.#events.emit('reset')
    } finally {
      this.#report()
    }
  }

  async #checkpoint(channel = this.#sync.channel): Promise<void> {
    const batch = await channel?.line.request('live.flush', { channel: channel.number })
    if (batch) this.#host.flushed?.(batch)
  }

  /** An offline copy keeps edits for the next opening, unless the server has turned this one out. */
  get #wouldLoseEdits(): boolean {
    const { sync, copy } = this.#document
    const isKept = copy && (!copy.hasUnsentEdits || (sync.endedBy?.code ?? 'CLOSED') === 'CLOSED')
    return !sync.uploader.isSettled && !isKept && !this.#areEditsAccountedFor
  }

  get #sync(): DocumentSync {
    return this.#document.sync
  }

  #claim(name: string): void {
    this.#richText.add(name)
    this.#sync.uploader.richText.add(name)
    void this.#document.copy?.setRichText(this.#richText)
  }

  /** Slate deletes the text that is in no block. The server converts that text before it applies the deletion. */
  readonly #noticeSlate = (transaction: Y.Transaction): void => {
    for (const name of erasedBySlate(transaction)) this.#claim(slatePrefix + name)
  }

  /** Yjs cannot take the deletion back, and the editor would repeat it. So neither the server nor the offline copy hears any more. */
  readonly #stopErasure = (transaction: Y.Transaction): void => {
    const reason = this.hasEnded ? undefined : refusalOfErasure(transaction)
    if (!reason) return
    const { sync, copy } = this.#document
    sync.uploader.flush()
    void copy?.close()
    sync.end(reason)
  }

  #claimAsRichText(name: string): void {
    this.#claim(name)
    // Editors cannot bind to a fragment with plain text in it. The server converts that text
    // before it applies this deletion. The origin keeps the deletion from being undone.
    this.doc.transact(
      () => deleteItems(this.doc, name, (item) => (kindOfItem(item) ?? 'text') === 'text'),
      this,
    )
    this.#sync.uploader.sendSoon()
  }

  /** Waits until the edits so far are stored, and then runs work on the open channel. */
  async #whenStored<T>(work: (channel: Channel) => Promise<T>): Promise<T> {
    const { timeoutMs } = this.#host.remote.connection
    const deadline = Date.now() + timeoutMs
    const target = this.#sync.uploader.editCount
    for (;;) {
      const { channel, uploader, endedBy } = this.#sync
      const failure = endedBy ?? (channel && uploader.refusal)
      if (failure) throw failure
      try {
        if (channel && uploader.hasStored(target)) return await work(channel)
      } catch (error) {
        if (!(error instanceof ConnectionError) && this.#sync.channel === channel) throw error
        continue
      }
      await this.#waitingRoom.wait(deadline, timeoutMs)
    }
  }

  #listen(): void {
    const tell = (reason: RepositoryError): void => this.#events.emit('refused', reason)
    const { doc } = this
    doc.on('afterTransaction', this.#noticeSlate)
    doc.on('afterTransaction', this.#stopErasure)
    this.#stopListening = [
      () => doc.off('afterTransaction', this.#stopErasure),
      () => doc.off('afterTransaction', this.#noticeSlate),
      this.#sync.on('change', () => this.#report()),
      this.#sync.on('putBack', (reason, refused) => {
        tell(reason)
        if (refused) this.#handOver(this.#editsFor(reason, [refused]))
      }),
      this.#sync.on('notice', tell),
    ]
    this.#sync.tellUnheard()
  }

  #report(): void {
    const { status, readOnly } = this
    const { endedBy, prohibition, uploader } = this.#sync
    const refusal = status === 'refused' ? (endedBy ?? uploader.refusal) : undefined
    const before = this.#reported
    this.#reported = { status, readOnly, refusal, endedBy }

    if (readOnly !== before.readOnly)
      this.#events.emit('read-only', readOnly, endedBy ?? prohibition)
    if (refusal && refusal !== before.refusal) this.#events.emit('refused', refusal)
    if (status !== before.status) this.#events.emit('status', status)
    if (endedBy && !before.endedBy) this.#events.emit('closed', endedBy)
    if (status === 'saved') this.#document.copy?.markStored()
    if (endedBy && refusal !== before.refusal && this.#wouldLoseEdits)
      this.#areEditsAccountedFor = this.#handOver(this.#editsFor(endedBy))
    // A restore may have taken back what the server had stored.
    if (endedBy?.message.startsWith(restoredMessage) && !before.endedBy && uploader.editCount > 0)
      this.#areEditsAccountedFor ||= this.#handOver(this.#editsFor(endedBy))
    // The browser then asks before it closes the tab.
    const change = this.#wouldLoseEdits && !endedBy ? 'addEventListener' : 'removeEventListener'
    globalThis[change]?.('beforeunload', this.#holdTab)
    this.#waitingRoom.wake()
  }

  #editsFor(reason: RepositoryError, content?: RefusedText[]): UnsentEdits {
    return unsentEdits(reason, this.doc, this.identifier, content)
  }

  /** Returns whether a listener has got them. */
  #handOver(edits: UnsentEdits): boolean {
    if (!this.#events.isHeard('unsent-edits')) return this.#host.remote.tellOfUnsent(edits)
    this.#events.emit('unsent-edits', edits)
    return true
  }

  readonly #holdTab = (event: Event): void => event.preventDefault()
}
