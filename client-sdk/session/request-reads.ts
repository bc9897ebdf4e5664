import { hasCode } from '../../shared/error-at.ts'
import { digestOfAnswer, readChecks, type ReadCheck } from '../../shared/protocol/read-checks.ts'
import type { Method, Params } from '../../shared/protocol/requests.ts'
import type { Result } from '../../shared/protocol/results.ts'
import type { Interceptor, Line } from '../connection/line.ts'
import type { ReadSet } from './read-set.ts'

/** Errors that tell something of the content, as an answer does. */
const tellingCodes = [
  'ACCESS_DENIED',
  'ITEM_NOT_FOUND',
  'NO_SUCH_WORKSPACE',
  'PATH_NOT_FOUND',
  'UNSUPPORTED_OPERATION',
  'VERSION',
]

/** Notes what a session's requests read, as `readChecks` says. None can get past it. */
export class RequestReads implements Interceptor {
  readonly #reads: ReadSet

  constructor(reads: ReadSet) {
    this.#reads = reads
  }

  request<M extends Method>(
    line: Line,
    method: M,
    params: Params<M>,
    send: () => Promise<Result<M>>,
  ): Promise<Result<M>> {
    const check: ReadCheck<M> = readChecks[method]
    // These are noted before the read, so that a change between the two counts as a change.
    if (check === 'subtree' && isExport(params)) return this.#noteExport(line, params).then(send)
    if (check === 'revision') return this.#noteRevision(line).then(send)
    if (typeof check === 'string') return send()
    if ('alters' in check) return send().finally(() => this.#reads.forgetAnswers(check.alters))
    // Whoever waits for an index asks until the answer changes.
    return 'awaited' in params ? send() : this.#noteAnswer(method, params, send())
  }

  async #noteAnswer<M extends Method>(
    method: M,
    params: Params<M>,
    answer: Promise<Result<M>>,
  ): Promise<Result<M>> {
    try {
      const result = await answer
      this.#reads.add({ on: 'answer', method, params, digest: digestOfAnswer(method, result) })
      return result
    } catch (error) {
      if (hasCode(error, ...tellingCodes))
        this.#reads.add({ on: 'answer', method, params, digest: null })
      throw error
    }
  }

  /** An export shows the pending changes, and so whatever they have moved into its subtree. */
  async #noteExport(line: Line, { id, noRecurse, changes }: Params<'export.open'>): Promise<void> {
    const moved = changes.flatMap((change) => (change.op === 'move' ? change.id : []))
    for (const top of new Set([id, ...moved])) {
      const subtree = { id: top, deep: !noRecurse }
      const fingerprint = await line.request('nodes.fingerprint', subtree)
      this.#reads.add({ on: 'subtree', ...subtree, ...fingerprint })
    }
  }

  async #noteRevision(line: Line): Promise<void> {
    const { revision } = await line.request('nodes.refresh', { known: [] })
    this.#reads.add({ on: 'revision', revision })
  }
}

function isExport(params: object): params is Params<'export.open'> {
  return 'changes' in params && 'id' in params
}
