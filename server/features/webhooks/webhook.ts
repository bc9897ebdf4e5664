// Webhooks and their attempts as they are stored. None of it is in a tree, so a write takes no revision and gives no event.
import { ItemNotFoundError } from '../../../shared/errors.ts'
import type { WebhookAttempt, WebhookFilter } from '../../../shared/webhooks.ts'
import type { Actor } from '../../core/commit/author.ts'
import { numberPart } from '../../core/store/layout.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import { take, type State } from '../../core/store/state.ts'
import { Table, type Key } from '../../core/store/table.ts'

/** How many attempts are kept for each webhook. */
export const mostAttempts = 100

/** Why a webhook does not deliver. */
export interface Problem {
  readonly code: string
  readonly message: string
}

/** A webhook, and how far it has got. */
export interface Webhook {
  /** Tells it from earlier ones of its name. */
  readonly id: string
  readonly workspace: string
  readonly name: string
  readonly url: string
  readonly filter: WebhookFilter
  /** The stored user whose rights it has. */
  readonly owner: Actor
  readonly createdAt: number
  readonly secret: string
  readonly former: { readonly secret: string; readonly expiresAt: number } | null
  /** Grows when an admin changes what is sent or from where, which ends the delivery that is under way. */
  readonly edition: number
  /** The latest revision when it was created or resumed. A gap beyond that is news to its receiver. */
  readonly startedAt: number
  /** Everything up to here has been delivered or filtered out. */
  readonly cursor: number
  /** The failures at the change set after the cursor. */
  readonly failure: {
    readonly count: number
    readonly error: string
    readonly retryAt: number
  } | null
  /** Set until an admin resumes it. */
  readonly stopped: Problem | null
  /** The revisions that are to be sent once more. */
  readonly replays: readonly number[]
  /** How many attempts it has ever made. */
  readonly attemptCount: number
}

/** Webhooks by workspace and name. */
export const webhooks = new Table<Webhook>('webhooks')

/** The latest attempts by workspace, name and number. */
export const attempts = new Table<WebhookAttempt>('webhookAttempts', { cached: false })

type Named = Pick<Webhook, 'workspace' | 'name'>

/** The key of a webhook. */
export function webhookKey({ workspace, name }: Named): Key<Webhook> {
  return webhooks.at(workspace, name)
}

/** A webhook that must exist. */
export function requireWebhook(state: State, named: Named): Webhook {
  const hook = state.get(webhookKey(named))
  if (hook) return hook
  throw new ItemNotFoundError(`The workspace ${named.workspace} has no webhook ${named.name}`)
}

/** The webhooks of a workspace or, without one, of all. */
export async function listWebhooks(state: State, workspace?: string): Promise<Webhook[]> {
  const range = workspace === undefined ? webhooks.under() : webhooks.under(workspace)
  return (await take(state.scan(range), Infinity)).map(({ value }) => value)
}

/** Stores a webhook with one more attempt, and drops the oldest beyond the limit. */
export function addAttempt(state: Overlay, hook: Webhook, attempt: WebhookAttempt): void {
  const number = hook.attemptCount
  state.put(attemptKey(hook, number), attempt)
  if (number >= mostAttempts) state.delete(attemptKey(hook, number - mostAttempts))
  state.put(webhookKey(hook), { ...hook, attemptCount: number + 1 })
}

/** The keys of the attempts that a webhook keeps, from the newest. */
export function attemptKeysOf(hook: Webhook): Key<WebhookAttempt>[] {
  const length = Math.min(hook.attemptCount, mostAttempts)
  return Array.from({ length }, (_none, age) => attemptKey(hook, hook.attemptCount - 1 - age))
}

/** Deletes a webhook with its attempts. */
export function dropWebhook(state: Overlay, hook: Webhook): void {
  for (const key of attemptKeysOf(hook)) state.delete(key)
  state.delete(webhookKey(hook))
}

function attemptKey({ workspace, name }: Named, number: number): Key<WebhookAttempt> {
  return attempts.at(workspace, name, numberPart(number))
}
