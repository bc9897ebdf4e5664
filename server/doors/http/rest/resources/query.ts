import * as z from 'zod'
import type { Row } from '../../../../../client-sdk/query/row.ts'
import { LimitExceededError } from '../../../../../shared/errors.ts'
import { count, seconds } from '../../../../../shared/protocol/fields.ts'
import { isUnchanged } from '../conditions.ts'
import { inWorkspace, wholeNumber, type RestRequest } from '../operation.ts'
import { convertedFromJson, jsonValue, valueToJson } from '../values.ts'
import { digestOf } from '../write-item.ts'

const route = '/query'
const defaultRows = 100
const mostRows = 10_000
const mostCharacters = 64 * 2 ** 20

const statement = z.string().describe('In JCR-SQL2')

/** A query, and which of its rows are wanted. */
export const queryRequest = z.strictObject({
  query: statement,
  bind: z.record(z.string(), jsonValue).optional().describe('Variables by name, without the $'),
  limit: count.min(1).max(mostRows).optional(),
  offset: count.optional(),
  timeoutSeconds: seconds.optional(),
})

/** A page of a query's rows. */
export const queryResult = z.strictObject({
  rows: z.array(
    z.strictObject({
      path: z.string(),
      identifier: z.string(),
      score: z.number(),
      excerpt: z.array(z.strictObject({ text: z.string(), isMatch: z.boolean() })).optional(),
      values: z.record(z.string(), jsonValue.nullable()).describe('By column'),
    }),
  ),
  nextOffset: count.optional().describe('Set if more rows follow'),
})

/** Queries. */
export const queryOperations = [
  inWorkspace(
    {
      id: 'getQuery',
      method: 'GET',
      route,
      summary: 'Run a query',
      query: z.strictObject({
        query: statement,
        limit: wholeNumber(1, mostRows).optional(),
        offset: wholeNumber(0).optional(),
      }),
      headers: ['If-None-Match'],
      replies: { 200: queryResult, 304: 'nothing' },
    },
    async (call) => {
      const json = await run(call, call.query)
      const headers = { etag: `"${digestOf(json)}"` }
      return isUnchanged(call, headers.etag)
        ? { status: 304, headers }
        : { status: 200, headers, json }
    },
  ),
  inWorkspace(
    {
      id: 'postQuery',
      method: 'POST',
      route,
      summary: 'Run a query with variables',
      body: queryRequest,
      replies: { 200: queryResult },
    },
    async (call) => ({ status: 200, json: await run(call, call.body) }),
  ),
]

async function run(
  { access, exchange }: RestRequest,
  request: z.infer<typeof queryRequest>,
): Promise<string> {
  const { query, limit = defaultRows, offset = 0, timeoutSeconds } = request
  const bind = Object.fromEntries(
    Object.entries(request.bind ?? {}).map(([name, json]) => [
      name,
      convertedFromJson(json, `$${name}`),
    ]),
  )
  // One row beyond the page tells whether there are more.
  const options = { bind, limit: limit + 1, offset, timeoutSeconds, signal: exchange.whenOver() }
  const rows: string[] = []
  let characters = 0
  let more = ''
  for await (const row of (await access.session()).query(query, options)) {
    if (rows.length === limit) {
      more = `,"nextOffset":${offset + limit}`
      break
    }
    const json = writeRow(row)
    rows.push(json)
    characters += json.length
    if (characters > mostCharacters) {
      throw new LimitExceededError('A reply holds at most 64 MiB: lower the limit')
    }
  }
  return `{"rows":[${rows.join()}]${more}}`
}

function writeRow(row: Row): string {
  const values = row.columns.map((column) => {
    const typed = row.getTyped(column)
    return `${JSON.stringify(column)}:${typed ? valueToJson(column, typed) : 'null'}`
  })
  const { path, identifier, score, excerpt } = row
  const members = JSON.stringify({ path, identifier, score, excerpt }).slice(1, -1)
  return `{${members},"values":{${values.join()}}}`
}
