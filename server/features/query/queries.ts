// A query is parsed, planned and run on a snapshot as a chain of generators, which give way to other
// work. An index only proposes candidates: each is read, and tested against the whole constraint and
// the user's rights.
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import { unpackEntries } from '../../../shared/transfer/packing.ts'
import { convertValue } from '../../../shared/values/convert.ts'
import type { Actor } from '../../core/commit/author.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import type { Indexer, Observer } from '../../core/commit/hooks.ts'
import type { TaskContext } from '../../core/coordination/duty.ts'
import type { Snapshot } from '../../core/store/state.ts'
import { Tree } from '../../core/tree/tree.ts'
import { VisibleTree } from '../../model/access/visible-tree.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import { checkWorkspace } from '../../model/node-types/workspaces.ts'
import { covers, isReady, keptIndexes } from './indexes/catalog.ts'
import { IndexBuilder } from './indexes/index-builder.ts'
import { propertyIndexer, type IsStaging } from './indexes/index-writer.ts'
import { parseQuery } from './language/parse-query.ts'
import type { Statement } from './language/syntax.ts'
import { Budget, type QueryLimits } from './running/budget.ts'
import type { Context } from './running/context.ts'
import { Evaluator } from './running/evaluator.ts'
import { Execution } from './running/execution.ts'
import { hasSearch, Searcher } from './text/searcher.ts'
import { noteTextChanges } from './text/text-changes.ts'
import { TextIndexer } from './text/text-indexer.ts'
import { interestsOf, leadsThroughLink } from './watching/interest.ts'
import { Watch, type Audience } from './watching/watch.ts'
import { Watches } from './watching/watches.ts'

/** Someone who asks, and where. */
export interface Asker extends Actor {
  readonly workspace: string
}

/** A query as a client states it. Its `limit` and `offset` apply to the rows that the text's own leave. */
export type QueryRequest = Omit<CheckedParams<'query.open'>, 'channel'>

/** A query that is ready to be run, any number of times. */
export interface Prepared {
  readonly statement: Statement
  readonly asker: Asker
  readonly limits: QueryLimits
}

/** A repository's queries, with the indexes that serve them. */
export class Queries {
  readonly #builder: IndexBuilder
  readonly watches = new Watches()
  readonly indexers: readonly Indexer[]
  readonly #queue: CommitQueue
  readonly #limits: QueryLimits
  readonly #textIndexer: TextIndexer

  constructor(context: TaskContext, limits: QueryLimits, isStaging: IsStaging) {
    this.#queue = context.queue
    this.#limits = limits
    this.#textIndexer = new TextIndexer(context)
    this.#builder = new IndexBuilder(context, isStaging)
    this.indexers = [propertyIndexer(isStaging), noteTextChanges]
  }

  readonly observe: Observer = (group) => {
    this.#builder.observe(group)
    this.#textIndexer.observe(group)
  }

  start(): void {
    this.#builder.start()
    this.#textIndexer.start()
  }

  async stop(): Promise<void> {
    for (const watch of this.watches.list()) watch.stop()
    await Promise.all([this.#builder.stop(), this.#textIndexer.stop()])
  }

  /** Waits until the text index has followed all changes so far. */
  readonly indexText = (signal: AbortSignal): Promise<void> => this.#textIndexer.comeLevel(signal)

  prepare(asker: Asker, request: QueryRequest): Prepared {
    const { text, bind, limit = Infinity, offset = 0 } = request
    const variables = new Map(
      Array.from(unpackEntries(bind), ([name, value]) => [
        name,
        convertValue(value, value.type, () => `$${name}`),
      ]),
    )
    const prefixes = request.prefixes && new Map(request.prefixes)
    const parsed = parseQuery(text, { schema: schemaOf(this.#queue.state), variables, prefixes })
    const window = {
      offset: parsed.offset + offset,
      limit: Math.min(limit, Math.max(parsed.limit - offset, 0)),
    }
    const timeoutSeconds = Math.min(request.timeoutSeconds ?? Infinity, this.#limits.timeoutSeconds)
    return {
      statement: { ...parsed, ...window },
      asker,
      limits: { ...this.#limits, timeoutSeconds },
    }
  }

  /** Starts a run on what is stored now. The signal stops it; the caller closes it in any case. */
  execute({ statement, asker, limits }: Prepared, signal: AbortSignal): Promise<Execution> {
    const budget = new Budget(limits, signal)
    const isSearch = hasSearch(statement)
    return budget.spend(async () => {
      await budget.step()
      if (isSearch) await this.#textIndexer.comeClose(budget.signal)
      const snapshot = this.#queue.snapshot()
      try {
        const setting = settingOf(snapshot, statement, asker)
        const searcher = isSearch ? await Searcher.open(setting, budget) : undefined
        const { tree } = setting
        const evaluator = new Evaluator(tree.whole, searcher, (id) => tree.hides(id))
        return new Execution({ ...setting, searcher, evaluator, budget }, () => snapshot.close())
      } catch (error) {
        await snapshot.close()
        throw error
      }
    })
  }

  /** Sends a query's result to an audience, now and whenever it changes, until the signal comes. */
  async watch(prepared: Prepared, audience: Audience, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted()
    const {
      statement,
      asker: { workspace },
    } = prepared
    let trustsPaths = true
    // A link that comes later runs the watch again, and is noticed then.
    const execute = async (own: AbortSignal): Promise<Execution> => {
      if (trustsPaths && leadsThroughLink(statement, new Tree(this.#queue.state, workspace))) {
        trustsPaths = false
        this.watches.refile(workspace, watch, interestsOf(statement, { trustsPaths }))
        await this.#passGroupInFlight()
      }
      return this.execute(prepared, own)
    }
    const watch = new Watch(statement, execute, audience)
    signal.addEventListener('abort', this.watches.add(workspace, watch))
    await this.#passGroupInFlight()
    await watch.start()
  }

  /** Calls the listener after each commit that may have changed a query's rows, until the signal comes. */
  async onChange(
    { statement, asker: { workspace } }: Prepared,
    listener: () => void,
    signal: AbortSignal,
  ): Promise<void> {
    signal.throwIfAborted()
    const trustsPaths = !leadsThroughLink(statement, new Tree(this.#queue.state, workspace))
    const watcher = {
      interests: interestsOf(statement, { trustsPaths }),
      // Its interests cover the rows that a search finds. Their scores do not count.
      isSearch: false,
      refresh: listener,
      stop: listener,
    }
    signal.addEventListener('abort', this.watches.add(workspace, watcher))
    await this.#passGroupInFlight()
  }

  /** A group that is being written was looked at before a watch was filed. */
  #passGroupInFlight(): Promise<void> {
    return this.#queue.takeTurn(async () => undefined)
  }
}

function settingOf(
  snapshot: Snapshot,
  statement: Statement,
  asker: Asker,
): Pick<Context, 'statement' | 'tree' | 'schema' | 'indexes'> {
  const { workspace } = asker
  checkWorkspace(snapshot, workspace)
  return {
    statement,
    tree: new VisibleTree(snapshot, workspace, asker),
    schema: schemaOf(snapshot),
    indexes: keptIndexes(snapshot).filter(
      (index) => isReady(snapshot, index) && covers(index, workspace),
    ),
  }
}
