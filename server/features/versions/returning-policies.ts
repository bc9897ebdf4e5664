import { isDeepStrictEqual } from 'node:util'
import type { Commit } from '../../core/commit/commit.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { origin } from '../../model/access/history-access.ts'
import { ownEntriesIn, policyOf, tombstones, type Policy } from '../../model/access/policy.ts'
import { hasHistory } from '../../model/history/extent.ts'
import { Lives, noteReturn } from '../../model/history/lives.ts'
import { historyIdOf } from './history.ts'

/** Gives the removed nodes that a restore brings back the policies that they had last, which may be newer than the version. */
export class ReturningPolicies {
  readonly #commit: Commit
  readonly #workspace: string
  readonly #lives: Lives | undefined

  constructor(commit: Commit, workspace: string) {
    this.#commit = commit
    this.#workspace = workspace
    const { before } = commit
    this.#lives = hasHistory(before, workspace) ? new Lives(before, workspace) : undefined
  }

  /** For a node that has just been written from a frozen one. */
  giveBack(id: string, frozen: NodeRecord): void {
    const lives = this.#lives
    const since = Math.max(frozen.placedRevision, lives?.earliest ?? 0)
    const last = lives?.follow(id, since)
    if (last) noteReturn(this.#commit, last)
    const wasFrozenHere = lives?.treeAt(since).find(id) && since === frozen.placedRevision
    const policy = last ? policyOf.of(last.node) : this.#leftBy(id)
    // Otherwise the last node with the identifier may have been another one, which can lift no denial.
    const given = last && wasFrozenHere ? policy : withDenials(policy, policyOf.of(frozen))
    if (given?.length) this.#commit.tree(this.#workspace).attach(id, policyOf, given)
  }

  /** What is known of a last policy without the history. */
  #leftBy(id: string): Policy | undefined {
    const { before } = this.#commit.tree(this.#workspace)
    const tombstone = before.state.get(tombstones.at(this.#workspace, id))
    if (tombstone) return tombstone.policy ?? []
    const home = origin.of(before.record(historyIdOf(id)))
    return home?.workspace === this.#workspace ? home.ownPolicy : undefined
  }
}

/** The last policy, with the denials of an earlier one that it lacks. */
function withDenials(last: Policy | undefined, earlier: Policy | undefined): Policy | undefined {
  if (!last?.length) return earlier
  const isMissing = (entry: Policy[number]): boolean =>
    !last.some((one) => isDeepStrictEqual(one, entry))
  return [...last, ...ownEntriesIn(earlier).filter((entry) => entry.deny && isMissing(entry))]
}
