import { eachPaced, tinySteps } from '../../support/pace.ts'
import type { Entry, State, Write, Writes } from './state.ts'
import { partsOf, type Key, type KeyRange } from './table.ts'

/** Writes that are not stored yet, over a state that they leave untouched. */
export class Overlay implements State {
  readonly #base: State
  readonly #writes: Map<string, Write>
  #ruledOut: Set<string> | undefined

  constructor(base: State, writes?: Writes) {
    this.#base = base
    this.#writes = writes ? new Map(writes) : new Map<string, Write>()
  }

  get writes(): Writes {
    return this.#writes
  }

  get<T>(key: Key<T>): T | undefined {
    const write = this.#writes.get(key.text)
    return write ? key.table.own(write.value) : this.#base.get(key)
  }

  /** The value that this overlay itself has put, without a look at the state below. */
  written<T>(key: Key<T>): T | undefined {
    return key.table.own(this.#writes.get(key.text)?.value)
  }

  /** The value that a key has in the state below. */
  former<T>(key: Key<T>): T | undefined {
    return this.#ruledOut?.has(key.text) ? undefined : this.#base.get(key)
  }

  /** Takes the caller's word that the state below lacks a key, which spares a look-up. */
  ruleOut<T>(key: Key<T>): void {
    this.#ruledOut = (this.#ruledOut ?? new Set<string>()).add(key.text)
    this.delete(key)
  }

  /** Takes back what this overlay has done to a key. */
  forget<T>(key: Key<T>): void {
    this.#writes.delete(key.text)
  }

  async *scan<T>(range: KeyRange<T>): AsyncIterable<Entry<T>> {
    for await (const entry of this.#base.scan(range)) {
      if (!this.#writes.has(range.table.at(...entry.parts).text)) yield entry
    }
    for (const [text, { value }] of this.#writes) {
      if (value === undefined || !text.startsWith(range.prefix)) continue
      if (range.after !== undefined && text <= range.after) continue
      if (text < (range.from ?? '') || (range.to !== undefined && text >= range.to)) continue
      yield { parts: partsOf(text), value: range.table.own(value) }
    }
  }

  put<T>(key: Key<T>, value: T): void {
    this.#writes.set(key.text, { key, value })
  }

  /** For a value so large that it has been encoded with pauses. */
  putEncoded<T>(key: Key<T>, value: T, bytes: Uint8Array): void {
    this.#writes.set(key.text, { key, value, bytes })
  }

  delete<T>(key: Key<T>): void {
    this.#writes.set(key.text, { key, value: undefined })
  }

  /** Takes over the writes of an overlay that was laid over this one. Neither may be used until that is done. */
  absorb(upper: Overlay): Promise<void> | undefined {
    const take = (write: Write): void => void this.#writes.set(write.key.text, write)
    return eachPaced(upper.#writes.values(), take, tinySteps)
  }
}
