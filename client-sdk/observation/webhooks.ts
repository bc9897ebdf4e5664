import type { EventFilter } from '../../shared/events.ts'
import type { WebhookAttempt, WebhookFilter, WebhookInfo } from '../../shared/webhooks.ts'
import type { SessionState } from '../session/session-state.ts'
import { inStoredPrefixes } from './subscription.ts'

/** What to replace of a webhook. */
export interface WebhookChange {
  url?: string
  filter?: WebhookFilter
}

/** Where a webhook goes on. */
export interface ResumeWebhookOptions {
  after?: number
}

/** The webhooks of a session's workspace. For admins of the whole repository. */
export interface Webhooks {
  /** The secret is given only this once. A filter's `name` and `noLocal` have no meaning here, and are refused. */
  create(name: string, hook: { url: string; filter?: EventFilter }): Promise<{ secret: string }>
  list(): Promise<WebhookInfo[]>
  get(name: string): Promise<WebhookInfo>
  /** Replaces the URL or the filter, and keeps the cursor. From then on the webhook has this user's rights. */
  update(name: string, change: WebhookChange): Promise<void>
  /** Gives a new secret. For a day, messages are signed with the former one too. */
  rotateSecret(name: string): Promise<{ secret: string }>
  /** Has a stopped or failing webhook go on at once: from where it is, or after an earlier or a later revision. */
  resume(name: string, options?: ResumeWebhookOptions): Promise<void>
  /** The latest 100, from the newest. */
  listAttempts(name: string): Promise<WebhookAttempt[]>
  /** Has the change set of a revision sent once more, soon. The outcome is listed as an attempt. */
  replay(name: string, revision: number): Promise<void>
  remove(name: string): Promise<void>
}

/** @internal */
export function webhooksOf({ remote, writer, names }: SessionState): Webhooks {
  return {
    async create(name, { filter, ...hook }) {
      const stored = filter && inStoredPrefixes(filter, names)
      return { secret: await writer.write('webhooks.create', { ...hook, name, filter: stored }) }
    },
    list: () => remote.call('webhooks.list', {}),
    get: (name) => remote.call('webhooks.get', { name }),
    async update(name, { filter, ...change }) {
      const stored = filter && inStoredPrefixes(filter, names)
      await writer.write('webhooks.update', { ...change, name, filter: stored })
    },
    async rotateSecret(name) {
      return { secret: await writer.write('webhooks.rotate', { name }) }
    },
    async resume(name, options) {
      await writer.write('webhooks.resume', { ...options, name })
    },
    listAttempts: (name) => remote.call('webhooks.attempts', { name }),
    async replay(name, revision) {
      await writer.write('webhooks.replay', { name, revision })
    },
    async remove(name) {
      await writer.write('webhooks.remove', { name })
    },
  }
}
