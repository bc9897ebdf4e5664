import * as Y from 'yjs'
import { asRepositoryError } from '../../shared/error-at.ts'
import type { RepositoryError } from '../../shared/errors.ts'
import type { Channel } from '../connection/line.ts'

/** Errors of the moment, after which the same edits may well be stored. */
const passingCodes = new Set(['STORAGE', 'REPOSITORY'])
const mostKeptUpdates = 10_000
const retryMs = 1000
const fullRequestBytes = 2 ** 20

/**
 * Gets a document's local edits to the server. While all goes well it sends each update. After a
 * lost connection the document holds the edits, and what the server lacks is worked out from its state vector.
 */
export class Uploader {
  /** Why the server has not taken the latest edits. */
  refusal: RepositoryError | undefined
  /** Top-level types that the server must recognise as rich text before it applies the edits. */
  readonly richText = new Set<string>()
  /** How many local edits there have been. */
  editCount = 0
  #storedCount = 0
  readonly #doc: Y.Doc
  readonly #uploads: Set<Promise<unknown>>
  readonly #onChange: () => void
  #target: { channel: Channel; stateVector: Uint8Array } | undefined
  #outbox: Uint8Array[] = []
  #outboxBytes = 0
  /**
   * The updates that are not stored, by their counts. While they are refused or on their way, someone may delete their block, and then
   * the document no longer has them. Undefined once they are too many, or not all known.
   */
  #unstored: Map<number, Uint8Array> | undefined = new Map()
  /** Whether somebody's update has come while there were such updates. */
  #isCrossed = false
  #isDue = false
  #isBehind = false
  /** The requests whose answers still matter. */
  readonly #inFlight = new Set<object>()

  /** `uploads` is where it lists the requests that have no answer yet. */
  constructor(doc: Y.Doc, uploads: Set<Promise<unknown>>, onChange: () => void) {
    this.#uploads = uploads
    this.#doc = doc
    this.#onChange = onChange
  }

  /** Whether the server has fsynced every local edit. */
  get isSettled(): boolean {
    return !this.#isBehind && !this.#isDue && this.#inFlight.size === 0
  }

  /** Whether the server has fsynced the edits up to a count, whatever has been typed since. */
  hasStored(editCount: number): boolean {
    return this.isSettled || this.#storedCount >= editCount
  }

  add(update: Uint8Array): void {
    if (this.#target && !this.#isBehind) {
      if (this.#outboxBytes + update.length > fullRequestBytes) this.flush()
      this.#outbox.push(update)
      this.#outboxBytes += update.length
    }
    this.sendSoon()
    if (this.#unstored?.set(this.editCount, update).size === mostKeptUpdates)
      this.#unstored = undefined
  }

  /** Sends at the end of this turn of the event loop, with whatever else has come by then. */
  sendSoon(): void {
    this.editCount += 1
    if (!this.#target) this.#isBehind = true
    if (!this.#isBehind && !this.#isDue) {
      this.#isDue = true
      queueMicrotask(() => this.flush())
    }
    this.#onChange()
  }

  /** `stateVector` is that of the stored copy from which the updates come, if they do. */
  flush(stateVector?: Uint8Array): void {
    if (!this.#isDue) return
    const updates = this.#outbox
    this.#emptyOutbox()
    this.#send(updates, false, stateVector)
  }

  /** Takes what the server has, and sends what it may lack. */
  sync(channel: Channel, stateVector: Uint8Array): void {
    this.#target = { channel, stateVector }
    if (!this.isSettled) this.sendAll()
  }

  /** Notes that an update has come, which may have deleted a block with edits that are on their way. */
  noteIncoming(): void {
    this.#isCrossed ||= !this.isSettled
  }

  /** Tells a server that waits for its edits that it has been sent them all. */
  answer(): void {
    this.#send([], true)
  }

  /** Sends all that the server lacked at its last sync. */
  sendAll(): void {
    const wasBarred = this.refusal && this.refusal.code !== 'LIMIT_EXCEEDED'
    this.editCount += 1
    this.#giveUp()
    if (!this.#target) return
    this.#isBehind = false
    this.refusal = undefined
    const kept = wasBarred || this.#isCrossed ? this.#unstored : undefined
    this.#isCrossed = false
    if (kept) this.#send([...kept.values()], false)
    else this.#send([integratedSince(this.#doc, this.#target.stateVector)], true)
  }

  /** Sends the edits that have come into the document from a copy. */
  sendLoaded(): void {
    this.#unstored = undefined
    this.sendAll()
  }

  detach(): void {
    if (!this.isSettled) this.#giveUp()
    this.#target = undefined
  }

  #send(updates: Uint8Array[], isSync: boolean, stateVector?: Uint8Array): void {
    const channel = this.#target?.channel
    if (!channel) return
    const { editCount } = this
    const richText = [...this.richText]
    const request = channel.line.request('live.update', {
      channel: channel.number,
      updates,
      richText,
      isSync,
      ...(stateVector && { stateVector }),
    })
    this.#inFlight.add(request)
    this.#uploads.add(request)
    request.then(
      ({ isComplete }) => {
        this.#uploads.delete(request)
        if (!this.#inFlight.delete(request)) return
        for (const name of richText) this.richText.delete(name)
        if (isComplete) this.#noteStored(editCount)
        else this.#giveUp()
        this.#onChange()
      },
      (error: unknown) => {
        this.#uploads.delete(request)
        if (this.#inFlight.has(request)) this.#fail(asRepositoryError(error))
      },
    )
  }

  #noteStored(editCount: number): void {
    this.#storedCount = editCount
    if (editCount === this.editCount) {
      this.#unstored ??= new Map()
      this.#isCrossed = false
    }
    for (const count of this.#unstored?.keys() ?? []) {
      if (count > editCount) break
      this.#unstored?.delete(count)
    }
  }

  #fail(error: RepositoryError): void {
    this.#giveUp()
    if (!passingCodes.has(error.code)) {
      this.refusal = error
    } else {
      setTimeout(() => {
        if (this.#isBehind && !this.refusal) this.sendAll()
      }, retryMs)
    }
    this.#onChange()
  }

  /** Later updates build on those that did not arrive, so nothing is sent until the next sync. */
  #giveUp(): void {
    this.#isBehind = true
    this.#inFlight.clear()
    this.#emptyOutbox()
  }

  #emptyOutbox(): void {
    this.#outbox = []
    this.#outboxBytes = 0
    this.#isDue = false
  }
}

/** Leaves out others' edits that wait for predecessors here too: the server could never take them. */
function integratedSince(doc: Y.Doc, stateVector: Uint8Array): Uint8Array {
  const { pendingStructs, pendingDs } = doc.store
  Object.assign(doc.store, { pendingStructs: null, pendingDs: null })
  const update = Y.encodeStateAsUpdate(doc, stateVector)
  Object.assign(doc.store, { pendingStructs, pendingDs })
  return update
}
