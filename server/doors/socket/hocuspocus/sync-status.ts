// A provider counts its unsynced changes. It sets the count to one when it sends its state vector, adds one
// for each edit, and takes one off for each status that says "stored". So one status too many would claim
// that an edit on its way is safe, and one too few would leave the provider waiting for ever.
import * as Y from 'yjs'
import { readStateVector, type Clocks } from '../../../features/live/document/history-mark.ts'
import type { Verdict } from '../../../features/live/rooms/intake.ts'

/** Sends a provider the statuses that bring its count to zero once all its edits are fsynced. */
export class SyncStatus {
  readonly #send: (isStored: boolean) => void
  /** What the provider had when it began to count. Undefined once it has answered the server's state vector. */
  #uncounted: Clocks | undefined
  #submitted = 0
  #latestStart = 0
  #latestFailure = 0
  /** An answer to the server's state vector holds all that came before it, so it makes up for a failure. */
  #latestStoredSync = 0
  /** The statuses that wait for such an answer. */
  #owed = 0
  #hasDocument = false

  constructor(send: (isStored: boolean) => void) {
    this.#send = send
  }

  /** The provider has sent its state vector, and counts from one again. */
  start(stateVector: Uint8Array): void {
    this.#uncounted = readStateVector(stateVector)
    this.#latestStart = ++this.#submitted
    this.#latestFailure = this.#latestStart
    this.#owed = 1
  }

  /** The provider has been sent the document. Before that, a count of zero would make it say `synced` too early. */
  welcomed(): void {
    this.#hasDocument = true
    this.#sendOwed()
  }

  /** Counts an update. Returns what takes its verdict; verdicts may come in any order. */
  expect(update: Uint8Array, isSync: boolean): (verdict: Verdict) => void {
    const number = ++this.#submitted
    if (isSync) this.#uncounted = undefined
    const isCounted = !isSync && !this.#isFromQueue(update)
    return (verdict) => {
      if (number < this.#latestStart) return
      if (verdict !== 'stored') {
        this.#latestFailure = Math.max(this.#latestFailure, number)
        if (isCounted) this.#owed += 1
        if (verdict !== 'incomplete') this.#send(false)
      } else if (isSync) {
        this.#latestStoredSync = Math.max(this.#latestStoredSync, number)
      } else if (isCounted) {
        this.#send(true)
      }
      this.#sendOwed()
    }
  }

  #sendOwed(): void {
    if (!this.#hasDocument || this.#latestStoredSync < this.#latestFailure) return
    for (; this.#owed > 0; this.#owed -= 1) this.#send(true)
  }

  /** What was edited offline is sent after the state vector, and no longer counts. A mere deletion does not show its age. */
  #isFromQueue(update: Uint8Array): boolean {
    const clocks = this.#uncounted
    if (!clocks) return false
    try {
      const ends = [...Y.parseUpdateMeta(update).to]
      return ends.length > 0 && ends.every(([client, end]) => end <= (clocks.get(client) ?? 0))
    } catch {
      // The room refuses a malformed update.
      return false
    }
  }
}
