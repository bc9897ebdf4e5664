import type { RawWrite, Writes } from '../store/state.ts'
import { pageBytes, type Mark } from './postgres/log-table.ts'

/** Beyond this the log is read instead, a page at a time. */
const mostBytes = 4 * pageBytes

/** What a run of entries leaves of each key that it writes. */
export interface Stretch {
  /** The position before its first entry. */
  readonly after: number
  readonly last: Mark
  readonly writes: Iterable<RawWrite>
}

/** Sums up the entries that a replica stores, so that folding need not fetch and decode them again. */
export class RecentWrites {
  /** Undefined while nothing is being kept. */
  #kept: { after: number; last: Mark; writes: Map<string, RawWrite[1]> } | undefined
  #bytes = 0

  /** Takes note of the next entry, whose writes have their bytes. */
  add(writes: Writes, mark: Mark): void {
    const kept = this.#kept
    if (!kept) return
    for (const { key, bytes } of writes.values()) {
      kept.writes.set(key.text, bytes)
      this.#bytes += key.text.length + (bytes?.length ?? 0)
    }
    kept.last = mark
    if (this.#bytes > mostBytes) this.forget()
  }

  /** Gives all since the last call, unless that was forgotten, and starts anew after `mark`. */
  take(mark: Mark): Stretch | undefined {
    const kept = this.#kept
    this.#kept = { after: mark.position, last: mark, writes: new Map() }
    this.#bytes = 0
    return kept
  }

  forget(): void {
    this.#kept = undefined
  }
}
