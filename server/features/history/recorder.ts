// Writes what a commit replaces, in that commit's own batch. server/model/history/editions.ts explains the form.
import { textOf } from '../../../shared/values/typed-value.ts'
import { revisionOf, type Commit } from '../../core/commit/commit.ts'
import type { Recorder } from '../../core/commit/hooks.ts'
import type { Write } from '../../core/store/state.ts'
import { firstPartOf, partsOf, type Key } from '../../core/store/table.ts'
import type { Edited, Edition, Signature } from '../../core/tree/edition.ts'
import { nodes, type NodeRecord } from '../../core/tree/node-record.ts'
import { pieceTexts } from '../../core/tree/pieces.ts'
import { applyDelta, deltaBetween, isWhole, wholeDelta } from '../../model/history/delta.ts'
import {
  firstEdition,
  inEdition,
  isStop,
  nextEdition,
  packWithoutEdition,
  pastEnds,
  pastEntries,
  pastKey,
  type PastEntry,
  type TextChanges,
} from '../../model/history/editions.ts'
import { keepUntil, pastPieces } from '../../model/history/expiries.ts'
import { hasHistory, historyKey, type HistoryExtent } from '../../model/history/extent.ts'
import { isTreeKey } from '../../model/history/past-state.ts'
import { typingMarksOf } from '../../model/history/typing-marks.ts'
import { workspaces } from '../../model/node-types/workspaces.ts'
import { entryKey } from '../../model/observation/journal.ts'
import { eachPaced } from '../../support/pace.ts'
import { momentKey, untidyKey } from './tables.ts'

/** An entry of more bytes than this is worth a look for a difference. */
const smallBytes = 400

/** About what an entry's key and its moment add. */
const overheadBytes = 100

/** Gives each record and page that a commit writes its edition, and keeps the one before. */
export const recordHistory: Recorder = (commit) => {
  const extent = commit.state.get(historyKey)
  if (!extent || extent.disabledFor.includes('*')) return undefined
  const recording = new Recording(commit)
  recording.touchAnnounced()
  const taking = eachPaced(commit.state.writes.values(), (write) => recording.take(write))
  return taking ? taking.then(() => recording.finish(extent)) : recording.finish(extent)
}

class Recording {
  readonly #commit: Commit
  readonly #isRevision: boolean
  readonly #signature: Signature
  #bytes = 0
  #workspace: { name: string; hasHistory: boolean } | undefined
  /** The keys of `pastPieces` to write, by the key of their node. */
  #lostPieces: Map<string, Key<number>[]> | undefined

  constructor(commit: Commit) {
    this.#commit = commit
    this.#isRevision = revisionOf(commit.state) === commit.revision
    this.#signature = [commit.author.userId, commit.date.getTime(), commit.revision]
  }

  /** A node's changes are found by its editions, so an event that changes no record needs one too. */
  touchAnnounced(): void {
    const { announcements, state } = this.#commit
    for (const { workspace, nodeId } of announcements) {
      const key = nodes.at(workspace, nodeId)
      const node = this.#hasHistory(workspace) && state.get(key)
      if (node) state.put(key, node)
    }
  }

