import { encode } from '../../shared/codec.ts'
import type { Schema } from '../../shared/node-types/schema.ts'
import type { Push } from '../../shared/protocol/messages.ts'
import type { EventMatcher } from './event-matcher.ts'
import type { JournalEntry } from './journal.ts'
import { weightOf } from './write-journal.ts'

/** A change set that is ready for any socket. */
export interface EncodedChanges {
  readonly push: Uint8Array
  readonly cost: number
}

/** One journal entry on its way to subscribers: filtered and encoded once for each distinct filter. */
export class Delivery {
  readonly revision: number
  readonly #entry: JournalEntry
  readonly #schema: Schema
  readonly #bySignature = new Map<string, EncodedChanges | null>()

  constructor(revision: number, entry: JournalEntry, schema: Schema) {
    this.revision = revision
    this.#entry = entry
    this.#schema = schema
  }

  get sessionId(): string | null {
    return this.#entry[2]
  }

  /** What passes the matcher, or null if nothing does. */
  changesFor(matcher: EventMatcher): EncodedChanges | null {
    let changes = this.#bySignature.get(matcher.signature)
    if (changes === undefined) {
      changes = this.#encode(matcher)
      this.#bySignature.set(matcher.signature, changes)
    }
    return changes
  }

  #encode(matcher: EventMatcher): EncodedChanges | null {
    const [time, userId, , userData, , nodes] = this.#entry
    const events = matcher.select(nodes, this.#schema)
    if (events.length === 0) return null
    const cost = events.reduce((total, event) => total + weightOf(event), userData?.length ?? 0)
    const push: Push = ['changes', [this.revision, userId, time, userData, events, cost]]
    return { push: encode(push), cost }
  }
}
