import { setMaxListeners } from 'node:events'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { InvalidItemStateError, LimitExceededError } from '../../../shared/errors.ts'
import { digestOfPage } from '../../../shared/protocol/page-digest.ts'
import type { CheckedPrecondition } from '../../../shared/protocol/preconditions.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { Result } from '../../../shared/protocol/results.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import type { Turn } from '../../core/commit/hooks.ts'
import type { VisibleTree } from '../../model/access/visible-tree.ts'
import { conflictAt, removedConflict } from '../../model/content/conflicts.ts'
import type { Condition, SessionRequest } from '../../model/sessions/session-request.ts'
import type { Limits } from '../../support/limits-config.ts'
import { overLimit } from '../../support/over-limit.ts'
import type { Queries } from '../query/queries.ts'
import type { Execution } from '../query/running/execution.ts'
import { isAnsweredAlike, type RepeatingRequest } from './answers.ts'
import { fingerprintOf } from './fingerprint.ts'
import { isUnchanged, subjectOf } from './tree-reads.ts'

type QueryRead = CheckedPrecondition<'query'>

const mostQueries = 1000
const mostAnswers = 10_000
const advice = 'read less in one transaction'

/** After this many checks, sockets get a turn. */
const checksPerTurn = 200

/** What preconditions need of their repository. */
export interface PreconditionServices {
  readonly queue: CommitQueue
  readonly queries: Queries
  readonly settings: { readonly limits: Limits }
}

/** Makes writes depend on what their sessions have read. */
export class Preconditions {
  readonly #services: PreconditionServices

  constructor(services: PreconditionServices) {
    this.#services = services
  }