  take({ key, value }: Write): void {
    if (key.table === workspaces && !value) this.#commit.state.put(untidyKey, this.#commit.revision)
    if (key.table === pieceTexts && value === undefined) return this.#keepPiece(key)
    if (!isTreeKey(key) || !this.#hasHistory(firstPartOf(key.text))) return
    const [former, next] = [this.#commit.state.former(key), this.#commit.state.written(key)]
    if (!this.#isRevision) return former && next && this.#amend(key, former, next)
    if (former && next) this.#replace(key, former, next)
    else if (former) this.#delete(key, former)
    else if (next) this.#add(key, next)
  }

  finish({ floor, latest, disabledFor }: HistoryExtent): void {
    const { state, revision, date } = this.#commit
    for (const [nodeKey, keys] of this.#lostPieces ?? []) {
      const [workspace = '', id = ''] = partsOf(nodeKey)
      keepUntil(state, { workspace, id, revision }, keys)
    }
    if (!this.#isRevision) return
    // A clock that is set back must not put a later commit before an earlier one.
    const time = Math.max(date.getTime(), latest.time)
    const bytes = latest.bytes + this.#bytes + (state.written(entryKey(revision))?.[4] ?? 0)
    state.put(momentKey(time), [revision, bytes])
    state.put(historyKey, { floor, latest: { revision, time, bytes }, disabledFor })
  }

  #add(key: Key<Edited>, next: Edited): void {
    const creation = key.table === nodes ? this.#signature : null
    this.#commit.state.put(key, inEdition(key, next, [this.#commit.revision, 0, [], creation]))
  }

  #replace(key: Key<Edited>, former: Edited, next: Edited): void {
    const edition = nextEdition(former.edition ?? firstEdition, this.#commit.revision)
    const packed = packWithoutEdition(key, former)
    const texts = key.table === nodes ? this.#textChanges(nodes.own(former), nodes.own(next)) : null
    let entry: PastEntry = [former.edition ?? firstEdition, wholeDelta(packed), texts]
    let bytes = pastEntries.encode(entry)
    if (bytes.length > smallBytes && !isStop(edition)) {
      entry = [entry[0], deltaBetween(packWithoutEdition(key, next), packed), texts]
      bytes = pastEntries.encode(entry)
    }
    this.#keep(key, entry, bytes)
    this.#commit.state.put(key, inEdition(key, next, edition))
  }

  #delete(key: Key<Edited>, former: Edited): void {
    const { state, revision } = this.#commit
    const formerEnd = state.get(pastEnds.at(key.text)) ?? null
    const whole = wholeDelta(packWithoutEdition(key, former))
    const entry: PastEntry = [former.edition ?? firstEdition, whole, null, formerEnd]
    this.#keep(key, entry, pastEntries.encode(entry))
    const end: Edition = formerEnd ? nextEdition(formerEnd, revision) : [revision, 0, []]
    state.put(pastEnds.at(key.text), end)
  }

  /** A write without a revision changes an edition in place, so the one before it can no longer be a difference. */
  #amend(key: Key<Edited>, former: Edited, next: Edited): void {
    const { state } = this.#commit
    const { edition = firstEdition } = former
    const entry = edition[1] > 0 ? state.get(pastKey(edition[0], key)) : undefined
    if (entry && !isWhole(entry[1])) {
      const whole = wholeDelta(applyDelta(packWithoutEdition(key, former), entry[1]))
      state.put(pastKey(edition[0], key), [entry[0], whole, entry[2] ?? null])
    }
    state.put(key, inEdition(key, next, former.edition))
  }

  #keep(key: Key<Edited>, entry: PastEntry, bytes: Uint8Array): void {
    this.#commit.state.putEncoded(pastKey(this.#commit.revision, key), entry, bytes)
    this.#bytes += bytes.length + overheadBytes
  }

  #keepPiece(key: Key<unknown>): void {
    const { state } = this.#commit
    const [workspace = '', id = '', name = ''] = partsOf(key.text)
    const owner = nodes.at(workspace, id).text
    // Otherwise it is the history itself that lets go of the piece.
    if (!state.writes.has(owner) || !this.#hasHistory(workspace)) return
    state.forget(key)
    this.#bytes += (state.get(pieceTexts.at(workspace, id, name))?.length ?? 0) + overheadBytes
    const keys = this.#lostPieces?.get(owner) ?? []
    this.#lostPieces = (this.#lostPieces ?? new Map<string, Key<number>[]>()).set(owner, keys)
    keys.push(pastPieces.at(workspace, id, name))
  }

  #textChanges(former: NodeRecord, next: NodeRecord): TextChanges | null {
    const { revision } = this.#commit
    const isChanged = (node: NodeRecord): boolean => {
      for (const [name, property] of node.properties) {
        if (textOf(property) === undefined) continue
        if ((next.properties.get(name)?.revision ?? revision) === revision) return true
      }
      return false
    }
    const hasChanges = isChanged(next) || isChanged(former)
    return hasChanges ? [this.#signature, typingMarksOf(this.#commit, next.id)] : null
  }

  #hasHistory(name: string): boolean {
    if (this.#workspace?.name !== name) {
      this.#workspace = { name, hasHistory: hasHistory(this.#commit.state, name) }
    }
    return this.#workspace.hasHistory
  }
}
