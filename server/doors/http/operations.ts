import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import type { Logger } from 'pino'
import { LoginError, UnsupportedOperationError } from '../../../shared/errors.ts'
import { anonymousAccount } from '../../model/access/visitor.ts'
import { pickRepository, type ServedRepository } from '../../repository/repositories.ts'
import { authenticate } from './authenticate.ts'
import type { HttpSettings } from './http-config.ts'
import { isForOwnHost } from './origins.ts'
import { HttpError, problemReply } from './problem.ts'

interface Answer {
  readonly status: number
  readonly headers: OutgoingHttpHeaders
  readonly body: string
}

type Page = (request: IncomingMessage, query: URLSearchParams) => Promise<Answer>

/** Answers `/health`, `/health/live` and `/metrics`. It returns false for any other request. */
export function operationsRoute(context: {
  repositories: readonly ServedRepository[]
  log: Logger
  http: HttpSettings
}): (request: IncomingMessage, response: ServerResponse) => boolean {
  const { repositories, log, http } = context
  const pages = new Map<string, Page>([
    ['/health', healthPage(repositories)],
    ['/health/live', () => Promise.resolve(health('ok'))],
    ['/metrics', metricsPage(repositories, http)],
  ])

  return (request, response) => {
    const [path = '', query] = (request.url ?? '').split('?', 2)
    const page = pages.get(path)
    if (!page) return false
    const isRead = request.method === 'GET' || request.method === 'HEAD'
    const answering = isRead ? page(request, new URLSearchParams(query)) : notAllowed()
    void answering
      .catch((error: unknown) => refusal(request, error, log))
      .then(({ status, headers, body }) => {
        response.writeHead(status, { ...headers, 'cache-control': 'no-store' }).end(body)
      })
    return true
  }
}

/** Anyone may ask, so it names neither a repository nor a cause. */
function healthPage(repositories: readonly ServedRepository[]): Page {
  return async () => {
    if (repositories.some(({ isStopping }) => isStopping)) return health('stopping')
    if (repositories.some(({ cluster }) => !cluster.isReady)) return health('failing')
    const verdicts = await Promise.all(
      repositories.map(({ services }) => services.readiness.canWrite()),
    )
    return health(verdicts.every(Boolean) ? 'ok' : 'failing')
  }
}

/** Users belong to a repository, so a scrape is of one. */
function metricsPage(repositories: readonly ServedRepository[], http: HttpSettings): Page {
  return async (request, query) => {
    const repository = pickRepository(repositories, query.get('repository') ?? undefined)
    if (repository.isStopping) return health('stopping')
    await requireMonitor(repository, request, http)

    const metrics = await repository.services.metrics()
    const headers = { 'content-type': metrics.contentType }
    return { status: 200, headers, body: await metrics.text() }
  }
}

async function requireMonitor(
  { services: { logins } }: ServedRepository,
  request: IncomingMessage,
  http: HttpSettings,
): Promise<void> {
  const identity = await authenticate(request, logins)
  if (identity.accountId === anonymousAccount && !isForOwnHost(request, http)) {
    throw new LoginError('Log in to read metrics')
  }
  logins.requireRole(identity, { role: 'monitor' }, 'read metrics')
}

function notAllowed(): Promise<never> {
  const reason = new UnsupportedOperationError('Use GET or HEAD')
  return Promise.reject(new HttpError(405, reason, { allow: 'GET, HEAD' }))
}

function refusal(request: IncomingMessage, error: unknown, log: Logger): Answer {
  const reply = problemReply(request, error, log)
  return { status: reply.status, headers: reply.headers ?? {}, body: `${reply.json}\n` }
}

function health(status: 'ok' | 'failing' | 'stopping'): Answer {
  const headers = { 'content-type': 'application/json' }
  return { status: status === 'ok' ? 200 : 503, headers, body: `${JSON.stringify({ status })}\n` }
}
