import type { Logger } from 'pino'
import { BackgroundTask } from '../commit/background-task.ts'
import { system, type Commit } from '../commit/commit.ts'
import type { CommitQueue } from '../commit/commit-queue.ts'
import type { SessionRegistry } from '../sessions/session-registry.ts'
import type { Binaries } from './binaries.ts'
import { binaryRecords, leases, type BinaryRecord } from './tables.ts'

/** When unused values are removed. */
export interface CollectionSettings {
  readonly intervalInHours: number
  readonly quarantineSeconds: number
}

/** A server that is restarted often still collects. */
const latestFirstRunMs = 600_000

/**
 * Removes the values that have been unused for the quarantine's length. A value's record goes before
 * its content, so a crash in between leaves only content that a later run finds and removes.
 */
export class Collector {
  readonly #queue: CommitQueue
  readonly #binaries: Binaries
  readonly #sessions: SessionRegistry
  readonly #settings: CollectionSettings
  readonly #task: BackgroundTask
  readonly #pauses = new Set<symbol>()

  constructor(
    {
      queue,
      binaries,
      sessions,
    }: { queue: CommitQueue; binaries: Binaries; sessions: SessionRegistry },
    settings: CollectionSettings,
    log: Logger,
  ) {
    this.#queue = queue
    this.#binaries = binaries
    this.#sessions = sessions
    this.#settings = settings
    this.#task = new BackgroundTask('Collecting binaries', log, async () => {
      await this.collect()
      this.#task.runWithin(this.#intervalMs)
    })
  }

  start(): void {
    this.#task.runWithin(Math.min(this.#intervalMs, latestFirstRunMs))
  }

  stop(): Promise<void> {
    return this.#task.stop()
  }

  /** Decides on no removal until the function that this returns is called. */
  pause(): () => void {
    const pause = Symbol('pause')
    this.#pauses.add(pause)
    return () => void this.#pauses.delete(pause)
  }

  /** Resolves with how many values were removed. */
  async collect(): Promise<number> {
    let removed = 0
    for await (const { parts, value } of this.#queue.state.scan(binaryRecords.under())) {
      if (this.#task.isStopped) return removed
      if (this.#isDue(value) && (await this.#removeIfFree(parts[0] ?? ''))) removed += 1
    }
    for await (const key of this.#binaries.store.keys()) {
      if (this.#task.isStopped) break
      if (!this.#queue.state.get(binaryRecords.at(key))) await this.#quarantineStray(key)
    }
    return removed
  }

  get #intervalMs(): number {
    return this.#settings.intervalInHours * 3_600_000
  }

  #isDue(record: BinaryRecord | undefined): boolean {
    return (record?.unusedSince ?? Infinity) + this.#settings.quarantineSeconds * 1000 <= Date.now()
  }

  #removeIfFree(key: string): Promise<boolean> {
    const { turns, store } = this.#binaries
    return turns.take(key, async () => {
      const isFree = await this.#queue.submit({
        author: system,
        run: (commit) => this.#forgetIfFree(commit, key),
      })
      if (!isFree) return false
      await store.remove(`${key}.text`)
      await store.remove(key)
      return true
    })
  }

  async #forgetIfFree(commit: Commit, key: string): Promise<boolean> {
    const { state } = commit
    if (this.#pauses.size > 0 || !this.#isDue(state.get(binaryRecords.at(key)))) return false
    const sessionIds: string[] = []
    for await (const { parts, value } of state.scan(leases.under(key))) {
      const [, sessionId = ''] = parts
      sessionIds.push(sessionId)
      if (value.pinnedUntil === null) continue
      const session = this.#sessions.withId(sessionId)
      if (session) this.#binaries.lease(commit, key, session)
      if (session || value.pinnedUntil > Date.now()) return false
    }
    for (const sessionId of sessionIds) state.delete(leases.at(key, sessionId))
    state.delete(binaryRecords.at(key))
    return true
  }

  /** Content without a record is left from a crash. */
  #quarantineStray(key: string): Promise<void> {
    const { turns, store } = this.#binaries
    return turns.take(key, async () => {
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
