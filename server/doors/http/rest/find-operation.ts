import type { IncomingMessage } from 'node:http'
import { PathNotFoundError, UnsupportedOperationError } from '../../../../shared/errors.ts'
import { HttpError } from '../problem.ts'
import type { Reply } from '../reply.ts'
import type { Address } from './address.ts'
import type { Operation } from './operation.ts'
import { operations } from './resources/index.ts'

const byRoute = new Map<string, Operation[]>()
for (const operation of operations) {
  byRoute.set(operation.route, [...(byRoute.get(operation.route) ?? []), operation])
}

/** The routes of each resource, with the pattern of what follows its name. */
const byResource = new Map<string, { paths: RegExp; candidates: Operation[] }[]>()
for (const [route, candidates] of byRoute) {
  const [, , , resource, ...steps] = route.split('/')
  if (resource === undefined) continue
  const pattern = steps.join('/').replace('{name}', '[^/]+')
  const paths = new RegExp(steps[0] === '{path}' ? '' : `^/${pattern}$`)
  byResource.set(resource, [...(byResource.get(resource) ?? []), { paths, candidates }])
}

/** The operation that a request asks for. Throws if there is none. */
export function findOperation({ method }: IncomingMessage, address: Address): Operation {
  const candidates = operationsAt(address)
  const wanted = method === 'HEAD' ? 'GET' : method
  const operation = candidates.find((candidate) => candidate.method === wanted)
  if (operation) return operation
  const allow = methodsOf(candidates)
  const error = new UnsupportedOperationError(`This URL takes ${allow}, but not ${method}`)
  throw new HttpError(405, error, { allow })
}

/** The reply to OPTIONS, which needs no login. It grants nothing to an origin that is not allowed. */
export function optionsReply({ headers }: IncomingMessage, address: Address): Reply {
  const allow = methodsOf(operationsAt(address))
  const preflight = headers.origin !== undefined && {
    'access-control-allow-methods': allow,
    'access-control-allow-headers': headers['access-control-request-headers'] ?? '',
    'access-control-max-age': '600',
  }
  return { status: 204, headers: { allow, ...preflight } }
}

function operationsAt({ repository, workspace, resource, path }: Address): Operation[] {
  const isList = workspace === '' && resource === '' && path === '/'
  const found = isList
    ? byRoute.get(repository && '/{repository}')
    : byResource.get(resource)?.find(({ paths }) => paths.test(path))?.candidates
  if (found) return found
  throw new PathNotFoundError('The REST API has no such URL; /openapi.json lists those it has')
}

function methodsOf(candidates: Operation[]): string {
  const methods = candidates.flatMap(({ method }) => (method === 'GET' ? [method, 'HEAD'] : method))
  return [...methods, 'OPTIONS'].join(', ')
}
