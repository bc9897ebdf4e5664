// No path or identifier finds a staged node, so the last commit checks what may have changed meanwhile:
// the guards, the node types, and the targets of references that leave the subtree. The sweeper deletes
// what was never linked, after a crash too.
import { isDeepStrictEqual } from 'node:util'
import { v7 as newIdentifier } from 'uuid'
import { ClosedError, InvalidItemStateError } from '../../../shared/errors.ts'
import { rootId } from '../../../shared/names.ts'
import type { Schema } from '../../../shared/node-types/schema.ts'
import type { Author } from '../../core/commit/author.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Claim } from '../../core/coordination/cluster.ts'
import type { State } from '../../core/store/state.ts'
import type { NodeChange } from '../../core/tree/diff.ts'
import { Tree } from '../../core/tree/tree.ts'
import type { Sweeper } from '../../model/content/sweeper.ts'
import { TypedEditor } from '../../model/node-types/typed-editor.ts'
import { hasReferences, type ArrivingReferences } from './arriving-references.ts'

/** An addition of up to this many nodes is one ordinary commit, with an event for every item. */
export const largestInlineAddition = 5000

/** How many nodes one of the short commits deals with. */
export const nodesPerCommit = 500

const longestReleaseMs = 10_000

/** What staging needs of its repository. */
export interface StagingServices {
  readonly queue: CommitQueue
  readonly sweeper: Sweeper
}

/** Whose nodes are staged, and for where. */
export interface StagingOptions {
  readonly author: Author
  readonly userData?: string | undefined
  readonly workspace: string
  readonly parent: string
  /** The one that the nodes were made for. */
  readonly schema: Schema
  readonly references: ArrivingReferences
}

/**
 * Nodes that are written out of sight, by short commits between everyone else's, below a top that stands
 * for their parent. Its methods must be called one after another, and `release` always.
 */
export class Staging {
  readonly topId = newIdentifier()
  readonly #services: StagingServices
  readonly #options: StagingOptions
  #claim: Claim | undefined
  #hasReferences = false
  #isReleased = false

  constructor(services: StagingServices, options: StagingOptions) {
    this.#services = services
    this.#options = options
  }

  /** Makes the top. */
  async start(): Promise<void> {
    const { parent } = this.#options
    this.#claim = await this.#services.sweeper.spare(this.topId)
    if (this.#isReleased) this.#claim.release()
    await this.commit(({ tree }) => {
      const path = parent === rootId ? '/' : tree.pathOf(tree.get(parent))
      tree.stage(this.topId, path, [
        ['jcr:primaryType', { type: 'Name', value: 'nt:unstructured' }],
      ])
    })
  }

  /** Makes one of the short commits. Gives what it has changed, with what the editors have added. */
  async commit(
    work: (editor: TypedEditor) => void | Promise<void>,
  ): Promise<readonly NodeChange[]> {
    const { author, userData, workspace } = this.#options
    const run = async (commit: Commit): Promise<TypedEditor> => {
      if (this.#isReleased) throw givenUp()
      this.#claim?.confirm(commit.state)
      const editor = new TypedEditor(commit, workspace)
      await work(editor)
      return editor
    }
    const { tree } = await this.#services.queue.submit({ author, userData, mode: 'staged', run })
    const { changes } = tree.diff()
    this.#hasReferences ||= changes.some(({ after }) => after && hasReferences(after))
    return changes
  }

  /** Sees to the references, once all the nodes are there: below the top, or below the nodes that are named. */
  async settleReferences(topIds: Iterable<string> = [this.topId]): Promise<void> {
    if (!this.#hasReferences) return
    const { workspace, references } = this.#options
    const tree = new Tree(this.#services.queue.state, workspace)
    const batch: string[] = []
    const settleBatch = (): Promise<unknown> =>
      this.commit((editor) => references.settle(editor, batch.splice(0), this.topId))
    let looked = 0
    for (const topId of topIds) {
      for (const node of tree.subtree(tree.linked(topId))) {
        if (hasReferences(node)) batch.push(node.id)
        if (++looked % nodesPerCommit === 0) await settleBatch()
      }
    }
    await settleBatch()
  }

  /** For the last commit: throws unless the nodes are still there, and their types what they were. */
  confirm({ commit, schema }: TypedEditor): void {
    this.#claim?.confirm(commit.state)
    const former = this.#options.schema
    checkNamespaces(former, schema)
    const isAltered = former.definitions.nodeTypes.some(
      (type) => !isDeepStrictEqual(type, schema.find(type.name)),
    )
    if (isAltered) throw new InvalidItemStateError('A node type was changed meanwhile: try again')
  }

  /** Leaves whatever has not been linked to the sweeper. */
  release(): void {
    this.#isReleased = true
    this.#claim?.release()
  }

  /** Waits until the release has taken effect, for which a cluster needs a commit. It never rejects. */
  async released(): Promise<void> {
    const { queue, sweeper } = this.#services
    const isReleased = (state: State): boolean => !sweeper.isSpared(state, this.topId)
    await Promise.allSettled([queue.when(isReleased, AbortSignal.timeout(longestReleaseMs))])
  }
}

/** Nodes come with the prefixes of their time, which nothing holds while they wait. Throws if one has gone. */
export function checkNamespaces(former: Schema, { definitions }: Schema): void {
  for (const [prefix, uri] of Object.entries(former.definitions.namespaces)) {
    if (definitions.namespaces[prefix] === uri) continue
    throw new InvalidItemStateError(`The prefix "${prefix}" was unregistered meanwhile: try again`)
  }
}

/** The error for work on an addition that has been released. */
export function givenUp(): ClosedError {
  return new ClosedError('It was given up, and nothing has changed')
}
