import type { Action } from '../../../shared/actions.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { CommitRequest, Turn } from '../../core/commit/hooks.ts'
import type { Snapshot, State } from '../../core/store/state.ts'
import { Tree } from '../../core/tree/tree.ts'
import { admissionProblem } from '../access/admission.ts'
import { requireRole } from '../access/roles.ts'
import { VisibleTree } from '../access/visible-tree.ts'
import { PastTree } from '../history/past-tree.ts'
import { checkWorkspace } from '../node-types/workspaces.ts'
import { once, outcomeOf, settle, type Outcome, type WriteId } from './receipts.ts'
import type { Session } from './session.ts'

const longestWaitMs = 1000

/** What a commit does. Its result is kept for a repeat of the request. */
export type Work<T extends Outcome = void> = (commit: Commit) => T | Promise<T>

/** Makes the one commit of a request that leaves a receipt. */
export type Write = <T extends Outcome>(work: Work<T>, options?: WriteOptions) => Promise<T>

/** How a session's commit is made. It can choose among the sets of guards, and cannot do without. */
export interface WriteOptions extends Pick<
  CommitRequest<unknown>,
  'userData' | 'guards' | 'dependsOn'
> {
  /** The node that the write is about. If the user may not read it, it is not found. */
  readonly node?: string
}

/** What must hold in the turn of a request's write. */
export interface Condition {
  /** Whether it must not share a group with earlier commits. */
  readonly startsGroup: boolean
  /** Whether any new revision breaks it, even one that shows nothing. */
  readonly isOnRevision: boolean
  check(turn: Turn): Promise<void>
}

/**
 * One request of a session: what it may read, and its way to write. Operations take this, and so
 * need to know nothing of the door that it came through.
 */
export class SessionRequest {
  readonly session: Session
  condition: Condition | undefined
  /** Set if the request reads the session's workspace as it was at this revision. */
  at: number | undefined
  readonly #queue: CommitQueue
  readonly #writeId: WriteId

  constructor(queue: CommitQueue, session: Session, sequence: number) {
    this.session = session
    this.#queue = queue
    this.#writeId = { sessionId: session.sessionId, sequence }
  }

  /** What is durable, with nothing hidden. */
  get state(): State {
    return this.#queue.state
  }

  /** What the user may see of the session's workspace, as far as it is durable. */
  get tree(): VisibleTree {
    return this.visibleIn(this.state)
  }

  /** What the user may see of a workspace in a state. */
  visibleIn(state: State, workspace = this.session.workspace): VisibleTree {
    if (this.at !== undefined) return new PastTree(state, workspace, this.session, this.at)
    return new VisibleTree(state, workspace, this.session)
  }

