import type { CheckedParams, Method, SessionMethod } from '../../../shared/protocol/requests.ts'
import type { Result } from '../../../shared/protocol/results.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import { BatchBuilder } from '../../model/content/batch-builder.ts'
import type { ChannelKind } from '../../model/limits/channel-counts.ts'
import { SessionRequest } from '../../model/sessions/session-request.ts'
import type { Services } from '../../repository/services.ts'
import type { Channel } from './channel.ts'
import type { ClientSession } from './client-session.ts'
import type { Connection } from './connection.ts'

/** Answers one kind of request: it calls one operation, and shapes the reply. It gets only the services that it names. */
export type Handler<M extends Method, Needs extends keyof Services> = (
  params: CheckedParams<M>,
  call: Call,
  services: Pick<Services, Needs>,
) => Result<M> | Promise<Result<M>>

/** The handlers of the methods whose names start with one of the prefixes. */
export type Handlers<Prefix extends string, Needs extends keyof Services = never> = {
  [M in Extract<SessionMethod, `${Prefix}.${string}`>]: Handler<M, Needs>
}

/** What a call needs of the conversation that it is part of. */
export interface ChannelHost {
  readonly connection: Connection
  /** Throws if the connection has as many of that kind as it may. */
  openChannel(number: number, kind: ChannelKind): Channel
  /** Has something done when the server begins to shut down. Returns what takes that back. */
  onDraining(listener: () => void): () => void
  /** Answers a request on behalf of another, and asks no external source for that. */
  repeat<M extends SessionMethod>(call: Call, method: M, params: unknown): Promise<Result<M>>
}

/** A session's request on a socket, with the means to answer it. */
export class Call extends SessionRequest {
  declare readonly session: ClientSession
  readonly host: ChannelHost

  constructor(queue: CommitQueue, session: ClientSession, host: ChannelHost, sequence: number) {
    super(queue, session, sequence)
    this.host = host
  }

  /** Answers a request that a precondition of this one names. */
  repeat<M extends SessionMethod>(method: M, params: unknown): Promise<Result<M>> {
    return this.host.repeat(this, method, params)
  }

  /** Starts a batch of nodes to send back. */
  batch(): BatchBuilder {
    return new BatchBuilder(this.tree)
  }

  /** Opens a channel that closes with the session at the latest. */
  openChannel(number: number, kind: ChannelKind): Channel {
    const channel = this.host.openChannel(number, kind)
    if (this.session.channel.isOpen) this.session.channels.add(channel, channel)
    else channel.close()
    return channel
  }
}