  /** Answers a request so that its write is a conflict unless these reads still give the same. */
  async impose(
    request: RepeatingRequest,
    reads: readonly CheckedPrecondition[],
    answer: () => unknown,
  ): Promise<unknown> {
    if (request.isRepeat) return answer()
    const check = new ReadCheck(this.#services, request, reads)
    request.condition = check
    return check.watchDuring(async () => answer())
  }

  /** The positions of the reads that would not give the same now. */
  unmet(request: RepeatingRequest, reads: readonly CheckedPrecondition[]): Promise<number[]> {
    return new ReadCheck(this.#services, request, reads).unmet()
  }

  /** What a precondition on a subtree has to state, with all that has been typed there so far. */
  async fingerprint(
    request: SessionRequest,
    subtree: CheckedParams<'nodes.fingerprint'>,
  ): Promise<Result<'nodes.fingerprint'>> {
    const { limits } = this.#services.settings
    const snapshot = await request.snapshotOf(request.session.workspace, subtree.id)
    const reading = fingerprintOf(request.visibleIn(snapshot), subtree, limits.maxSaveNodes)
    const fingerprint = await reading.finally(() => snapshot.close())
    if (!fingerprint)
      throw overLimit('An export in a transaction', limits, 'maxSaveNodes', { advice })
    return fingerprint
  }
}

/**
 * What a write has read, to be checked in its turn. A query may be slow, so it is repeated
 * beforehand, and watched from then on: a commit that may change its rows counts as one that has.
 */
class ReadCheck implements Condition {
  readonly #services: PreconditionServices
  readonly #request: RepeatingRequest
  readonly #reads: readonly CheckedPrecondition[]
  readonly #queries: readonly QueryRead[]
  readonly #changedQueries = new Set<QueryRead>()

  constructor(
    services: PreconditionServices,
    request: RepeatingRequest,
    reads: readonly CheckedPrecondition[],
  ) {
    this.#services = services
    this.#request = request
    this.#reads = reads
    this.#queries = reads.filter((read) => read.on === 'query')
    checkSize(reads, services.settings.limits)
  }

  /** A watched query hears of a commit only once that is durable, and so does a repeated request. */
  get startsGroup(): boolean {
    return this.#reads.some(({ on }) => on === 'query' || on === 'answer')
  }

  get isOnRevision(): boolean {
    return this.#reads.some(({ on }) => on === 'revision')
  }

  /** Repeats the queries, and watches them until the work is done. */
  async watchDuring<T>(work: () => Promise<T>): Promise<T> {
    if (this.#queries.length === 0) return work()
    const { queries } = this.#services
    const ending = new AbortController()
    setMaxListeners(0, ending.signal)
    try {
      for (const read of this.#queries) {
        const prepared = queries.prepare(this.#request.session, read.query)
        await queries.onChange(prepared, () => this.#changedQueries.add(read), ending.signal)
        const execution = await queries.execute(prepared, ending.signal)
        const isSame = await gives(execution, read.result).finally(() => execution.close())
        if (!isSame) this.#changedQueries.add(read)
      }
      return await work()
    } finally {
      ending.abort()
    }
  }

  /** Throws a conflict unless all hold. It must be called within `watchDuring`. */
  async check(turn: Turn): Promise<void> {
    const tree = await this.#treeIn(turn)
    for await (const [, read] of this.#unmetIn(tree)) throw conflictOver(tree, read)
  }

  /** The positions of those that do not hold now. */
  unmet(): Promise<number[]> {
    const list = async (turn: Turn): Promise<number[]> => {
      const positions: number[] = []
      for await (const [position] of this.#unmetIn(await this.#treeIn(turn)))
        positions.push(position)
      return positions
    }
    return this.watchDuring(() => this.#services.queue.takeTurn(list))
  }

  /** What the reader sees, with all that has been typed in the values that were read. */
  async #treeIn(turn: Turn): Promise<VisibleTree> {
    const { workspace } = this.#request.session
    const nodes = this.#reads.flatMap((read) =>
      read.on === 'property' || read.on === 'properties' ? read.id : [],
    )
    const before = this.#request.visibleIn(turn.state)
    const subtrees = this.#reads.flatMap((read) => {
      const top = read.on === 'subtree' && before.find(read.id)
      return top ? before.follow(top).id : []
    })
    await turn.prepare({ workspace, nodes: [...new Set(nodes)], subtrees })
    return this.#request.visibleIn(turn.state)
  }

  async *#unmetIn(tree: VisibleTree): AsyncGenerator<[number, CheckedPrecondition]> {
    for (const [position, read] of this.#reads.entries()) {
      if ((position + 1) % checksPerTurn === 0) await nextTurn()
      const holds = this.#holds(tree, read)
      if (!(holds instanceof Promise ? await holds : holds)) yield [position, read]
    }
  }

  #holds(tree: VisibleTree, read: CheckedPrecondition): boolean | Promise<boolean> {
    if (read.on === 'query') return !this.#changedQueries.has(read)
    return read.on === 'answer' ? isAnsweredAlike(this.#request, read) : isUnchanged(tree, read)
  }
}

/** They are checked while other commits wait, so they are bounded as a save's changes are. */
function checkSize(reads: readonly CheckedPrecondition[], limits: Limits): void {
  const items = reads.reduce((sum, read) => sum + weightOf(read), 0)
  const countOf = (on: string): number => reads.filter((read) => read.on === on).length
  if (items > limits.maxSaveNodes) {
    throw overLimit(`A save that rests on ${items} reads`, limits, 'maxSaveNodes', { advice })
  }
  if (countOf('query') > mostQueries) {
    throw new LimitExceededError(`A save can rest on up to ${mostQueries} queries: ${advice}`)
  }
  if (countOf('answer') > mostAnswers) {
    throw new LimitExceededError(
      `A save can rest on up to ${mostAnswers} reads of locks, versions, rights and the like: ${advice}`,
    )
  }
}

function weightOf(read: CheckedPrecondition): number {
  if (read.on === 'subtree') return Math.max(read.nodeCount, 1)
  return 'ids' in read ? read.ids.length + 1 : 1
}

async function gives(execution: Execution, result: QueryRead['result']): Promise<boolean> {
  if (typeof result === 'number') return (await execution.count()) === result
  for (const digest of result) {
    if (Buffer.compare(digestOfPage(await execution.nextPage()), digest) !== 0) return false
  }
  return true
}

function conflictOver(tree: VisibleTree, read: CheckedPrecondition): Error {
  const changed = (subject: string): Error =>
    new InvalidItemStateError(`${subject} has changed since this session read it`)
  if (read.on === 'query') return changed("A query's result")
  if (read.on === 'answer') return changed(`The answer to ${read.method}`)
  if (read.on === 'schema') return changed('The registry of node types and namespaces')
  if (read.on === 'revision') return changed('The repository')
  const id = subjectOf(read)
  const node = tree.find(id)
  if (!node) return removedConflict(id)
  const path = read.on === 'property' ? tree.pathBelow(node, read.name) : tree.pathOf(node)
  return conflictAt(path, read.on === 'path' && read.id !== null ? 'moved' : 'changed')
}
