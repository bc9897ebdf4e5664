// A purge leaves of each former record only where it was, since the paths of other nodes may have led through it.
import { ItemNotFoundError } from '../../../shared/errors.ts'
import { storedBinariesIn } from '../../../shared/values/typed-value.ts'
import { system } from '../../core/commit/author.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import { revisionOf, type Commit } from '../../core/commit/commit.ts'
import { numberPart } from '../../core/store/layout.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import type { State } from '../../core/store/state.ts'
import type { Key } from '../../core/store/table.ts'
import { nodes, type NodeRecord } from '../../core/tree/node-record.ts'
import { storedPieces } from '../../core/tree/pieces.ts'
import { boundOf } from '../../core/tree/staged-children.ts'
import { Tree } from '../../core/tree/tree.ts'
import { policyOf } from '../../model/access/policy.ts'
import { wholeDelta, type Delta } from '../../model/history/delta.ts'
import { editionAt, packWithoutEdition, pastKey } from '../../model/history/editions.ts'
import { keepUntil, pastPieces, purges } from '../../model/history/expiries.ts'
import { earliestRevisionOf } from '../../model/history/extent.ts'
import { lastSighting, Lives } from '../../model/history/lives.ts'
import { PastState } from '../../model/history/past-state.ts'
import { eachPaced, pace } from '../../support/pace.ts'
import type { Collector } from '../binaries/collector.ts'
import { pastBinaryUses } from '../binaries/tables.ts'
import { purgeThreads } from '../comments/comment-hooks.ts'
import type { DocumentStore } from '../live/document/document-store.ts'
import { dropDeletedContent } from '../live/mapping/mirror.ts'
import { checkNotRetained, retainedNodes } from '../retention/holds.ts'
import { storedAuthors, type Authors, type NodeAuthors } from './authorship/authors.ts'
import { askToReclaim } from './reclaimer.ts'
import { release } from './release.ts'
import { removalsIn } from './removals.ts'
import { removals } from './tables.ts'

const stepsPerCommit = 1000
const longestCommitMs = 50

/** A small part of a purge. The history is sound after each. */
type Step = (commit: Commit) => Promise<void> | void

/** What a purge needs of its repository. */
export interface PurgeServices {
  readonly queue: CommitQueue
  readonly authors: Authors
  readonly documents: DocumentStore
  readonly collector: Collector
}

/** Erases what a subtree was before a revision, in many commits. One that is cut off can be repeated. */
export class Purge {
  readonly #services: PurgeServices
  readonly #workspace: string
  readonly #before: number
  /** The nodes of the subtree, and those that have been removed from it. */
  readonly #members = new Set<string>()
  /** The revision at which each of those tops was removed, if that is to be forgotten. */
  readonly #removals = new Map<string, number[]>()
  readonly #binaries = new Set<string>()

  constructor(services: PurgeServices, workspace: string, before: number) {
    this.#services = services
    this.#workspace = workspace
    this.#before = before
  }

