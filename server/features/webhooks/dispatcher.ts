import { writesTo, type Observer } from '../../core/commit/hooks.ts'
import { Duty, type TaskContext } from '../../core/coordination/duty.ts'
import { affectsAdmission } from '../../model/access/admission.ts'
import { registeredTypesKey } from '../../model/node-types/stored-schema.ts'
import { extentKey } from '../../model/observation/journal.ts'
import { ChangeReader } from './change-reader.ts'
import { DeliveryLoop, type LoopContext } from './delivery-loop.ts'
import { Sender } from './sender.ts'
import type { WebhookSettings } from './webhook-config.ts'
import { listWebhooks, webhookKey, webhooks, type Webhook } from './webhook.ts'

/** Has the external sources at a webhook's path watched. Gives what ends that, if there are any. */
export type FollowSources = (hook: Webhook) => Promise<(() => void) | undefined>

interface Running {
  readonly loop: DeliveryLoop
  readonly following: Promise<(() => void) | void>
}

/** Keeps one loop running for each webhook, on the server that has the duties. */
export class Dispatcher {
  readonly sender: Sender
  readonly reader: ChangeReader
  readonly totals = { attempts: 0, failures: 0 }
  readonly #context: LoopContext
  readonly #follow: FollowSources
  readonly #duty: Duty
  /** By the text of the webhook's key. */
  readonly #running = new Map<string, Running>()
  readonly #ending = new Set<Promise<void>>()

  constructor(context: TaskContext, settings: WebhookSettings, follow: FollowSources) {
    this.sender = new Sender(settings)
    this.reader = new ChangeReader(context.queue.state)
    const { sender, reader, totals } = this
    this.#context = { ...context, settings, sender, reader, totals }
    this.#follow = follow
    this.#duty = new Duty('Starting webhooks', context, () => this.#startMissing())
  }

  readonly observe: Observer = (group) => {
    const { writes } = group
    if (this.#running.size > 0) {
      if (this.#duty.isOver) this.#endOutdated()
      // The extent of the journal changes with each entry that comes or goes.
      const concernsAll =
        writes.has(extentKey.text) || writes.has(registeredTypesKey.text) || affectsAdmission(group)
      if (concernsAll) for (const { loop } of this.#running.values()) loop.wake()
    }
    for (const { parts } of writesTo(group, webhooks)) {
      const loop = this.#running.get(webhooks.at(...parts).text)?.loop
      if (loop?.isCurrent) {
        loop.wake()
      } else {
        this.#endOutdated()
        this.#duty.runWithin(0)
      }
    }
  }

  start(): void {
    this.#duty.runWithin(0)
  }

  async stop(): Promise<void> {
    await this.#duty.stop()
    for (const [key, running] of this.#running) this.#end(key, running)
    await Promise.all(this.#ending)
  }

  async #startMissing(): Promise<void> {
    const { queue, cluster, log } = this.#context
    const listed = await listWebhooks(queue.state)
    const term = cluster.termIn(queue.state)
    this.#endOutdated()
    if (term === undefined || this.#duty.isOver) return
    for (const key of listed.map(webhookKey)) {
      const hook = queue.state.get(key)
      if (!hook || this.#running.has(key.text)) continue
      const following = this.#follow(hook).catch((err: unknown) => {
        log.warn(
          { err, webhook: hook.name },
          'The external sources of a webhook cannot be followed',
        )
      })
      this.#running.set(key.text, { loop: new DeliveryLoop(this.#context, hook, term), following })
    }
  }

  #endOutdated(): void {
    for (const [key, running] of this.#running) {
      if (!running.loop.isCurrent) this.#end(key, running)
    }
  }

  #end(key: string, { loop, following }: Running): void {
    this.#running.delete(key)
    const ending = Promise.all([following, loop.stop()]).then(([unfollow]) => {
      unfollow?.()
      this.#ending.delete(ending)
    })
    this.#ending.add(ending)
  }
}
