import { ConnectionError, type RepositoryError } from '../../shared/errors.ts'
import { digestOfPage } from '../../shared/protocol/page-digest.ts'
import type { Params } from '../../shared/protocol/requests.ts'
import type { Result } from '../../shared/protocol/results.ts'
import { checkKind, checkOptions } from '../check-argument.ts'
import { ConnectionLost } from '../connection/exchange.ts'
import type { Channel, Line } from '../connection/line.ts'
import type { Watch } from '../disposal.ts'
import { onDemand } from '../load-on-demand.ts'
import { boundEntries, type Value } from '../nodes/values.ts'
import type { SessionState } from '../session/session-state.ts'
import { Row } from './row.ts'

/** The values of a query's variables, and which of its rows are wanted. */
export interface QueryOptions {
  /** By name, without the `$`. A list is for `IN`. */
  bind?: Record<string, Value | Value[]>
  limit?: number
  offset?: number
  /** Less than the server's own limit. */
  timeoutSeconds?: number
  /** Cancels whatever the query is doing, and ends its watches. */
  signal?: AbortSignal
}

/** A query as the server gets it. */
export type WireQuery = Omit<Params<'query.open'>, 'channel'>

type Opening = 'query.open' | 'query.count' | 'query.explain'

/** A JCR-SQL2 query. Each use runs it anew, on one snapshot of what is saved. */
export class Query implements AsyncIterable<Row> {
  readonly #state: SessionState
  readonly #text: string
  readonly #options: QueryOptions

  /** @internal */
  constructor(state: SessionState, text: string, options: QueryOptions) {
    checkKind(text, 'string', 'A query')
    checkOptions(options, ['bind', 'limit', 'offset', 'timeoutSeconds', 'signal'], 'A query')
    this.#state = state
    this.#text = text
    this.#options = options
  }

  /** The rows, fetched a page at a time. Leaving the loop cancels the rest. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Row> {
    const { channel, result } = await this.#state.remote.onLine((line) =>
      this.#open(line, 'query.open'),
    )
    try {
      yield* this.#rows(channel, result)
    } catch (cause) {
      if (!(cause instanceof ConnectionLost)) throw cause
      throw new ConnectionError('The connection was lost in the middle of a result', { cause })
    }
  }

  /** All the rows. If the connection is lost meanwhile, it starts again. */
  toArray(): Promise<Row[]> {
    return this.#state.remote.onLine(async (line) => {
      const { channel, result } = await this.#open(line, 'query.open')
      const rows: Row[] = []
      for await (const row of this.#rows(channel, result)) rows.push(row)
      return rows
    })
  }

  /** How many rows there are, counted on the server. */
  async count(): Promise<number> {
    const count = await this.#ask('query.count')
    this.#state.reads?.add({ on: 'query', query: this.#wire, result: count })
    return count
  }

  /** How the server would run it now, a line for each step. */
  explain(): Promise<string> {
    return this.#ask('query.explain')
  }

  /**
   * Calls the listener with the rows, before it resolves and whenever they change, across reconnects.
   * A row that has not changed stays the same object. `onError` hears why the watch cannot go on.
   */
  async watch(
    listener: (rows: Row[]) => void,
    onError?: (error: RepositoryError) => void,
  ): Promise<Watch> {
    checkKind(listener, 'function', 'A listener')
    const query = this.#wire
    const watcher = { listener, onError, signal: this.#options.signal }
    return onDemand(this.#state, (sdk) => sdk.watchQuery(this.#state, query, watcher))
  }

  get #wire(): WireQuery {
    const { names } = this.#state
    const { bind = {}, limit, offset, timeoutSeconds } = this.#options
    const prefixes = names.isRemapped ? [...names.uris] : undefined
    return { text: this.#text, bind: boundEntries(bind), prefixes, limit, offset, timeoutSeconds }
  }

  #ask<M extends Opening>(method: M): Promise<Result<M>> {
    return this.#state.remote.onLine(async (line) => {
      const { channel, result } = await this.#open(line, method)
      channel.close()
      return result
    })
  }

  async #open<M extends Opening>(
    line: Line,
    method: M,
  ): Promise<{ channel: Channel; result: Result<M> }> {
    const query = this.#wire
    const channel = line.channel(() => undefined)
    const params = { ...query, channel: channel.number } as Params<M>
    return { channel, result: await this.#cancellably(channel, () => line.request(method, params)) }
  }

  async *#rows(channel: Channel, first: Result<'query.open'>): AsyncGenerator<Row> {
    const read = (): Promise<Result<'query.read'>> =>
      this.#cancellably(channel, () =>
        channel.line.request('query.read', { channel: channel.number }),
      )
    const { reads } = this.#state
    const digests: Uint8Array[] = []
    reads?.add({ on: 'query', query: this.#wire, result: digests })
    try {
      for (let page: Result<'query.read'> | undefined = first; page;) {
        // The server works out the next page while this one is read.
        const next: Promise<Result<'query.read'>> | undefined = page.isDone ? undefined : read()
        void Promise.allSettled([next])
        if (reads) digests.push(digestOfPage(page))
        for (const row of page.rows) {
          this.#options.signal?.throwIfAborted()
          yield new Row(this.#state, first.shape, row)
        }
        page = await next
      }
    } finally {
      channel.close()
    }
  }

  /** Closing its channel makes the server give a request up. */
  async #cancellably<T>(channel: Channel, request: () => Promise<T>): Promise<T> {
    const { signal } = this.#options
    const close = (): void => channel.close()
    signal?.addEventListener('abort', close)
    try {
      signal?.throwIfAborted()
      return await request()
    } catch (error) {
      close()
      throw signal?.aborted ? signal.reason : error
    } finally {
      signal?.removeEventListener('abort', close)
    }
  }
}
