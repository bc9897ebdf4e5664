import {
  ClosedError,
  ConnectionError,
  InvalidArgumentError,
  RepositoryError,
} from '../../shared/errors.ts'
import { Schema } from '../../shared/node-types/schema.ts'
import { protocolVersion } from '../../shared/protocol/messages.ts'
import type { WireSchema } from '../../shared/protocol/results.ts'
import { Emitter } from '../emitter.ts'
import { backoffMs } from './backoff.ts'
import { Exchange } from './exchange.ts'
import type { Dial } from './transport.ts'

/** How to reach a repository. */
export interface ConnectOptions {
  /** The server's default repository, unless named. */
  repository?: string
  /** How long a call waits for a lost connection to come back. 30 by default. */
  timeoutSeconds?: number
  /** Keeps what each session sees in the browser's IndexedDB under this name, so that it can start without the server. */
  offlineStore?: string
}

interface ConnectionEvents {
  online: [exchange: Exchange]
  offline: []
  closed: [reason: RepositoryError]
}

/** A connection to one repository that comes back by itself, until it is closed. */
export class Connection extends Emitter<ConnectionEvents> {
  readonly timeoutMs: number
  descriptors: Record<string, unknown> = {}
  /** The repository's node types, which all its sessions share. */
  schema = new Schema({ namespaces: {}, nodeTypes: [] })
  /** The same, with the types that have been unregistered since the connection was made. */
  everKnownTypes = this.schema
  schemaVersion = 0
  /** False until a login on the present transport has brought the schema. */
  isSchemaCurrent = false
  /** Undefined while offline. */
  exchange: Exchange | undefined
  closedBy: RepositoryError | undefined
  /** The repository's name, which the server gives unless the application has. */
  repository: string | undefined
  readonly askedRepository: string | undefined
  readonly #dial: Dial
  #dialing: Exchange | undefined
  #retry: ReturnType<typeof setTimeout> | undefined

  constructor(dial: Dial, { repository, timeoutSeconds = 30 }: ConnectOptions) {
    super()
    if (typeof timeoutSeconds !== 'number' || !(timeoutSeconds >= 0)) {
      throw new InvalidArgumentError('timeoutSeconds must be a number, 0 or more')
    }
    this.#dial = dial
    this.repository = this.askedRepository = repository
    this.timeoutMs = Math.min(timeoutSeconds * 1000, 2 ** 31 - 1)
  }

  /** Undefined within the server's process. */
  get socketUrl(): string | undefined {
    return this.#dial.url
  }

  /** Makes one attempt to connect. */
  async connect(): Promise<void> {
    const exchange: Exchange = new Exchange(this.#dial, () => this.#lost(exchange))
    this.#dialing = exchange
    try {
      await exchange.opened
      const params = {
        protocol: protocolVersion,
        ...(this.repository && { repository: this.repository }),
      }
      const greeting = await exchange.request(0, 'hello', params)
      this.repository = greeting.repository
      this.descriptors = greeting.descriptors
      exchange.maxBytesBeforeLogin = greeting.maxBytesBeforeLogin ?? Infinity
    } catch (error) {
      exchange.close()
      throw error
    }
    if (this.closedBy || !exchange.isOpen)
      throw new ConnectionError('The connection closed at once')
    this.exchange = exchange
    this.isSchemaCurrent = false
    this.emit('online', exchange)
  }

  /** Keeps trying to connect, until the server is there or turns the client away. */
  reconnect(attempt = 0): void {
    if (this.closedBy) return
    const retryOrGiveUp = (error: unknown): void => {
      const isRefusal = error instanceof RepositoryError && !(error instanceof ConnectionError)
      if (isRefusal) this.close(error)
      else this.reconnect(attempt + 1)
    }
    this.#retry = setTimeout(() => void this.connect().catch(retryOrGiveUp), backoffMs(attempt))
  }

  learnSchema(schema: WireSchema): void {
    if (this.isSchemaCurrent && schema.version <= this.schemaVersion) return
    this.isSchemaCurrent = true
    this.schemaVersion = schema.version
    this.schema = new Schema(schema)
    const { nodeTypes } = this.everKnownTypes.definitions
    const retired = nodeTypes.filter(({ name }) => !this.schema.find(name))
    const all = { ...schema, nodeTypes: [...schema.nodeTypes, ...retired] }
    this.everKnownTypes = retired.length === 0 ? this.schema : new Schema(all)
  }

  close(reason: RepositoryError = new ClosedError('The repository connection is closed')): void {
    if (this.closedBy) return
    this.closedBy = reason
    clearTimeout(this.#retry)
    this.emit('closed', reason)
    this.#dialing?.close()
  }

  #lost(exchange: Exchange): void {
    if (this.exchange !== exchange) return
    this.exchange = undefined
    this.emit('offline')
    this.reconnect()
  }
}
