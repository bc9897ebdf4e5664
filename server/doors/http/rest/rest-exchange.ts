import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Logger } from 'pino'
import { ClosedError } from '../../../../shared/errors.ts'
import type { RichTextConverter } from '../../../features/parsing/rich-text-converter.ts'
import { problemOf } from '../problem.ts'
import { parseAddress, type Address } from './address.ts'
import type { Gateway, WorkspaceAccess } from './gateway.ts'
import type { Exchange } from './operation.ts'

/** What all requests share. */
export interface RestContext {
  readonly gateway: Gateway
  readonly converter: RichTextConverter
  readonly maxBodyBytes: number
  readonly log: Logger
  /** Raised when the server stops. */
  readonly stopping: AbortSignal
}

/** A request with what it has opened. */
export class RestExchange implements Exchange {
  readonly request: IncomingMessage
  readonly address: Address
  readonly search: string
  readonly gateway: Gateway
  readonly converter: RichTextConverter
  readonly maxBodyBytes: number
  readonly #response: ServerResponse
  readonly #context: RestContext
  #access: WorkspaceAccess | undefined
  #stopListening: (() => void) | undefined

  constructor(request: IncomingMessage, response: ServerResponse, context: RestContext) {
    const { url = '' } = request
    const queryStart = url.includes('?') ? url.indexOf('?') : url.length
    this.request = request
    this.address = parseAddress(url.slice(0, queryStart))
    this.search = url.slice(queryStart + 1)
    this.gateway = context.gateway
    this.converter = context.converter
    this.maxBodyBytes = context.maxBodyBytes
    this.#response = response
    this.#context = context
  }

  async enter(): Promise<WorkspaceAccess> {
    const { repository, workspace } = this.address
    return (this.#access = await this.gateway.enter(this.request, repository, workspace))
  }

  whenOver(): AbortSignal {
    const { stopping } = this.#context
    const reason = new ClosedError('The client has left, or the server is stopping')
    if (stopping.aborted || this.#response.destroyed) return AbortSignal.abort(reason)
    const controller = new AbortController()
    const abort = (): void => controller.abort(reason)
    this.#response.once('close', abort)
    stopping.addEventListener('abort', abort)
    this.#stopListening = () => stopping.removeEventListener('abort', abort)
    return controller.signal
  }

  describe(error: unknown): string {
    return JSON.stringify(problemOf(error, this.#context.log))
  }

  /** Closes what the request has opened. */
  async end(): Promise<void> {
    this.#stopListening?.()
    await this.#access?.end()
  }
}
