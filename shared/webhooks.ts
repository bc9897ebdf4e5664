import type { EventFilter } from './events.ts'

/** Which events a webhook is sent. */
export type WebhookFilter = Omit<EventFilter, 'after' | 'name' | 'noLocal' | 'values'>

/** A webhook, without its secret. */
export interface WebhookInfo {
  name: string
  url: string
  filter: WebhookFilter
  /** The user whose rights decide what it is sent. */
  userId: string
  created: Date
  /** A `failing` one tries again by itself. A `stopped` one sends nothing until its problem is solved. */
  state: 'active' | 'failing' | 'stopped'
  /** Why it is failing or has stopped. */
  problem: { code: string; message: string } | null
  /** Every change set up to this revision has been delivered, or had nothing for it. */
  revision: number
  /** Null unless it is failing. */
  nextAttempt: Date | null
}

/** One request to a webhook's receiver. */
export interface WebhookAttempt {
  /** Its `webhook-id` header. */
  id: string
  revision: number
  date: Date
  durationMs: number
  /** The status of the receiver's reply. Null if there was none. */
  status: number | null
  /** Null if it succeeded. */
  error: string | null
  isReplay: boolean
}
