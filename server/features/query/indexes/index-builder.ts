import type { Logger } from 'pino'
import { isRefusal } from '../../../../shared/error-at.ts'
import { system } from '../../../core/commit/author.ts'
import type { CommitQueue } from '../../../core/commit/commit-queue.ts'
import type { Observer } from '../../../core/commit/hooks.ts'
import { Duty, type TaskContext } from '../../../core/coordination/duty.ts'
import type { Overlay } from '../../../core/store/overlay.ts'
import { take } from '../../../core/store/state.ts'
import type { Key, KeyRange } from '../../../core/store/table.ts'
import { systemWorkspace } from '../../../core/tree/system-tree.ts'
import { Tree } from '../../../core/tree/tree.ts'
import { hierarchyKey, schemaOf } from '../../../model/node-types/stored-schema.ts'
import { subtypesOf, typeIndex } from '../../../model/node-types/type-index.ts'
import {
  catalogKey,
  catalogOf,
  changeIndex,
  isOutdated,
  keptIndexes,
  type IndexRecord,
} from './catalog.ts'
import { indexEntries, uniqueClaims } from './entries.ts'
import { IndexWriter, type IsStaging } from './index-writer.ts'
import { restartOutdated } from './rearrange.ts'

const nodesPerCommit = 500
const deletesPerCommit = 2000

/** Fills new indexes and empties former ones, by short commits between everyone else's. */
export class IndexBuilder {
  readonly #queue: CommitQueue
  readonly #isStaging: IsStaging
  readonly #log: Logger
  readonly #task: Duty

  constructor(context: TaskContext, isStaging: IsStaging) {
    this.#queue = context.queue
    this.#isStaging = isStaging
    this.#log = context.log
    this.#task = new Duty('Building indexes', context, () => this.#work())
  }

  readonly observe: Observer = ({ writes }) => {
    if (writes.has(catalogKey.text) || writes.has(hierarchyKey.text)) this.#task.runWithin(0)
  }

  /** Goes on from where an earlier run stopped. */
  start(): void {
    this.#task.runWithin(0)
  }

  stop(): Promise<void> {
    return this.#task.stop()
  }

  async #work(): Promise<void> {
    const { state } = this.#queue
    while (!this.#task.isOver) {
      const { indexes, dropped } = catalogOf(state)
      const unbuilt = indexes.find(({ builtTo, problem }) => builtTo !== null && problem === null)
      if (indexes.some((index) => isOutdated(state, index))) await this.#commit(restartOutdated)
      else if (unbuilt) await this.#buildSome(unbuilt)
      else if (dropped[0] !== undefined) await this.#empty(dropped[0])
      else return
    }
  }

  /** A node that changes meanwhile gets its entries from its own commit. */
  async #buildSome(record: IndexRecord): Promise<void> {
    const batch = await this.#nextNodes(record)
    try {
      await this.#commit((state) => {
        const index = keptIndexes(state).find(({ number }) => number === record.number)
        if (!index) return
        for (const [, workspace = '', id = ''] of batch) {
          const tree = new Tree(state, workspace)
          if (workspace !== systemWorkspace) {
            new IndexWriter(state, tree, index, this.#isStaging).add(tree.record(id))
          }
        }
        const last = batch.at(-1)
        const whole = { builtTo: null, earlier: undefined }
        changeIndex(state, index, last ? { builtTo: typeIndex.at(...last).text } : whole)
      })
    } catch (error) {
      if (!isRefusal(error)) throw error
      this.#log.warn({ index: record.name }, `An index cannot be built: ${error.message}`)
      await this.#commit((state) => giveUp(state, record, error.message))
    }
  }

  async #nextNodes({ nodeType, builtTo }: IndexRecord): Promise<string[][]> {
    const { state } = this.#queue
    const after = builtTo ?? ''
    const ranges = subtypesOf(schemaOf(state), nodeType).map((type) => typeIndex.under(type))
    const current = ranges.findIndex(({ prefix }) => after.startsWith(prefix))
    for (const [at, range] of ranges.entries()) {
      if (at < current) continue
      const entries = await take(
        state.scan(at === current ? { ...range, after } : range),
        nodesPerCommit,
      )
      if (entries.length > 0) return entries.map(({ parts }) => parts)
    }
    return []
  }

  async #empty(number: string): Promise<void> {
    await this.#deleteAll(indexEntries.under(number))
    await this.#deleteAll(uniqueClaims.under(number))
    if (this.#task.isOver) return
    await this.#commit((state) => {
      const catalog = catalogOf(state)
      state.put(catalogKey, {
        ...catalog,
        dropped: catalog.dropped.filter((one) => one !== number),
      })
    })
  }

  async #deleteAll<T>(range: KeyRange<T>): Promise<void> {
    let after: string | undefined
    while (!this.#task.isOver) {
      const entries = await take(this.#queue.state.scan({ ...range, after }), deletesPerCommit)
      const keys: Key<T>[] = entries.map(({ parts }) => range.table.at(...parts))
      after = keys.at(-1)?.text
      if (after === undefined) return
      await this.#commit((state) => keys.forEach((key) => state.delete(key)))
    }
  }

  #commit(run: (state: Overlay) => void): Promise<void> {
    return this.#queue.submit({
      author: system,
      run: ({ state }) => {
        this.#task.confirm(state)
        run(state)
      },
    })
  }
}

/** The record stays, to tell why. */
function giveUp(state: Overlay, index: IndexRecord, problem: string): void {
  changeIndex(state, index, { problem })
  const catalog = catalogOf(state)
  state.put(catalogKey, { ...catalog, dropped: [...catalog.dropped, index.number] })
}
