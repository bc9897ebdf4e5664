import { system } from '../../core/commit/author.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import type { Commit } from '../../core/commit/commit.ts'
import { writesTo, type Observer } from '../../core/commit/hooks.ts'
import type { Claim, Cluster } from '../../core/coordination/cluster.ts'
import { Duty, type TaskContext } from '../../core/coordination/duty.ts'
import type { State } from '../../core/store/state.ts'
import { detachedNodes, weightOf } from '../../core/tree/node-record.ts'
import { boundedParents, boundOf } from '../../core/tree/staged-children.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'

const nodesPerCommit = 500
const bytesPerCommit = 4 * 2 ** 20

/** Deletes the records of detached subtrees, a few at a time between other commits. */
export class Sweeper {
  readonly #queue: CommitQueue
  readonly #cluster: Cluster
  readonly #task: Duty

  constructor(context: TaskContext) {
    this.#queue = context.queue
    this.#cluster = context.cluster
    this.#task = new Duty('Sweeping removed nodes', context, () => this.#sweep())
    context.cluster.on('released', () => this.#task.runWithin(0))
  }

  readonly observe: Observer = (group) => {
    if (writesTo(group, detachedNodes).some(({ value }) => value)) this.#task.runWithin(0)
  }

  /** Takes up what an earlier run left. */
  start(): void {
    this.#task.runWithin(0)
  }

  stop(): Promise<void> {
    return this.#task.stop()
  }

  /** Leaves a subtree alone while it is being staged. After a crash it is swept like any other. */
  spare(topId: string): Promise<Claim> {
    return this.#cluster.claim(`staging ${topId}`)
  }

  /** Whether a detached subtree is still being written. */
  readonly isSpared = (state: State, topId: string): boolean =>
    this.#cluster.isClaimed(state, `staging ${topId}`)

  /** Resolves once what has been removed so far, from one workspace or from any, is gone, with its identifiers. */
  finish(workspace?: string): Promise<void> {
    return workspace === undefined ? this.#sweep() : this.#sweep(workspace)
  }

  async #sweep(...keyParts: string[]): Promise<void> {
    for await (const { parts } of this.#queue.state.scan(detachedNodes.under(...keyParts))) {
      const [workspace = '', topId = ''] = parts
      if (this.isSpared(this.#queue.state, topId)) continue
      for await (const bounded of this.#queue.state.scan(boundedParents.under(workspace, topId))) {
        const [, , parentId = ''] = bounded.parts
        await this.#repeat((commit) => this.#sweepStaged(commit.tree(workspace), topId, parentId))
      }
      await this.#repeat((commit) => this.#sweepDetached(commit.tree(workspace), topId))
    }
  }

  /** Makes commits until one says that there is no more to do. */
  async #repeat(run: (commit: Commit) => boolean): Promise<void> {
    let isDone = false
    while (!isDone && !this.#task.isStopped) {
      isDone = await this.#queue.submit({ author: system, mode: 'sweep', run })
    }
  }

  #sweepStaged(tree: TreeEditor, topId: string, parentId: string): boolean {
    const bound = boundOf.of(tree.record(parentId))
    if (bound?.topId !== topId) return true
    const staged = tree.childrenWithStaged(parentId).after(bound.order, nodesPerCommit)
    if (staged.length > 0)
      this.#eraseSome(
        tree,
        staged.map(({ id }) => id),
      )
    else tree.unbound(parentId)
    return staged.length === 0
  }

  #sweepDetached(tree: TreeEditor, topId: string): boolean {
    const key = detachedNodes.at(tree.workspace, topId)
    // Another sweep may have finished, and the identifier of a workspace's root is used again.
    if (!tree.state.get(key)) return true
    const outcome = this.#eraseSome(tree, tree.record(topId) ? [topId] : [])
    if (outcome === 'gone') tree.state.delete(key)
    return outcome !== 'more'
  }

  /**
   * Erases leaves only, so that what remains is always a tree. It stops at a node below which children
   * are still being staged, and the end of that staging starts another sweep.
   */
  #eraseSome(tree: TreeEditor, topIds: readonly string[]): 'gone' | 'more' | 'blocked' {
    const pending = topIds.toReversed()
    let [erased, bytes] = [0, 0]
    for (let id = pending.at(-1); id !== undefined; id = pending.at(-1)) {
      if (erased === nodesPerCommit || bytes >= bytesPerCommit) return 'more'
      const bound = boundOf.of(tree.linked(id))
      if (bound && this.isSpared(tree.state, bound.topId)) return 'blocked'
      const child = tree.childrenWithStaged(id).at(0)
      if (child) {
        pending.push(child.id)
      } else {
        if (bound) tree.unbound(id)
        bytes += weightOf(tree.linked(id))
        tree.erase(tree.linked(id))
        pending.pop()
        erased += 1
      }
    }
    return 'gone'
  }
}
