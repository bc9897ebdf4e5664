import * as Y from 'yjs'

/** Edits are crossed within moments, so a longer backlog is not worth its memory. */
const mostKept = 10_000

/**
 * The updates of a stock provider that the server has not confirmed. While they are on their way, someone may delete
 * their block, and then the document no longer has them to send again.
 */
export class UnstoredUpdates {
  /** Each with the count of the message that carries it. Undefined if they are too many, or not all known. */
  #kept: { update: Uint8Array; count: number }[] | undefined
  #isCrossed = false

  constructor(doc: Y.Doc) {
    this.#kept = doc.store.clients.size === 0 ? [] : undefined
  }

  /** `count` is infinite if there is no connection. */
  add(update: Uint8Array, count: number): void {
    if (this.#kept?.push({ update, count }) === mostKept) this.#kept = undefined
  }

  /** Notes that someone else's update has come. */
  noteIncoming(): void {
    this.#isCrossed ||= this.#kept?.length !== 0
  }

  /** Notes that one message carries them all, or with an infinite count none. */
  recount(count: number): void {
    for (const one of this.#kept ?? []) one.count = count
  }

  /** Forgets those up to a count. `isAll` says that nothing has been sent after it. */
  confirm(count: number, { isAll }: { isAll: boolean }): void {
    this.#kept = isAll ? [] : this.#kept?.filter((one) => one.count > count)
    if (this.#kept?.length === 0) this.#isCrossed = false
  }

  /** The updates as one, if they may have been crossed, and are all that a server with this state vector lacks. */
  inPlaceOfDifference(doc: Y.Doc, stateVector: Uint8Array): Uint8Array | undefined {
    if (!this.#isCrossed || !this.#kept) return undefined
    const merged = Y.mergeUpdates(this.#kept.map(({ update }) => update))
    const { from } = Y.parseUpdateMeta(merged)
    const stored = Y.decodeStateVector(stateVector)
    const hasTheRest = [...doc.store.clients.keys()].every(
      (client) => (stored.get(client) ?? 0) >= (from.get(client) ?? Y.getState(doc.store, client)),
    )
    return hasTheRest ? merged : undefined
  }
}
