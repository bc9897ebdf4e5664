import { StorageError } from '../../../shared/errors.ts'
import { eventTypes } from '../../../shared/events.ts'
import type { WireChangeSet } from '../../../shared/protocol/messages.ts'
import type { State } from '../../core/store/state.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import { Delivery } from '../../model/observation/delivery.ts'
import { EventMatcher } from '../../model/observation/event-matcher.ts'
import { entryKey, type JournalEntry } from '../../model/observation/journal.ts'
import type { Webhook } from './webhook.ts'

/** Reads the journal for webhooks, as a subscription of their owners would. */
export class ChangeReader {
  readonly #state: State
  /** Webhooks that keep up all want the same entry. It is held weakly, as it may be large. */
  #latest: { readonly revision: number; readonly entry: WeakRef<JournalEntry> } | undefined

  constructor(state: State) {
    this.#state = state
  }

  /** What a revision has for a webhook, by its owner's rights of this moment. Null if that is nothing. */
  changesFor(hook: Webhook, revision: number): Promise<WireChangeSet | null> {
    const delivery = new Delivery(revision, this.#entryOf(revision), this.#state)
    return delivery.changeSetFor(matcherOf(this.#state, hook), hook.owner)
  }

  #entryOf(revision: number): JournalEntry {
    const known = this.#latest?.revision === revision ? this.#latest.entry.deref() : undefined
    if (known) return known
    const entry = this.#state.get(entryKey(revision))
    if (!entry) throw new StorageError(`The journal has no entry for revision ${revision}`)
    this.#latest = { revision, entry: new WeakRef(entry) }
    return entry
  }
}

/** What picks a webhook's events. Throws if its filter is not valid. */
export function matcherOf(state: State, hook: Pick<Webhook, 'workspace' | 'filter'>): EventMatcher {
  // A receiver's copy of a page must go when the page is hidden, so it hears of policies without asking.
  const { types = [...eventTypes] } = hook.filter
  return new EventMatcher(hook.workspace, { ...hook.filter, types }, schemaOf(state))
}
