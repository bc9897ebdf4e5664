import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Logger } from 'pino'
import { PathNotFoundError } from '../../../shared/errors.ts'
import type { ServedRepository } from '../../repository/repositories.ts'
import type { HttpSettings } from './http-config.ts'
import { operationsRoute } from './operations.ts'

/** Answers a request and returns true, or returns false and leaves it untouched. */
export type Route = (request: IncomingMessage, response: ServerResponse) => boolean

/** What routes are made from. */
export interface RouteContext {
  readonly repositories: readonly ServedRepository[]
  readonly log: Logger
  readonly http: HttpSettings
  readonly rest: Route
}

/** All HTTP routes as one. They are asked in order, and a new one is a line in this list. */
export function createRouter(context: RouteContext): Route {
  const routes: Route[] = [context.rest, operationsRoute(context)]
  return (request, response) => routes.some((route) => route(request, response))
}

/** Answers a request that no route has taken. */
export function answerNotFound(response: ServerResponse): void {
  const { code, message } = new PathNotFoundError('Coppice serves nothing at this URL')
  response.writeHead(404, { 'content-type': 'application/json' })
  response.end(`${JSON.stringify({ code, message })}\n`)
}
