import { system } from '../../core/commit/author.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import type { Observer } from '../../core/commit/hooks.ts'
import { Duty, type TaskContext } from '../../core/coordination/duty.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import type { Entry, State } from '../../core/store/state.ts'
import { firstPartOf, keyOfText, partsOf, type KeyRange } from '../../core/store/table.ts'
import { nodes } from '../../core/tree/node-record.ts'
import { pastEnds, pastEntries, readPastKey, type PastEntry } from '../../model/history/editions.ts'
import { pastExpiries } from '../../model/history/expiries.ts'
import { hasHistory, historyKey, historyStartOf, type Moment } from '../../model/history/extent.ts'
import { workspaceExists } from '../../model/node-types/workspaces.ts'
import { pastGaps } from '../../model/observation/gaps.ts'
import { entryKey, extentOf } from '../../model/observation/journal.ts'
import { eachPaced, pace } from '../../support/pace.ts'
import { dropRemovedThreads } from '../comments/thread-store.ts'
import { storedAuthors, type Authors, type NodeAuthors } from './authorship/authors.ts'
import type { HistorySettings } from './history-config.ts'
import { askToReclaim } from './reclaimer.ts'
import { release } from './release.ts'
import { between, clearedKey, moments, numberIn, removals, untidyKey } from './tables.ts'

const keysPerCommit = 500

/** The floor passes about so many bytes at a time, since one commit stores the authors of all that they have changed. */
const bytesPerStep = 2 ** 20

/** Space is given back once this share of the store has expired, since that rewrites the store. */
const reclaimedShare = 0.25
const leastReclaimedBytes = 2 ** 20

/** Whether what a workspace has kept for a revision is needed no more. */
type IsOver = (state: State, workspace: string, revision: number) => boolean

/** Moves the start of the history on as that passes its limits, and deletes what lies before it. */
export class HistoryTrimmer {
  readonly #queue: CommitQueue
  readonly #settings: HistorySettings
  readonly #authors: Authors
  readonly #task: Duty

  constructor(context: TaskContext, settings: HistorySettings, authors: Authors) {
    this.#queue = context.queue
    this.#settings = settings
    this.#authors = authors
    this.#task = new Duty('Trimming the history', context, () => this.#trim())
  }

  readonly observe: Observer = ({ writes }) => {
    const extent = this.#queue.state.get(historyKey)
    const isLarge = !!extent && extent.latest.bytes - extent.floor.bytes > this.#settings.maxBytes
    if (isLarge || writes.get(untidyKey.text)?.value !== undefined) this.#task.runWithin(50)
  }

  start(): void {
    this.#task.runWithin(0)
  }

  stop(): Promise<void> {
    return this.#task.stop()
  }

  async #trim(): Promise<void> {
    do await this.#clearExpired()
    while (!this.#task.isOver && (await this.#raiseFloor()))
    await this.#tidy()
    await this.#reclaimIfWorthIt()
    this.#task.runWithin(Math.min(60_000, (this.#settings.maxAgeSeconds * 1000) / 4))
  }

