import { once } from 'node:events'
import { request as httpRequest, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http'
import { isIP, type Socket } from 'node:net'
import { connect as startTls } from 'node:tls'
import { reasonOf } from '../../../shared/error-at.ts'
import { allowedAddresses, hostOf, parseReceiverUrl } from './address-guard.ts'
import { systemNetwork, type Network } from './network.ts'
import { Resolver } from './resolver.ts'
import type { WebhookSettings } from './webhook-config.ts'

/** The body of a reply is never used. It is read so far, so that the connection can end in order. */
const mostReplyBytes = 65_536

/** What is posted. */
export interface Message {
  readonly headers: OutgoingHttpHeaders
  readonly body: Buffer
}

/** How a request has ended. */
export interface Outcome {
  readonly status: number | null
  /** Null if the receiver has taken the message. */
  readonly error: string | null
  readonly retryAfter?: string | undefined
}

/** Posts messages to addresses that the guard allows. It follows no redirect, and uses no proxy. */
export class Sender {
  network: Network = systemNetwork
  readonly #settings: WebhookSettings

  constructor(settings: WebhookSettings) {
    this.#settings = settings
  }

  /** Throws if a URL would be refused now. A name that does not resolve may do so later, and passes. */
  async check(text: string): Promise<void> {
    const host = hostOf(parseReceiverUrl(text))
    const deadline = AbortSignal.timeout(this.#timeoutMs)
    const [resolved] = await Promise.allSettled([this.#resolve(host, deadline)])
    if (resolved.status === 'fulfilled') {
      allowedAddresses(host, resolved.value, this.#settings.allowedHosts)
    }
  }

  /** Makes one attempt. It throws only if `stopping` is raised. */
  async post(url: string, message: Message, stopping: AbortSignal): Promise<Outcome> {
    stopping.throwIfAborted()
    const attempt = new AbortController()
    const end = (): void => attempt.abort()
    const timer = setTimeout(end, this.#timeoutMs)
    stopping.addEventListener('abort', end)
    try {
      return await this.#exchange(new URL(url), message, attempt.signal)
    } catch (error) {
      stopping.throwIfAborted()
      const lateness = `The receiver did not answer within ${this.#settings.timeoutSeconds} s`
      return { status: null, error: attempt.signal.aborted ? lateness : describe(error) }
    } finally {
      clearTimeout(timer)
      stopping.removeEventListener('abort', end)
    }
  }

  get #timeoutMs(): number {
    return Math.ceil(this.#settings.timeoutSeconds * 1000)
  }

  /** A look-up cannot be cancelled, so it is only no longer waited for. */
  #resolve(host: string, signal: AbortSignal): Promise<string[]> {
    if (isIP(host)) return Promise.resolve([host])
    return new Promise((resolve, reject) => {
      signal.addEventListener('abort', () => reject(signal.reason))
      Resolver.of(this.network).resolve(host).then(resolve, reject)
    })
  }

  async #exchange(url: URL, message: Message, signal: AbortSignal): Promise<Outcome> {
    const host = hostOf(url)
    const isSecure = url.protocol === 'https:'
    const resolved = await this.#resolve(host, signal)
    const addresses = allowedAddresses(host, resolved, this.#settings.allowedHosts)
    let socket = this.network.connect(addresses, Number(url.port || (isSecure ? 443 : 80)))
    try {
      await once(socket, 'connect', { signal })
      if (isSecure) socket = startTls({ socket, host, servername: isIP(host) ? undefined : host })
      return await postOver(socket, url, message, signal)
    } finally {
      socket.destroy()
    }
  }
}

async function postOver(
  socket: Socket,
  url: URL,
  { headers, body }: Message,
  signal: AbortSignal,
): Promise<Outcome> {
  // With a connection of its own a request has no agent, which is what would pick a proxy.
  const request = httpRequest({
    createConnection: () => socket,
    method: 'POST',
    path: url.pathname + url.search,
    headers: { ...headers, host: url.host, 'content-length': body.length, connection: 'close' },
    signal,
  })
  const replied = new Promise<IncomingMessage>((resolve, reject) => {
    request.on('response', resolve).on('error', reject)
    request.on('close', () => reject(new Error('The connection ended without a reply')))
  })
  request.end(body)
  const reply = await replied
  const outcome = outcomeOf(reply)
  if (outcome.error !== null) return outcome

  // A receiver may answer before it has read the body, which must still get there.
  if (!request.writableFinished) await once(request, 'finish', { signal })
  await Promise.allSettled([discard(reply)])
  return outcome
}

function outcomeOf({ statusCode: status = 0, headers }: IncomingMessage): Outcome {
  if (status >= 200 && status < 300) return { status, error: null }
  const remark = status >= 300 && status < 400 ? ', and redirects are not followed' : ''
  const error = `The receiver answered ${status}${remark}`
  return { status, error, retryAfter: headers['retry-after'] }
}

async function discard(reply: AsyncIterable<Buffer>): Promise<void> {
  let size = 0
  for await (const chunk of reply) {
    size += chunk.length
    if (size > mostReplyBytes) return
  }
}

/** When several addresses fail, the error that joins theirs has no message. */
function describe(error: unknown): string {
  const errors: unknown[] = error instanceof AggregateError ? error.errors : [error]
  return errors.map(reasonOf).join('; ').slice(0, 500)
}
