// Only what has been sent moves the stored cursor at once. Commits that have nothing for the webhook are
// passed in memory, and the cursor follows now and then, so that it stays within retention.
import type { WireChangeSet } from '../../../shared/protocol/messages.ts'
import type { WebhookAttempt } from '../../../shared/webhooks.ts'
import { system } from '../../core/commit/author.ts'
import { BackgroundTask } from '../../core/commit/background-task.ts'
import { revisionOf, type Commit } from '../../core/commit/commit.ts'
import type { TaskContext } from '../../core/coordination/duty.ts'
import type { State } from '../../core/store/state.ts'
import { pastGaps } from '../../model/observation/gaps.ts'
import { extentOf } from '../../model/observation/journal.ts'
import { truncationProblem } from '../../model/observation/subscription.ts'
import { pace } from '../../support/pace.ts'
import type { ChangeReader } from './change-reader.ts'
import { bodyOf, messageIdOf, signedMessage } from './message.ts'
import { advanced, afterDelivery, afterReplay } from './progress.ts'
import type { Outcome, Sender } from './sender.ts'
import { stopReasonOf } from './status.ts'
import type { WebhookSettings } from './webhook-config.ts'
import { addAttempt, webhookKey, type Webhook } from './webhook.ts'

const quietCursorMs = 10_000
const unreadyRetryMs = 250

/** Long enough for the quiet cursors of all webhooks to share one write. */
const quietPatienceMs = 50

/** What the loops of a repository share. */
export interface LoopContext extends TaskContext {
  readonly settings: WebhookSettings
  readonly sender: Sender
  readonly reader: ChangeReader
  /** What this server has sent since it started. */
  readonly totals: { attempts: number; failures: number }
}

/** A change to the stored webhook, with the attempt that has led to it. */
interface Note {
  change(hook: Webhook): Webhook
  readonly attempt?: WebhookAttempt
  readonly patienceMs?: number
}

/** Sends one webhook its change sets, one at a time, until an admin changes it or another server takes over. */
export class DeliveryLoop {
  readonly #context: LoopContext
  readonly #original: Webhook
  readonly #term: string
  readonly #task: BackgroundTask
  readonly #stopping = new AbortController()
  /** Everything up to here has been delivered or filtered out. */
  #position: number
  #cursorDueAt = Date.now() + quietCursorMs
  /** Kept while the store fails, so that the receiver does not get a message again and again meanwhile. */
  #unstored: Note | undefined
  #loggedProblem: string | undefined

  constructor(context: LoopContext, hook: Webhook, term: string) {
    const log = context.log.child({ workspace: hook.workspace, webhook: hook.name })
    this.#context = { ...context, log }
    this.#original = hook
    this.#term = term
    this.#position = hook.cursor
    this.#task = new BackgroundTask('Delivering to a webhook', log, () => this.#run())
    this.wake()
  }

  get isCurrent(): boolean {
    return this.#hookIn(this.#context.queue.state) !== undefined
  }

  /** Has it look for something to do. */
  wake(): void {
    this.#task.runWithin(0)
  }

  /** Gives up the request that is under way. Its change set will be sent again. */
  stop(): Promise<void> {
    this.#stopping.abort()
    return this.#task.stop()
  }