  /** Whether the request repeats a write that has taken effect. */
  get isRepeat(): boolean {
    return outcomeOf(this.state, this.#writeId) !== undefined
  }

  /** Throws unless the user is an admin of the whole repository. `deed` completes "may not". */
  requireAdmin(deed: string, state = this.state): void {
    requireRole(state, this.session, { role: 'admin' }, deed)
  }

  /** Throws unless the user could log in to a workspace. */
  checkAdmitted(workspace: string): void {
    const problem = admissionProblem(this.state, this.session.identity, workspace)
    if (problem) throw problem
  }

  /** Throws if the guards would forbid an action now. They are asked again in any commit. */
  checkAhead(action: Action, id: string, tree = this.tree): void {
    this.#queue.checkAhead({ author: this.session, tree: tree.whole, node: tree.get(id), action })
  }

  /** Reads what is durable now, however long that takes. */
  async readSnapshot<T>(read: (state: State) => Promise<T>): Promise<T> {
    const snapshot = this.#queue.snapshot()
    return read(snapshot).finally(() => snapshot.close())
  }

  /** A snapshot in which all that has been typed in a subtree so far is in its properties. */
  async snapshotOf(workspace: string, id: string): Promise<Snapshot> {
    await this.#queue.takeTurn((turn) => {
      const tree = new Tree(turn.state, workspace)
      const top = tree.find(id)
      return turn.prepare({ workspace, nodes: [], subtrees: top ? [tree.follow(top).id] : [] })
    })
    return this.#queue.snapshot()
  }

  /** Puts all that has been typed in one node so far into its properties. */
  checkpoint(id: string): Promise<void> {
    const { workspace } = this.session
    return this.#queue.takeTurn((turn) => turn.prepare({ workspace, nodes: [id], subtrees: [] }))
  }

  /** Waits a moment for a condition. The client asks again, so that no wait holds a shutdown up. */
  async waitBriefly(condition: (state: State) => boolean): Promise<void> {
    await Promise.allSettled([this.#queue.when(condition, AbortSignal.timeout(longestWaitMs))])
  }

  /** Commits for the session, once however often the request is repeated. */
  write<T extends Outcome>(work: Work<T>, options?: WriteOptions): Promise<T> {
    const request = this.#commitRequest(work, options)
    if (!this.condition) return this.#queue.submit(request)
    return this.#takeTurn((turn) => turn.commit(request))
  }

  /**
   * Like `write`, for work that needs long preparation. That gives the work of one or more commits,
   * which are made all or none. A repeat is answered whatever its preparation would say.
   */
  async writeAfter(prepare: () => Promise<Work[]>, options?: WriteOptions): Promise<void> {
    if (this.isRepeat) return
    const [prepared] = await Promise.allSettled([prepare()])
    return this.writeInTurn(async (turn, write) => {
      if (prepared.status === 'rejected') throw prepared.reason
      for (const run of prepared.value.slice(0, -1))
        await turn.commit({ author: this.session, run })
      return write((commit) => prepared.value.at(-1)?.(commit), options)
    })
  }

  /** Makes several commits, all or none and once. The last is made with `write`. */
  writeInTurn<T extends Outcome>(work: (turn: Turn, write: Write) => Promise<T>): Promise<T> {
    return this.#takeTurn((outer) =>
      outer.atomically((turn) =>
        work(turn, (...last) => turn.commit(this.#commitRequest(...last))),
      ),
    )
  }

  /** Commits with no receipt, for work that a repeat does no harm, or whose result must not be stored. */
  writeUnrecorded<T>(run: (commit: Commit) => T): Promise<T> {
    return this.#queue.submit({ author: this.session, run })
  }

  /** Tells whether an earlier write of the session took effect. If it has not, it now never will. */
  settle(sequence: number): Promise<boolean> {
    return this.writeUnrecorded(({ state }) => settle(state, { ...this.#writeId, sequence }))
  }

  /** The options of a write that depends on a node and on everything below it. */
  onSubtree(id: string): WriteOptions {
    return { node: id, dependsOn: { workspace: this.session.workspace, nodes: [], subtrees: [id] } }
  }

  #takeTurn<T extends Outcome>(work: (turn: Turn) => Promise<T>): Promise<T> {
    const { condition } = this
    const checkAndWork = async (turn: Turn): Promise<T> => {
      const earlier = outcomeOf<T>(turn.state, this.#writeId)
      if (earlier) return earlier.outcome
      await condition?.check(turn)
      return work(turn)
    }
    return this.#queue.takeTurn(checkAndWork, { startsGroup: condition?.startsGroup ?? false })
  }

  #commitRequest<T extends Outcome>(
    work: Work<T>,
    { userData, guards, dependsOn, node }: WriteOptions = {},
  ): CommitRequest<T> {
    const run = (commit: Commit): T | Promise<T> =>
      once(commit, this.#writeId, () => {
        checkWorkspace(commit.state, this.session.workspace)
        if (node !== undefined) this.visibleIn(commit.before).get(node)
        return work(commit)
      })
    return { author: this.session, userData, guards, dependsOn, run }
  }
}
