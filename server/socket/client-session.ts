import type { RepositoryError } from '../../shared/errors.ts'
import type { Identity } from '../access/identity.ts'
import type { Seat } from '../live/live-documents.ts'
import type { Subscription } from '../observation/subscription.ts'
import type { Session } from '../sessions/session.ts'
import { Channels, type Channel } from './channel.ts'

/** A session on a connection, with everything that it has open. */
export class ClientSession implements Session {
  readonly sessionId: string
  readonly workspace: string
  readonly lockTokens = new Set<string>()
  identity: Identity
  readonly channel: Channel
  /** Every channel of the session but its own. */
  readonly channels = new Channels<Channel>()
  readonly subscriptions = new Channels<Subscription>()
  readonly seats = new Channels<Seat>()

  constructor(channel: Channel, sessionId: string, identity: Identity, workspace: string) {
    this.channel = channel
    this.sessionId = sessionId
    this.identity = identity
    this.workspace = workspace
    channel.onClose(() => this.channels.closeAll())
  }

  get userId(): string {
    return this.identity.userId
  }

  end(reason: RepositoryError): void {
    this.channel.end(reason)
  }
}