  #hookIn(state: State): Webhook | undefined {
    const { id, edition } = this.#original
    const hook = state.get(webhookKey(this.#original))
    const isOwn = this.#context.cluster.termIn(state) === this.#term
    return isOwn && hook?.id === id && hook.edition === edition ? hook : undefined
  }

  async #run(): Promise<void> {
    try {
      if (this.#unstored) await this.#store(this.#unstored)
      while (!this.#task.isStopped && (await this.#step())) await pace()
    } catch (error) {
      if (!this.#task.isStopped) throw error
    }
  }

  /** The webhook, if it may be sent something at this moment. */
  #readyHook(): Webhook | undefined {
    const { queue, cluster, log } = this.#context
    const hook = this.#hookIn(queue.state)
    if (!hook) return undefined
    const problem = stopReasonOf(queue.state, hook)?.message
    if (problem && problem !== this.#loggedProblem) log.warn({ problem }, 'A webhook has stopped')
    this.#loggedProblem = problem
    if (problem) return undefined
    if (cluster.isReady) return hook
    this.#task.runWithin(unreadyRetryMs)
    return undefined
  }

  /** Does the next thing. Gives false if there is none for now. */
  async #step(): Promise<boolean> {
    const { state } = this.#context.queue
    const hook = this.#readyHook()
    if (!hook) return false

    const truncation = truncationProblem(state, this.#position)
    if (truncation) {
      const stopped = { code: truncation.code, message: truncation.message }
      const cursor = this.#position
      await this.#store({ change: (stored) => ({ ...advanced(stored, cursor), stopped }) })
      return true
    }
    const [replayed] = hook.replays
    if (replayed !== undefined) {
      await this.#replay(hook, replayed)
      return true
    }
    const waitMs = (hook.failure?.retryAt ?? 0) - Date.now()
    if (waitMs > 0) {
      this.#task.runWithin(waitMs)
      return false
    }
    this.#position = pastGaps(state, this.#position)
    if (this.#position >= revisionOf(state)) return this.#rest(hook)
    await this.#deliver(hook, this.#position + 1)
    return true
  }

  async #deliver(hook: Webhook, revision: number): Promise<void> {
    const { reader, settings } = this.#context
    const changes = await reader.changesFor(hook, revision)
    if (!changes) {
      this.#position = revision
      // What has been failing is now hidden from the owner.
      if (hook.failure) await this.#store({ change: (stored) => advanced(stored, revision) })
      return
    }
    const sent = await this.#send(changes, { isReplay: false })
    if (!sent) return
    const { attempt, outcome } = sent
    if (outcome.error === null) this.#position = revision
    await this.#store({
      attempt,
      change: (stored) => afterDelivery(stored, revision, outcome, settings),
    })
  }

  async #replay(hook: Webhook, revision: number): Promise<void> {
    const { queue, reader } = this.#context
    const isKept = revision > extentOf(queue.state).floor
    const changes = isKept && (await reader.changesFor(hook, revision))
    if (changes) {
      const sent = await this.#send(changes, { isReplay: true })
      if (sent) await this.#store({ attempt: sent.attempt, change: afterReplay })
      return
    }
    const attempt = {
      id: messageIdOf(hook, revision),
      revision,
      date: new Date(),
      durationMs: 0,
      status: null,
      error: isKept ? 'It no longer has events for this webhook' : 'Its events are past retention',
      isReplay: true,
    }
    await this.#store({ attempt, change: afterReplay })
  }

  /** Makes one attempt, unless the webhook has changed while the body was written. */
  async #send(
    changes: WireChangeSet,
    { isReplay }: { isReplay: boolean },
  ): Promise<{ attempt: WebhookAttempt; outcome: Outcome } | undefined> {
    const { sender, totals, log } = this.#context
    const [revision] = changes
    const body = await bodyOf(changes)
    const hook = this.#readyHook()
    if (!hook) return undefined

    const date = new Date()
    const startedAt = performance.now()
    const message = signedMessage(hook, revision, body)
    const outcome = await sender.post(hook.url, message, this.#stopping.signal)
    const durationMs = Math.round(performance.now() - startedAt)
    const { status, error } = outcome
    totals.attempts += 1
    if (error !== null) totals.failures += 1
    if (error !== null && !hook.failure) log.warn({ revision, problem: error }, 'A webhook failed')
    const id = messageIdOf(hook, revision)
    return { outcome, attempt: { id, revision, date, durationMs, status, error, isReplay } }
  }

  /** With nothing to send, lets the stored cursor follow when that is due. */
  async #rest(hook: Webhook): Promise<boolean> {
    const cursor = this.#position
    if (hook.cursor >= cursor) return false
    const isAtRisk = hook.cursor < extentOf(this.#context.queue.state).floor
    const waitMs = isAtRisk ? 0 : this.#cursorDueAt - Date.now()
    if (waitMs > 0) {
      this.#task.runWithin(waitMs)
      return false
    }
    await this.#store({ change: (stored) => advanced(stored, cursor), patienceMs: quietPatienceMs })
    return true
  }

  async #store(note: Note): Promise<void> {
    const run = ({ state }: Commit): void => {
      const stored = this.#hookIn(state)
      if (!stored) return
      if (note.attempt) addAttempt(state, note.change(stored), note.attempt)
      else state.put(webhookKey(stored), note.change(stored))
    }
    this.#unstored = note
    await this.#context.queue.submit({ author: system, run }, { patienceMs: note.patienceMs })
    this.#unstored = undefined
    // On the clock's beat, which all loops share.
    this.#cursorDueAt = (Math.floor(Date.now() / quietCursorMs) + 1) * quietCursorMs
  }
}
