import type { Logger } from 'pino'
import { BackgroundTask } from '../../core/commit/background-task.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Dependencies, Preparer, Turn } from '../../core/commit/hooks.ts'
import { Tree } from '../../core/tree/tree.ts'
import { lineageOfAllPlaces } from '../../model/shares/reach.ts'
import { Checkpoint } from './checkpoint.ts'
import type { DocumentStore } from './document/document-store.ts'
import {
  addressOf,
  dirtyDocuments,
  dirtyKey,
  type DocumentAddress,
  type Typists,
} from './document/tables.ts'
import type { PutBack } from './put-back.ts'
import { withTyping } from './typists.ts'

const quietMs = 500
const longestLagMs = 2000

/** The timer looks at every dirty document, so it does not fire more often than this. */
const tickMs = 25
const retryMs = 5000

/** The server at which someone types takes the checkpoint. The others wait this much longer for it. */
const standInMs = 2000

type Tell = (commit: Commit, address: DocumentAddress, putBack: PutBack) => void

interface Dirty {
  readonly address: DocumentAddress
  /** The checkpoint is due then, however busy the typists are. */
  deadline: number
  quietAt: number
}

/** Decides when documents are checkpointed: after a pause, at an interval, and on demand. */
export class CheckpointSchedule {
  readonly #queue: CommitQueue
  readonly #documents: DocumentStore
  readonly #tell: Tell
  readonly #log: Logger
  readonly #task: BackgroundTask
  /** Every document that may be dirty. The stored state says whether it is. */
  readonly #dirty = new Map<string, Dirty>()

  constructor(queue: CommitQueue, documents: DocumentStore, tell: Tell, log: Logger) {
    this.#queue = queue
    this.#documents = documents
    this.#tell = tell
    this.#log = log
    this.#task = new BackgroundTask('Checkpointing', log, () => this.#takeDue(performance.now()))
  }

  /** About how many documents are being typed in. */
  get dirtyCount(): number {
    return this.#dirty.size
  }

  readonly prepare: Preparer = (turn, dependencies) =>
    this.#dirty.size === 0 ? undefined : this.#takeAll(turn, dependencies)

  async #takeAll(turn: Turn, { workspace, nodes, subtrees }: Dependencies): Promise<void> {
    for (const id of nodes) await this.take(turn, { workspace, id })
    if (subtrees.length === 0) return

    const tops = new Set(subtrees)
    for (const { address } of this.#dirty.values()) {
      const tree = new Tree(turn.state, workspace)
      const node = address.workspace === workspace ? tree.record(address.id) : undefined
      if (node && lineageOfAllPlaces(tree, node).some(({ id }) => tops.has(id)))
        await this.take(turn, address)
    }
  }

  /** Resolves once all that has been typed in a document so far is in its node's properties, and durable. */
  takeNow(address: DocumentAddress): Promise<void> {
    return this.#queue.takeTurn((turn) => this.take(turn, address))
  }

  /** Checkpoints what was typed just before a crash. */
  async start(): Promise<void> {
    await this.findDirty()
    await this.#takeDue(Infinity)
  }

  /** Takes note of the documents that the store has as dirty. */
  async findDirty(): Promise<void> {
    for await (const { parts } of this.#queue.state.scan(dirtyDocuments.under())) {
      this.#touch(addressOf(parts))
    }
  }

  /** Takes note that another server has marked a document as dirty, or has checkpointed it. */
  follow(address: DocumentAddress, isDirty: boolean): void {
    const key = dirtyKey(address).text
    if (!isDirty) return void this.#dirty.delete(key)
    if (this.#dirty.has(key)) return
    const due = performance.now() + longestLagMs + standInMs
    this.#dirty.set(key, { address, deadline: due, quietAt: due })
    this.#task.runWithin(longestLagMs + standInMs)
  }

  /** Checkpoints everything, and stops. */
  async stop(): Promise<void> {
    await this.#task.stop()
    await this.#takeDue(Infinity)
  }

  /** Records, in the commit that stores their edits, who has typed. */
  markDirty({ state }: Commit, address: DocumentAddress, typists: Typists): void {
    const before = state.get(dirtyKey(address))
    const after = withTyping(before, typists)
    if (after !== before) state.put(dirtyKey(address), after)
    this.#touch(address)
  }

  /** Checkpoints a document now, if it is dirty. */
  async take(turn: Turn, address: DocumentAddress): Promise<void> {
    const typists = turn.state.get(dirtyKey(address))
    if (!typists) return
    const checkpoint = new Checkpoint(turn, this.#documents, address, typists)
    await checkpoint.take((commit, putBack) => this.#tell(commit, address, putBack))
  }

  #touch(address: DocumentAddress): void {
    const key = dirtyKey(address).text
    const now = performance.now()
    const latest = now + longestLagMs - 4 * tickMs
    const deadline = Math.min(this.#dirty.get(key)?.deadline ?? latest, latest)
    this.#dirty.set(key, { address, deadline, quietAt: now + quietMs })
    this.#task.runWithin(Math.min(quietMs, deadline - now))
  }

  async #takeDue(now: number): Promise<void> {
    const due = [...this.#dirty].filter(([, dirty]) => dueAt(dirty) <= now)
    await Promise.all(due.map(([key, { address }]) => this.#takeAndForget(key, address)))
    for (const dirty of this.#dirty.values()) {
      this.#task.runWithin(Math.max(tickMs, dueAt(dirty) - performance.now()))
    }
  }

  async #takeAndForget(key: string, address: DocumentAddress): Promise<void> {
    try {
      await this.#queue.takeTurn(async (turn) => {
        await this.take(turn, address)
        this.#dirty.delete(key)
      })
    } catch (error) {
      this.#log.error({ err: error, ...address }, 'A checkpoint failed, and will be tried again')
      const retryAt = performance.now() + retryMs
      this.#dirty.set(key, { address, deadline: retryAt, quietAt: retryAt })
    }
  }
}

function dueAt({ deadline, quietAt }: Dirty): number {
  return Math.min(deadline, quietAt)
}
