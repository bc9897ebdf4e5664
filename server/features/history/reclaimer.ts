// LevelDB drops deleted values only when later writes make it compact their files, which in a quiet repository
// is never. So after a purge, or once much has expired, each server has its whole store compacted.
import { randomUUID } from 'node:crypto'
import { system } from '../../core/commit/author.ts'
import { BackgroundTask } from '../../core/commit/background-task.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import type { Observer } from '../../core/commit/hooks.ts'
import type { TaskContext } from '../../core/coordination/duty.ts'
import { keySpaces } from '../../core/store/layout.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import { Table } from '../../core/store/table.ts'

const longestWaitMs = 10_000

const wishKey = new Table<string>('meta').at('reclaim')

/** It sorts between keys that all writes have, so it lies within each table that LevelDB makes of its log. */
const startKey = new Table<number>('meta').at('reclaim-started')

/** Has the space of all that has been deleted so far given back, also after a restart. */
export function askToReclaim(state: Overlay): void {
  state.put(wishKey, randomUUID())
}

type Wait = (signal: AbortSignal) => Promise<unknown>

/** Compacts this server's store when that is asked for. */
export class Reclaimer {
  readonly #queue: CommitQueue
  readonly #settle: Wait
  readonly #task: BackgroundTask
  readonly #stopping = new AbortController()

  /** `settle` waits until the indexes have followed what has been deleted. */
  constructor({ queue, log }: TaskContext, settle: Wait) {
    this.#queue = queue
    this.#settle = settle
    this.#task = new BackgroundTask('Giving back space', log, () => this.#reclaim())
  }

  readonly observe: Observer = ({ writes }) => {
    if (writes.get(wishKey.text)?.value !== undefined) this.#task.runWithin(0)
  }

  start(): void {
    if (this.#queue.state.get(wishKey)) this.#task.runWithin(0)
  }

  stop(): Promise<void> {
    this.#stopping.abort()
    return this.#task.stop()
  }

  /** Waits a while for what has been asked for. In a large store it takes longer, and goes on. */
  done(): Promise<void> {
    return this.#waitFor((signal) => this.#queue.when((state) => !state.get(wishKey), signal))
  }

  async #reclaim(): Promise<void> {
    const queue = this.#queue
    const wish = queue.state.get(wishKey)
    await this.#waitFor(this.#settle)
    // LevelDB's newest writes may go straight to its last level, where only what comes over them has them compacted.
    await queue.compactStore(wishKey.text)
    await queue.submit({ author: system, run: ({ state }) => state.put(startKey, Date.now()) })
    for (const letter of Object.values(keySpaces).sort()) {
      if (this.#task.isStopped) return
      await queue.compactStore(letter)
    }
    await queue.submit({
      author: system,
      run({ state }) {
        if (state.get(wishKey) === wish) state.delete(wishKey)
      },
    })
  }

  async #waitFor(wait: Wait): Promise<void> {
    const signal = AbortSignal.any([this.#stopping.signal, AbortSignal.timeout(longestWaitMs)])
    await Promise.allSettled([wait(signal)])
  }
}
