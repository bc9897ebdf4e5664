import type { Logger } from 'pino'
import { system } from '../../core/commit/author.ts'
import { BackgroundTask } from '../../core/commit/background-task.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Observer } from '../../core/commit/hooks.ts'
import { historyFloorOf } from '../history/extent.ts'
import { pastGaps } from './gaps.ts'
import { entryKey, extentKey, extentOf } from './journal.ts'

const entriesPerCommit = 500

/** How much of the journal to keep. Whichever limit is reached first applies. */
export interface JournalLimits {
  readonly maxAgeSeconds: number
  readonly maxBytes: number
}

/** Drops the oldest journal entries as they pass the limits. */
export class JournalTrimmer {
  readonly #queue: CommitQueue
  readonly #limits: JournalLimits
  readonly #task: BackgroundTask

  constructor(queue: CommitQueue, limits: JournalLimits, log: Logger) {
    this.#queue = queue
    this.#limits = limits
    this.#task = new BackgroundTask('Trimming the journal', log, () => this.#trim())
  }

  readonly observe: Observer = () => {
    if (extentOf(this.#queue.state).bytes > this.#limits.maxBytes) this.#task.runWithin(50)
  }

  start(): void {
    this.#task.runWithin(this.#intervalMs)
  }

  stop(): Promise<void> {
    return this.#task.stop()
  }

  get #intervalMs(): number {
    return Math.min(60_000, (this.#limits.maxAgeSeconds * 1000) / 4)
  }

  async #trim(): Promise<void> {
    let isDone = false
    while (!isDone && !this.#task.isStopped) {
      isDone = await this.#queue.submit({ author: system, run: (commit) => this.#dropSome(commit) })
    }
    this.#task.runWithin(this.#intervalMs)
  }

  /** Returns true once what is left is within the limits. */
  #dropSome({ state, date }: Commit): boolean {
    const oldestKept = date.getTime() - this.#limits.maxAgeSeconds * 1000
    for (let dropped = 0; dropped < entriesPerCommit; dropped += 1) {
      const extent = extentOf(state)
      const oldest = pastGaps(state, extent.floor) + 1
      const key = entryKey(oldest)
      const entry = state.get(key)
      if (!entry) return true
      const [time, , , , bytes] = entry
      if (time >= oldestKept && extent.bytes <= this.#limits.maxBytes) return true
      // The history lists changes from these entries, and deletes them in its own time.
      if (oldest <= historyFloorOf(state)) state.delete(key)
      state.put(extentKey, { floor: oldest, bytes: extent.bytes - bytes })
    }
    return false
  }
}