  /** False if the history is within its limits. */
  async #raiseFloor(): Promise<boolean> {
    const floor = await this.#nextFloor()
    if (!floor) return false
    const snapshot = this.#queue.snapshot()
    const authors = await this.#authorsAt(snapshot, floor.revision).finally(() => snapshot.close())
    await this.#write((state) => {
      const extent = state.get(historyKey)
      if (!extent || extent.floor.revision >= floor.revision) return undefined
      state.put(historyKey, { ...extent, floor })
      return eachPaced(authors, ([keyText, ofNode]) => {
        const key = storedAuthors.at(...partsOf(keyText))
        if ((state.get(key)?.at ?? 0) <= ofNode.at) state.put(key, ofNode)
      })
    })
    return true
  }

  async #nextFloor(): Promise<Moment | undefined> {
    const { state } = this.#queue
    const extent = state.get(historyKey)
    if (!extent) return undefined
    const { maxAgeSeconds, maxBytes } = this.#settings
    const oldestKept = Date.now() - maxAgeSeconds * 1000
    let [floor, count] = [extent.floor, 0]
    for await (const { parts, value } of state.scan(
      between(moments, floor.time - 1, extent.latest.time),
    )) {
      const next = { revision: value[0], time: numberIn(parts), bytes: value[1] }
      const isKept = next.time > oldestKept && extent.latest.bytes - floor.bytes <= maxBytes
      const isEnough = ++count > keysPerCommit || floor.bytes - extent.floor.bytes > bytesPerStep
      if (isKept || isEnough) break
      if (next.revision > floor.revision) floor = next
    }
    return floor === extent.floor ? undefined : floor
  }

  /** For the nodes whose texts have changed up to a revision, by the texts of their keys. */
  async #authorsAt(state: State, revision: number): Promise<Map<string, NodeAuthors>> {
    const changed = new Set<string>()
    const floor = state.get(historyKey)?.floor.revision ?? revision
    for await (const { parts, value } of state.scan(between(pastEntries, floor, revision))) {
      const [, key] = readPastKey(parts)
      const isBack = value[3] !== undefined && key.table === nodes && state.get(key) !== undefined
      if (value[2] || isBack) changed.add(key.text)
      await pace()
    }
    const authors = new Map<string, NodeAuthors>()
    for (const keyText of changed) {
      const [workspace = '', id = ''] = partsOf(keyText)
      if (isUnkept(state, workspace, revision)) continue
      const ofNode = await this.#authors.toStore(state, workspace, id, revision)
      if (ofNode) authors.set(keyText, ofNode)
      await pace()
    }
    return authors
  }

  async #clearExpired(): Promise<void> {
    const { state: durable } = this.#queue
    const floor = durable.get(historyKey)?.floor
    const cleared = durable.get(clearedKey)
    if (!floor || !cleared || cleared.revision >= floor.revision) return
    await this.#clear(
      [cleared.revision, floor.revision],
      (_state, _workspace, at) => at <= floor.revision,
    )
    await this.#each(between(moments, cleared.time - 1, floor.time - 1), (state, { parts }) =>
      state.delete(moments.at(...parts)),
    )

    for (let revision = cleared.revision; revision < floor.revision && !this.#task.isOver;) {
      await this.#write((state) => {
        // The journal's own trimmer deletes the entries that subscribers can still ask for.
        const last = Math.min(floor.revision, extentOf(state).floor)
        for (let count = 0; count < keysPerCommit && revision < last; count += 1) {
          revision = pastGaps(state, revision) + 1
          if (revision <= last) state.delete(entryKey(revision))
        }
        if (revision >= last) revision = floor.revision
        state.put(clearedKey, { ...cleared, revision, time: floor.time })
      })
    }
  }

  /** Deletes the past of workspaces that have been deleted, or have had their history switched off. */
  async #tidy(): Promise<void> {
    const asked = this.#queue.state.get(untidyKey)
    if (asked === undefined) return
    let hasErased = false
    await this.#clear([0, Number.MAX_SAFE_INTEGER - 1], (state, workspace, revision) => {
      const isOver = isUnkept(state, workspace, revision)
      // Workspaces may come and go all day, which is no reason to rewrite the store.
      hasErased ||= isOver && workspaceExists(state, workspace) && !hasHistory(state, workspace)
      return isOver
    })
    await this.#each(storedAuthors.under(), (state, { parts, value }) => {
      if (isUnkept(state, parts[0] ?? '', value.at)) state.delete(storedAuthors.at(...parts))
    })
    if (this.#task.isOver) return
    await this.#write((state) => {
      if (state.get(untidyKey) === asked) state.delete(untidyKey)
      if (hasErased) askToReclaim(state)
    })
  }

  async #clear([after, upTo]: [number, number], isOver: IsOver): Promise<void> {
    const entries = outlinesOf(this.#queue.state.scan(between(pastEntries, after, upTo)))
    await this.#eachOf(entries, (state, { parts, isDeletion }) => {
      const [revision, key] = readPastKey(parts)
      if (!isOver(state, firstPartOf(key.text), revision)) return
      state.delete(pastEntries.at(...parts))
      if (isDeletion && key.table === nodes) {
        const [workspace = '', id = ''] = partsOf(key.text)
        dropRemovedThreads(state, { workspace, id }, revision)
      }
      if (!isDeletion || state.get(pastEnds.at(key.text))?.[0] !== revision) return
      state.delete(pastEnds.at(key.text))
      if (key.table === nodes && !state.get(key))
        state.delete(storedAuthors.at(...partsOf(key.text)))
    })
    await this.#each(between(removals, after, upTo), (state, { parts }) => {
      if (isOver(state, parts[1] ?? '', numberIn(parts))) state.delete(removals.at(...parts))
    })
    await this.#each(between(pastExpiries, after, upTo), (state, { parts, value }) => {
      const [, workspace = '', id = ''] = parts
      if (!isOver(state, workspace, numberIn(parts))) return
      state.delete(pastExpiries.at(...parts))
      release(state, { workspace, id }, value.map(keyOfText), (at) => isOver(state, workspace, at))
    })
  }

  async #reclaimIfWorthIt(): Promise<void> {
    const { state: durable } = this.#queue
    const { bytes = 0 } = durable.get(historyKey)?.floor ?? {}
    const freed = bytes - (durable.get(clearedKey)?.reclaimedBytes ?? 0)
    if (this.#task.isOver || freed < leastReclaimedBytes) return
    if (freed < reclaimedShare * (await this.#queue.storeSize())) return
    await this.#write((state) => {
      const cleared = state.get(clearedKey)
      if (cleared) state.put(clearedKey, { ...cleared, reclaimedBytes: bytes })
      askToReclaim(state)
    })
  }

  #each<T>(range: KeyRange<T>, work: (state: Overlay, entry: Entry<T>) => void): Promise<void> {
    return this.#eachOf(this.#queue.state.scan(range), work)
  }

  /** Deals with some entries in short commits. */
  async #eachOf<T>(all: AsyncIterable<T>, work: (state: Overlay, entry: T) => void): Promise<void> {
    const batch: T[] = []
    const flush = (): Promise<void> => {
      const entries = batch.splice(0)
      return this.#write((state) => eachPaced(entries, (entry) => work(state, entry)))
    }
    for await (const entry of all) {
      if (this.#task.isOver) return
      if (batch.push(entry) === keysPerCommit) await flush()
    }
    if (batch.length > 0) await flush()
  }

  #write(work: (state: Overlay) => Promise<void> | void): Promise<void> {
    return this.#queue.submit({
      author: system,
      run: ({ state }) => {
        this.#task.confirm(state)
        return work(state)
      },
    })
  }
}

/** A batch of whole entries could be very large. */
async function* outlinesOf(
  entries: AsyncIterable<Entry<PastEntry>>,
): AsyncGenerator<{ parts: readonly string[]; isDeletion: boolean }> {
  for await (const { parts, value } of entries) yield { parts, isDeletion: value[3] !== undefined }
}

function isUnkept(state: State, workspace: string, revision: number): boolean {
  return !hasHistory(state, workspace) || revision <= historyStartOf(state, workspace)
}
