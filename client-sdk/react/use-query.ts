import { checkOptions } from '../check-argument.ts'
import type { AnyTypeName, TypedRow } from '../nodes/typed-node.ts'
import { boundEntries } from '../nodes/values.ts'
import { Query, type QueryOptions } from '../query/query.ts'
import type { Row } from '../query/row.ts'
import type { Progress } from './feed.ts'
import { FeedFamily, useFeed } from './use-feed.ts'
import { watchFeed } from './watch-feed.ts'

/** The options of a query, which the hook cancels by itself. */
export type UseQueryOptions = Omit<QueryOptions, 'signal'>

/** What `useQuery` gives. */
export interface QueryResult<R extends Row = Row> extends Progress {
  /** A row that has not changed stays the same object. */
  readonly rows: readonly R[]
}

const feeds = new FeedFamily<QueryResult>({ rows: [], loading: true, error: undefined })

/** The rows of a JCR-SQL2 query, as saves change them. Without a query it gives nothing. */
export function useQuery(sql2: string | null | undefined, options?: UseQueryOptions): QueryResult
/** With the type that the query selects, for the compiler to check its rows against generated types. */
export function useQuery<T extends AnyTypeName>(
  sql2: string | null | undefined,
  options?: UseQueryOptions,
): QueryResult<TypedRow<T>>
export function useQuery(
  sql2: string | null | undefined,
  options: UseQueryOptions = {},
): QueryResult {
  checkOptions(options, ['bind', 'limit', 'offset', 'timeoutSeconds'], 'A query')
  const { bind = {}, limit, offset, timeoutSeconds } = options
  const isAsked = sql2 !== null && sql2 !== undefined
  // By what the server would get, so that an equal date, or a newer object for a node, is no change.
  const parameters = isAsked ? [sql2, boundEntries(bind), limit, offset, timeoutSeconds] : undefined
  const start = watchFeed(feeds, ({ show, fail }, state) =>
    new Query(state, sql2 ?? '', options).watch((rows) => show({ rows }), fail),
  )
  return useFeed(feeds, parameters, start)
}
