// The URL that goes with a file's token.
import type { IncomingMessage } from 'node:http'
import type { FileAddress } from '../../../features/accounts/file-tokens.ts'
import { base, parseAddress, urlOf } from './address.ts'

/** Any other parameter could make a request read something else, such as the file's past. */
const harmlessParameters = new Set(['token', 'property', '_'])

/** The URL of a file, without scheme and host. */
export function fileUrlOf(
  repository: string,
  { workspace, node, property }: FileAddress,
  token: string | undefined,
): string {
  const url = urlOf({ repository, workspace, resource: 'files', path: node })
  const query = new URLSearchParams({ ...(property && { property }), ...(token && { token }) })
  return query.size > 0 ? `${url}?${query.toString()}` : url
}

/** The file and the token of a request, if it does nothing but read one file with a token in its URL. */
export function readFileUrl({
  method,
  url = '',
}: IncomingMessage): { file: FileAddress; token: string } | undefined {
  const queryStart = url.indexOf('?')
  if (queryStart === -1 || !url.startsWith(base)) return undefined
  const query = new URLSearchParams(url.slice(queryStart))
  const token = query.get('token')
  if (token === null || (method !== 'GET' && method !== 'HEAD')) return undefined

  const { workspace, resource, path } = parseAddress(url.slice(0, queryStart))
  const names = [...query.keys()]
  const isPlain =
    new Set(names).size === names.length && names.every((name) => harmlessParameters.has(name))
  if (resource !== 'files' || !isPlain) return undefined
  return { file: { workspace, node: path, property: query.get('property') ?? undefined }, token }
}
