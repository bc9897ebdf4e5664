import type { Push } from '../../shared/protocol/messages.ts'
import type { Method, Params } from '../../shared/protocol/requests.ts'
import type { Result } from '../../shared/protocol/results.ts'
import type { Exchange } from './exchange.ts'

/** A channel on a line. */
export interface Channel {
  readonly line: Line
  readonly number: number
  /** Stops listening, and has the server stop too. */
  close(): void
}

/** Stands between a session's requests and the server. */
export interface Interceptor {
  request<M extends Method>(
    line: Line,
    method: M,
    params: Params<M>,
    send: () => Promise<Result<M>>,
  ): Promise<Result<M>>
}

/** A session as logged in on one transport. A reconnect brings a new line. */
export class Line {
  readonly exchange: Exchange
  readonly session: number
  readonly #owner: { readonly interceptor: Interceptor | undefined }

  constructor(
    exchange: Exchange,
    session: number,
    owner: { readonly interceptor: Interceptor | undefined },
  ) {
    this.#owner = owner
    this.exchange = exchange
    this.session = session
  }

  request<M extends Method>(method: M, params: Params<M>, sequence?: number): Promise<Result<M>> {
    const send = (): Promise<Result<M>> =>
      this.exchange.request(this.session, method, params, sequence)
    return this.#owner.interceptor?.request(this, method, params, send) ?? send()
  }

  notify<M extends Method>(method: M, params: Params<M>): void {
    this.exchange.notify(this.session, method, params)
  }

  /** Listens on a new channel, which a request then opens on the server. */
  channel(listener: (push: Push) => void): Channel {
    const number = this.exchange.listen(listener)
    const close = (): void => {
      this.exchange.unlisten(number)
      this.notify('channel.close', { channel: number })
    }
    return { line: this, number, close }
  }

  /** Stops listening to the session's own channel. */
  release(): void {
    this.exchange.unlisten(this.session)
  }
}
