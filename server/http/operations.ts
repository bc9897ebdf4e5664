import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Logger } from 'pino'
import { LoginError, type RepositoryError } from '../../shared/errors.ts'
import { hasRole, requireRole } from '../access/roles.ts'
import type { PresentedCredentials } from '../identity/provider.ts'
import type { Metrics } from '../monitoring/metrics.ts'
import { Readiness } from '../monitoring/readiness.ts'
import { pickRepository } from '../repository/repositories.ts'
import type { Repository } from '../repository/repository.ts'
import { publicError } from '../socket/public-error.ts'
import { clientAddressOf } from './client-address.ts'

interface Answer {
  readonly status: number
  readonly headers: Record<string, string>
  readonly body: string
}

type Page = (request: IncomingMessage, query: URLSearchParams) => Promise<Answer>

const statusOfCode: Record<string, number> = {
  LOGIN: 401,
  ACCESS_DENIED: 403,
  NO_SUCH_REPOSITORY: 404,
  LIMIT_EXCEEDED: 429,
}

/** Answers `/health`, `/health/live` and `/metrics`. It returns false for any other request. */
export function operationsRoute(context: {
  repositories: readonly Repository[]
  log: Logger
}): (request: IncomingMessage, response: ServerResponse) => boolean {
  const { repositories, log } = context
  const pages = new Map<string, Page>([
    ['/health', healthPage(repositories)],
    ['/health/live', () => Promise.resolve(json(200, { status: 'ok' }))],
    ['/metrics', metricsPage(repositories)],
  ])

  return (request, response) => {
    const [path = '', query] = (request.url ?? '').split('?', 2)
    const page = pages.get(path)
    if (!page) return false
    const isRead = request.method === 'GET' || request.method === 'HEAD'
    const answering = isRead ? page(request, new URLSearchParams(query)) : notAllowed()
    void answering
      .catch((error: unknown) => refusal(publicError(error, log)))
      .then(({ status, headers, body }) => {
        response.writeHead(status, { ...headers, 'cache-control': 'no-store' }).end(body)
      })
    return true
  }
}

/** Anyone may ask, so it names neither a repository nor a cause. */
function healthPage(repositories: readonly Repository[]): Page {
  const probes = repositories.map(({ queue }) => new Readiness(queue))
  return async () => {
    if (repositories.some(({ isStopping }) => isStopping)) return json(503, { status: 'stopping' })
    const verdicts = await Promise.all(probes.map((probe) => probe.canWrite()))
    return verdicts.every(Boolean) ? json(200, { status: 'ok' }) : json(503, { status: 'failing' })
  }
}

/** Users belong to a repository, so a scrape is of one. */
function metricsPage(repositories: readonly Repository[]): Page {
  const allMetrics = new Map<Repository, Metrics>()
  return async (request, query) => {
    const repository = pickRepository(repositories, query.get('repository') ?? undefined)
    if (repository.isStopping) return json(503, { status: 'stopping' })
    await requireMonitor(repository, request)

    const { Metrics } = await import('../monitoring/metrics.ts')
    const metrics = allMetrics.get(repository) ?? new Metrics(repository.settings.name, repository)
    allMetrics.set(repository, metrics)
    const headers = { 'content-type': metrics.contentType }
    return { status: 200, headers, body: await metrics.text() }
  }
}

async function requireMonitor(
  { authenticator, state }: Repository,
  request: IncomingMessage,
): Promise<void> {
  const need = { role: 'monitor' }
  const credentials = credentialsOf(request)
  const identity = await authenticator.authenticate(credentials, clientAddressOf(request))
  if (!credentials && !hasRole(state, identity, need))
    throw new LoginError('Log in to read metrics')
  requireRole(state, identity, need, 'read metrics')
}

function credentialsOf({ headers }: IncomingMessage): PresentedCredentials | undefined {
  if (headers.authorization === undefined) return undefined
  const [scheme = '', value = ''] = headers.authorization.split(/ +/)
  if (scheme.toLowerCase() === 'bearer') return { token: value }
  const [user = '', ...rest] = Buffer.from(value, 'base64').toString().split(':')
  if (scheme.toLowerCase() === 'basic' && rest.length > 0) return { user, password: rest.join(':') }
  throw new LoginError('Authorization must be Basic or Bearer')
}

function notAllowed(): Promise<Answer> {
  const problem = { code: 'UNSUPPORTED_OPERATION', message: 'Use GET or HEAD' }
  return Promise.resolve(json(405, problem, { allow: 'GET, HEAD' }))
}

function refusal({ code, message }: RepositoryError): Answer {
  const status = statusOfCode[code] ?? 500
  // Not Basic, which would have a browser ask for a password and keep it for the whole origin.
  return json(status, { code, message }, status === 401 ? { 'www-authenticate': 'Bearer' } : {})
}

function json(status: number, value: object, headers: Record<string, string> = {}): Answer {
  const body = `${JSON.stringify(value)}\n`
  return { status, headers: { 'content-type': 'application/json', ...headers }, body }
}