  async run(topId: string): Promise<void> {
    const { queue, collector } = this.#services
    const snapshot = queue.snapshot()
    try {
      await this.#findMembers(snapshot, topId)
      await this.#checkNoHold(snapshot, topId)
      const steps: Step[] = []
      for await (const step of this.#steps(snapshot)) {
        if (steps.push(step) === stepsPerCommit) await this.#take(steps.splice(0), topId)
      }
      await this.#take(steps, topId)
    } finally {
      await snapshot.close()
    }
    await queue.submit({ author: system, run: ({ state }) => askToReclaim(state) })
    await collector.collectAtOnce(this.#binaries)
  }

  async #take(steps: Step[], topId: string): Promise<void> {
    const takeSome = async (commit: Commit): Promise<number> => {
      await this.#checkNoHold(commit.state, topId)
      const endsAt = performance.now() + longestCommitMs
      for (const [at, step] of steps.entries()) {
        await step(commit)
        await pace()
        if (performance.now() > endsAt) return at + 1
      }
      return steps.length
    }
    while (steps.length > 0) {
      steps.splice(0, await this.#services.queue.submit({ author: system, run: takeSome }))
    }
  }

  async #findMembers(state: State, topId: string): Promise<void> {
    const workspace = this.#workspace
    const lives = new Lives(state, workspace)
    const sighting = lives.last(topId)
    if (!sighting)
      throw new ItemNotFoundError(
        `There is no node with the identifier ${topId}, nor in the history`,
      )
    const addAll = (tree: Tree, top: NodeRecord): Promise<void> | undefined =>
      eachPaced(tree.subtree(top), ({ id }) => {
        // One that has been recovered by itself is no part of this subtree any more.
        const isGone = !lives.present.find(id) || lives.isTaken(id, revisionOf(tree.state))
        if (tree.state === state || isGone) this.#members.add(id)
      })
    await addAll(sighting.tree, sighting.node)

    for await (const { revision, id, parent } of removalsIn(state, workspace)) {
      if (!this.#members.has(parent) && !this.#members.has(id)) continue
      const then = new Tree(new PastState(state, workspace, revision - 1), workspace)
      const isWalked = id === topId && revision - 1 === sighting.revision
      if (!isWalked) await addAll(then, then.linked(id))
      if (revision <= this.#before)
        this.#removals.set(id, [...(this.#removals.get(id) ?? []), revision])
    }
  }

  /** A removed subtree is under the holds of the place where it was. */
  async #checkNoHold(state: State, topId: string): Promise<void> {
    const tree = new Tree(state, this.#workspace)
    const sighting = lastSighting(state, this.#workspace, topId)
    const nearest = sighting?.tree
      .lineage(sighting.node)
      .flatMap(({ id }) => tree.find(id) ?? [])[0]
    if (nearest) checkNotRetained(tree, nearest)
    for await (const { parts } of state.scan(retainedNodes.under(this.#workspace))) {
      const node = this.#members.has(parts[1] ?? '') ? tree.find(parts[1] ?? '') : undefined
      if (node) checkNotRetained(tree, node)
    }
  }

  /** The reading is done here, in a snapshot, so that other commits do not wait for it. */
  async *#steps(snapshot: State): AsyncGenerator<Step> {
    const workspace = this.#workspace
    const earliest = earliestRevisionOf(snapshot, workspace)
    for (const id of this.#members) {
      yield (commit) => dropDeletedContent(commit, this.#services.documents, { workspace, id })
      const before = this.#endFor(snapshot, id)
      yield ({ state }) => purgeThreads(state, { workspace, id }, before)
      if (before > Math.max(earliest, snapshot.get(purges.at(workspace, id)) ?? 0)) {
        const authors = await this.#services.authors.toStore(snapshot, workspace, id, before)
        yield ({ state }) => this.#hide(state, id, before, authors)
      }
      // From the oldest, since an edition may be kept as its difference from the next.
      for (let revision = earliest; revision < before; await pace()) {
        const { value: node, until } = editionAt(snapshot, nodes.at(workspace, id), revision)
        if (node && until <= before) yield this.#blanking(node, until)
        revision = until
      }
    }
  }

  /** The records of a huge removal are deleted only after it, and have to go with it. */
  #endFor(snapshot: State, id: string): number {
    const latest = revisionOf(snapshot)
    if (this.#before === latest) return latest
    const lastSeen = lastSighting(snapshot, this.#workspace, id)?.revision ?? 0
    return lastSeen < this.#before ? latest : this.#before
  }

  /** From here on nobody can read what the node was, though its editions are still stored. */
  #hide(state: Overlay, id: string, before: number, authors: NodeAuthors | undefined): void {
    const workspace = this.#workspace
    const purged = purges.at(workspace, id)
    if (before <= Math.max(earliestRevisionOf(state, workspace), state.get(purged) ?? 0)) return
    const authorsKey = storedAuthors.at(workspace, id)
    if (!authors) state.delete(authorsKey)
    else if (authors.texts.length > 0) state.put(authorsKey, authors)
    keepUntil(state, { workspace, id, revision: before }, [purged])
    for (const revision of this.#removals.get(id) ?? []) {
      state.delete(removals.at(numberPart(revision), workspace, id))
    }
  }

  /** Empties the edition that a revision has replaced, and lets go of the pieces and binaries that it was the last to have. */
  #blanking(node: NodeRecord, replacedAt: number): Step {
    const [workspace, { id }] = [this.#workspace, node]
    const key = nodes.at(workspace, id)
    const blank = wholeDelta(packWithoutEdition(key, blanked(node)))
    const held = Array.from(storedPieces(node.properties).keys(), (name) =>
      pastPieces.at(workspace, id, name),
    )
    for (const binary of [...node.properties.values()].flatMap(storedBinariesIn)) {
      this.#binaries.add(binary.key)
      held.push(pastBinaryUses.at(binary.key, workspace, id))
    }
    return blankingStep({ workspace, id }, replacedAt, blank, held)
  }
}

/** It holds on to nothing of the edition, which may be large. */
function blankingStep(
  owner: { workspace: string; id: string },
  replacedAt: number,
  blank: Delta,
  held: readonly Key<number>[],
): Step {
  const key = pastKey(replacedAt, nodes.at(owner.workspace, owner.id))
  return ({ state }) => {
    const [edition, , , formerEnd] = state.get(key) ?? []
    // It may have expired meanwhile.
    if (!edition) return
    state.put(key, formerEnd === undefined ? [edition, blank] : [edition, blank, null, formerEnd])
    release(state, owner, held, (revision) => revision <= replacedAt)
  }
}

/** Its policy still says who may read the past of the nodes that were below it, and its bound which of them were staged. */
function blanked(node: NodeRecord): NodeRecord {
  const kept = Object.entries(node.attachments ?? {}).filter(
    ([name]) => name === policyOf.name || name === boundOf.name,
  )
  const type = { type: 'Name', value: 'nt:unstructured', revision: 0 } as const
  const properties = new Map([['jcr:primaryType', type]])
  return {
    ...node,
    properties,
    attachments: kept.length > 0 ? Object.fromEntries(kept) : undefined,
  }
}
