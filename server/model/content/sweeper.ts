import { system } from '../../core/commit/author.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import type { Commit } from '../../core/commit/commit.ts'
import { writesTo, type Observer } from '../../core/commit/hooks.ts'
import type { Claim, Cluster } from '../../core/coordination/cluster.ts'
import { Duty, type TaskContext } from '../../core/coordination/duty.ts'
import type { State } from '../../core/store/state.ts'
import { detachedNodes } from '../../core/tree/node-record.ts'

const nodesPerCommit = 500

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
      let isDone = false
      while (!isDone && !this.#task.isStopped) {
        isDone = await this.#queue.submit({
          author: system,
          mode: 'sweep',
          run: (commit) => eraseSome(commit, workspace, topId),
        })
      }
    }
  }
}

/** Erases leaves only, so that what remains is always a tree. Returns true once all is gone. */
function eraseSome(commit: Commit, workspace: string, topId: string): boolean {
  const tree = commit.tree(workspace)
  // Another sweep may have finished, and the identifier of a workspace's root is used again.
  if (!commit.state.get(detachedNodes.at(workspace, topId))) return true
  const way = tree.record(topId) ? [topId] : []
  let erased = 0
  for (let id = way.at(-1); id !== undefined && erased < nodesPerCommit; id = way.at(-1)) {
    const child = tree.children(id).at(0)
    if (child) {
      way.push(child.id)
    } else {
      tree.erase(tree.linked(id))
      way.pop()
      erased += 1
    }
  }
  if (way.length === 0) commit.state.delete(detachedNodes.at(workspace, topId))
  return way.length === 0
}
