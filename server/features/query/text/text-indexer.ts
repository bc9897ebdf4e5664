// Text is the one index that is not written in a commit's own batch, since a keystroke's checkpoint
// would then pay for a whole document. The commit lists the changed nodes in one key, and a search
// reads the listed nodes itself until they have been taken in.
import { system } from '../../../core/commit/author.ts'
import type { CommitQueue } from '../../../core/commit/commit-queue.ts'
import type { Observer } from '../../../core/commit/hooks.ts'
import { Duty, type TaskContext } from '../../../core/coordination/duty.ts'
import { numberPart } from '../../../core/store/layout.ts'
import { Overlay } from '../../../core/store/overlay.ts'
import { take, type Entry, type State } from '../../../core/store/state.ts'
import { pace } from '../../../support/pace.ts'
import { dirtyKey } from '../../live/document/tables.ts'
import { reindex } from './reindex.ts'
import { indexedRevisionKey, textChanges } from './tables.ts'
import { unindexedChanges } from './text-changes.ts'

/** Changes wait this long, so that a node which is saved again and again is indexed once. */
const delayMs = 1000
const mostUnindexed = 200
const nodesPerRound = 5000
const writesPerCommit = 3000

/** Takes changed text into the index, between other commits. It alone writes the index. */
export class TextIndexer {
  readonly #queue: CommitQueue
  readonly #task: Duty
  #isDue = false
  /** How many searches wait for the index. */
  #waiting = 0

  constructor(context: TaskContext) {
    this.#queue = context.queue
    this.#task = new Duty('Indexing text', context, () => this.#catchUp())
  }

  readonly observe: Observer = ({ writes }) => {
    if (this.#isDue) return
    for (const { key, value } of writes.values())
      this.#isDue ||= key.table === textChanges && !!value
    if (this.#isDue) this.#task.runWithin(delayMs)
  }

  start(): void {
    this.#task.runWithin(0)
  }

  stop(): Promise<void> {
    return this.#task.stop()
  }

  /** If more has changed than a search can well read itself, waits until the index has taken it in. */
  async comeClose(signal: AbortSignal): Promise<void> {
    const { state } = this.#queue
    let nodeCount = 0
    for await (const { value: ids } of unindexedChanges(state)) {
      nodeCount += ids.length
      if (nodeCount > mostUnindexed) break
    }
    if (nodeCount > mostUnindexed) await this.comeLevel(signal)
  }

  /** Waits until the index has taken in all that has changed so far. */
  async comeLevel(signal: AbortSignal): Promise<void> {
    const { state } = this.#queue
    const [latest] = await take(state.scan({ ...textChanges.under(), isReversed: true }), 1)
    if (!latest) return
    this.#task.runWithin(0)
    const hasLatest = (now: State): boolean =>
      (now.get(indexedRevisionKey) ?? 0) >= revisionOfChange(latest)
    this.#waiting += 1
    await this.#queue.when(hasLatest, signal).finally(() => (this.#waiting -= 1))
  }

  async #catchUp(): Promise<void> {
    this.#isDue = false
    for (let hasMore = true; hasMore && !this.#task.isOver;) {
      const snapshot = this.#queue.snapshot()
      try {
        hasMore = await this.#round(snapshot)
      } finally {
        await snapshot.close()
      }
    }
  }

  /** Indexes the oldest changes. Returns whether there may be more. Doing it twice does no harm. */
  async #round(snapshot: State): Promise<boolean> {
    const { changes, isFull } = await oldestChanges(snapshot)
    const last = changes.at(-1)
    if (!last) return false

    let batch = new Overlay(snapshot)
    const seen = new Set<string>()
    const postponed = new Map<string, string[]>()
    const mayPostpone = !isFull && this.#waiting === 0
    for (const { parts, value: ids } of changes) {
      const [, workspace = ''] = parts
      for (const id of ids) {
        if (seen.has(`${workspace}/${id}`)) continue
        seen.add(`${workspace}/${id}`)
        // Its next checkpoint is sure to come, and would have it indexed again.
        if (mayPostpone && snapshot.get(dirtyKey({ workspace, id }))) {
          postponed.set(workspace, postponed.get(workspace) ?? [])
          postponed.get(workspace)?.push(id)
          continue
        }
        await reindex(batch, snapshot, workspace, id)
        await pace()
        if (batch.writes.size < writesPerCommit) continue
        await this.#store(batch)
        if (this.#task.isOver) return false
        batch = new Overlay(snapshot)
      }
    }
    for (const { parts } of changes) batch.delete(textChanges.at(...parts))
    const revision = revisionOfChange(last)
    for (const [workspace, ids] of postponed) {
      batch.put(textChanges.at(numberPart(revision), workspace), ids)
    }
    batch.put(indexedRevisionKey, postponed.size > 0 ? revision - 1 : revision)
    await this.#store(batch)
    return isFull
  }

  #store(batch: Overlay): Promise<void> {
    return this.#queue.submit({
      author: system,
      run: ({ state }) => {
        this.#task.confirm(state)
        return state.absorb(batch)
      },
    })
  }
}

function revisionOfChange({ parts }: Entry<string[]>): number {
  return Number.parseInt(parts[0] ?? '', 36)
}

/** Whole revisions only, since one number says how far the index has come. */
async function oldestChanges(
  state: State,
): Promise<{ changes: Entry<string[]>[]; isFull: boolean }> {
  const changes: Entry<string[]>[] = []
  let nodeCount = 0
  for await (const change of unindexedChanges(state)) {
    const isNextRevision = change.parts[0] !== changes.at(-1)?.parts[0]
    if (isNextRevision && nodeCount >= nodesPerRound) return { changes, isFull: true }
    changes.push(change)
    nodeCount += change.value.length
  }
  return { changes, isFull: false }
}
