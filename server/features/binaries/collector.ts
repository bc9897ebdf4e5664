import type { Logger } from 'pino'
import { system } from '../../core/commit/author.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Claim, Cluster } from '../../core/coordination/cluster.ts'
import { Duty, type TaskContext } from '../../core/coordination/duty.ts'
import { take, type State } from '../../core/store/state.ts'
import type { SessionRegistry } from '../../model/sessions/session-registry.ts'
import type { Binaries } from './binaries.ts'
import { removalKey } from './removals.ts'
import { textNameOf } from './stores/checks.ts'
import {
  binaryChecksums,
  binaryRecords,
  leases,
  pastBinaryUses,
  type BinaryRecord,
} from './tables.ts'
import { formerTenantOf, renewTenant, signStore, tenantOf } from './tenancy.ts'

/** When unused values are removed. */
export interface CollectionSettings {
  readonly intervalInHours: number
  readonly quarantineSeconds: number
}

/** A server that is restarted often still collects. */
const latestFirstRunMs = 600_000
const pauseName = 'backup'

/**
 * Removes the values that have been unused for the quarantine's length. A value's record goes before
 * its content, so a crash in between leaves only content that a later run finds and removes.
 */
export class Collector {
  readonly #queue: CommitQueue
  readonly #binaries: Binaries
  readonly #sessions: SessionRegistry
  readonly #repositoryName: string
  readonly #settings: CollectionSettings
  readonly #cluster: Cluster
  readonly #log: Logger
  readonly #task: Duty

  constructor(
    context: TaskContext,
    { binaries, sessions }: { binaries: Binaries; sessions: SessionRegistry },
    { name, garbageCollection }: { name: string; garbageCollection: CollectionSettings },
  ) {
    this.#queue = context.queue
    this.#cluster = context.cluster
    this.#binaries = binaries
    this.#sessions = sessions
    this.#repositoryName = name
    this.#settings = garbageCollection
    this.#log = context.log
    this.#task = new Duty('Collecting binaries', context, async () => {
      await this.collect()
      this.#task.runWithin(this.#intervalMs)
    })
  }

  async start(): Promise<void> {
    // A store that takes no writes can still be read.
    await this.#signAtStart().catch((error: unknown) =>
      this.#log.warn({ err: error }, 'The binary store could not be marked as in use'),
    )
    this.schedule()
  }

  /** Also for when the interval has changed. */
  schedule(): void {
    this.#task.runWithin(Math.min(this.#intervalMs, latestFirstRunMs))
  }

  stop(): Promise<void> {
    return this.#task.stop()
  }

  /** No server decides on a removal until the claim is released. */
  pause(): Promise<Claim> {
    return this.#cluster.claim(pauseName)
  }

  /** Resolves with how many values were removed. */
  async collect(): Promise<number> {
    if (!(await this.#isSoleTenant())) return 0
    let removed = 0
    for await (const { parts, value } of this.#queue.state.scan(binaryRecords.under())) {
      if (this.#task.isStopped) return removed
      const [key = ''] = parts
      if (!this.#isDue(value) || (await isInPast(this.#queue.state, key))) continue
      if (await this.#removeIfFree(key)) removed += 1
    }
    for await (const key of this.#binaries.store.keys()) {
      if (this.#task.isStopped) break
      if (!this.#queue.state.get(binaryRecords.at(key))) await this.#quarantineStray(key)
    }
    return removed
  }

  /** Removes those of some values that nothing has any more, without a quarantine. */
  async collectAtOnce(keys: ReadonlySet<string>): Promise<void> {
    if (keys.size === 0 || !(await this.#isSoleTenant())) return
    for (const key of keys) {
      await this.#queue.submit({
        author: system,
        run({ state }) {
          const record = state.get(binaryRecords.at(key))
          if (record?.uses === 0) state.put(binaryRecords.at(key), { ...record, unusedSince: 0 })
        },
      })
      await this.#removeIfFree(key)
    }
  }

  get #intervalMs(): number {
    return this.#settings.intervalInHours * 3_600_000
  }

  async #signAtStart(): Promise<void> {
    // A cluster's servers share one line, and have no folder to be copied.
    if (!this.#cluster.isShared)
      await renewTenant(this.#queue, this.#binaries.store, this.#repositoryName)
    await this.#isSoleTenant()
  }

  async #isSoleTenant(): Promise<boolean> {
    const tenant = await tenantOf(this.#queue, this.#repositoryName)
    const complaint = await signStore(
      this.#binaries.store,
      tenant,
      formerTenantOf(this.#queue.state),
    )
    if (complaint !== undefined) this.#log.warn(complaint)
    return complaint === undefined
  }

  #isDue(record: BinaryRecord | undefined): boolean {
    return (record?.unusedSince ?? Infinity) + this.#settings.quarantineSeconds * 1000 <= Date.now()
  }

  #removeIfFree(key: string): Promise<boolean> {
    const { store } = this.#binaries
    return this.#binaries.inTurn(key, async () => {
      const isFree = await this.#queue.submit({
        author: system,
        run: (commit) => this.#forgetIfFree(commit, key),
      })
      if (!isFree) return false
      await store.remove(textNameOf(key))
      await store.remove(key)
      if (this.#cluster.isShared) {
        await this.#queue.submit({
          author: system,
          run: ({ state }) => state.delete(removalKey(key)),
        })
      }
      return true
    })
  }

  async #forgetIfFree(commit: Commit, key: string): Promise<boolean> {
    const { state } = commit
    const isPaused = this.#cluster.isClaimed(state, pauseName)
    if (isPaused || !this.#isDue(state.get(binaryRecords.at(key)))) return false
    if (await isInPast(state, key)) return false
    const sessionIds: string[] = []
    for await (const { parts, value } of state.scan(leases.under(key))) {
      const [, sessionId = ''] = parts
      sessionIds.push(sessionId)
      if (value.pinnedUntil === null) continue
      const isConnected = this.#sessions.isConnected(sessionId)
      if (isConnected) this.#binaries.lease(commit, key, { sessionId, identity: value })
      if (isConnected || value.pinnedUntil > Date.now()) return false
    }
    for (const sessionId of sessionIds) state.delete(leases.at(key, sessionId))
    state.delete(binaryRecords.at(key))
    state.delete(binaryChecksums.at(key))
    if (this.#cluster.isShared) state.put(removalKey(key), Date.now())
    return true
  }

  /** Content without a record is left from a crash. */
  #quarantineStray(key: string): Promise<void> {
    const { store } = this.#binaries
    return this.#binaries.inTurn(key, async () => {
      const size = await store.sizeOf(key)
      await this.#queue.submit({
        author: system,
        run({ state }) {
          if (size === undefined || state.get(binaryRecords.at(key))) return
          state.put(binaryRecords.at(key), { size, uses: 0, unusedSince: Date.now() })
        },
      })
    })
  }
}

async function isInPast(state: State, key: string): Promise<boolean> {
  return (await take(state.scan(pastBinaryUses.under(key)), 1)).length > 0
}
