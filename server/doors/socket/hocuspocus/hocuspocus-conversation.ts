import { InvalidArgumentError, type RepositoryError } from '../../../../shared/errors.ts'
import { largestMessageBytes } from '../../../features/live/room-messages.ts'
import { ChannelCounts } from '../../../model/limits/channel-counts.ts'
import type { ServedRepository } from '../../../repository/repositories.ts'
import { publicError } from '../../../support/public-error.ts'
import { closeCodes, type Connection, type Wire } from '../connection.ts'
import { LoginWatch } from '../intake/login-watch.ts'
import { findRoom, readRoute, type Route } from '../yjs/find-room.ts'
import type { Guest, Link } from '../yjs/guest.ts'
import { LostPageGuest } from '../yjs/lost-page.ts'
import { heartbeat } from '../yjs/messages.ts'
import { closeFor, isPassing } from '../yjs/refusals.ts'
import { YjsConversation } from '../yjs/yjs-conversation.ts'
import { HocuspocusPeer } from './hocuspocus-peer.ts'
import {
  closeMessage,
  deniedMessage,
  keyOf,
  nameIn,
  opening,
  readMessage,
  tokenRequest,
} from './messages.ts'

/** How many stateless messages may wait for their documents' logins. */
const mostEarlyMessages = 32

/** How long after the latest login every document must have sent its state vector. */
const stateVectorWaitMs = 2000

interface DocumentLink extends Link {
  isOpen: boolean
}

interface OpenDocument {
  readonly link: DocumentLink
  readonly guest: Guest
  readonly uncount: () => void
}

/** Reads `/hocuspocus/{repository}/{workspace}`. */
export function hocuspocusRouteOf(repositories: readonly ServedRepository[], url: URL): Route {
  const route = readRoute(repositories, url)
  if (route?.rest === '') return route
  throw new InvalidArgumentError('The URL must be /hocuspocus/{repository}/{workspace}')
}

/** Speaks Hocuspocus's protocol on one socket. Each document on it has a login of its own, and ends by itself. */
export class HocuspocusConversation extends YjsConversation {
  readonly #route: Route
  readonly #loginWatch: LoginWatch
  readonly #documents = new Map<string, OpenDocument>()
  readonly #counts = new ChannelCounts()
  /** A provider says `open` to its application before it logs in. */
  #early: { key: string; payload: Uint8Array }[] = []
  #stateVectorWait: NodeJS.Timeout | undefined

  constructor(connection: Connection & { wire: Wire }, route: Route) {
    super(connection, route.repository)
    this.#route = route
    this.#loginWatch = new LoginWatch(connection.wire, route.repository.settings.limits, (why) => {
      this.end(why)
      connection.wire.cutOff()
    })
  }

  beat(): void {
    this.connection.send([opening(''), heartbeat])
    if (this.isIdle) for (const { guest } of this.#documents.values()) guest.beat?.()
  }

  protected take(frame: Uint8Array): Promise<void> | void {
    const { key, message } = readMessage(frame)
    const guest = this.#documents.get(key)?.guest
    if (message.type === 'close') return this.#closeOnRequest(key)
    if (message.type === 'stateless') return this.#relay(key, message.payload)
    // Edits and presence from before a login are dropped, since the provider sends them again after it.
    if (!guest) return message.type === 'token' ? this.#open(key, message.payload) : undefined
    // A visitor has no token to renew.
    if (message.type === 'token' && message.payload.length === 0) return
    try {
      guest.take(message)
    } catch (error) {
      this.#turnOut(key, publicError(error, this.repository.log))
    }
  }

  /** On a new socket the provider would send the same again, and so keep all its documents from syncing. */
  protected refuse(frame: Uint8Array, reason: RepositoryError): void {
    this.#turnOut(keyOf(frame), reason)
  }

  protected turnAway(reason: RepositoryError): void {
    closeFor(this.connection, reason)
  }

  protected leave(): void {
    this.#loginWatch.end()
    clearTimeout(this.#stateVectorWait)
    for (const key of this.#documents.keys()) this.#forget(key)
  }

  /** The socket's next messages wait for this, which keeps them in order and its logins one at a time. */
  async #open(key: string, tokenBytes: Uint8Array): Promise<void> {
    const early = this.#early.filter((message) => message.key === key)
    this.#early = this.#early.filter((message) => message.key !== key)
    let uncount: (() => void) | undefined
    try {
      uncount = this.#counts.add('live document', this.repository.settings.limits)
      // A provider without a token sends an empty one.
      const token = Buffer.from(tokenBytes).toString() || undefined
      const finding = findRoom({ route: this.#route, room: nameIn(key), token }, this.connection)
      void this.#loginWatch.follow(finding)
      const room = await finding
      if (this.hasEnded) return
      const link = this.#linkTo(key)
      const guest =
        'reason' in room ? new LostPageGuest(link, room) : new HocuspocusPeer(link, room)
      this.#documents.set(key, { link, guest, uncount })
      this.#awaitStateVectors()
      for (const { payload } of early) this.#relay(key, payload)
    } catch (error) {
      uncount?.()
      this.#turnOut(key, publicError(error, this.repository.log))
    }
  }

  /** A provider that has only sent a token, as after a refusal, cannot be asked to sync. It does on a new socket. */
  #awaitStateVectors(): void {
    const check = (): void => {
      const isSilent = ({ guest }: OpenDocument): boolean =>
        guest instanceof HocuspocusPeer && !guest.hasAskedForSync
      if (![...this.#documents.values()].some(isSilent)) return
      if (!this.isIdle || this.connection.isCongested) return this.#awaitStateVectors()
      this.connection.close(closeCodes.tryAgain, 'A document has logged in, but not synced')
    }
    clearTimeout(this.#stateVectorWait)
    // A server that has been kept busy first reads what has come meanwhile.
    this.#stateVectorWait = setTimeout(() => setImmediate(check), stateVectorWaitMs).unref()
  }

  /** A link falls silent when its document ends, since another provider may take over the key. */
  #linkTo(key: string): DocumentLink {
    const { connection } = this
    const start = opening(key)
    const link = {
      connection,
      isOpen: true,
      send: (message: Uint8Array): void => {
        if (link.isOpen) connection.send([start, message])
      },
      end: (reason: RepositoryError): void => {
        if (link.isOpen) this.#turnOut(key, reason)
      },
    }
    return link
  }

  #relay(key: string, payload: Uint8Array): void {
    const guest = this.#documents.get(key)?.guest
    if (guest instanceof HocuspocusPeer) return guest.relay(payload)
    if (guest || payload.length > largestMessageBytes) return
    this.#early = [...this.#early, { key, payload }].slice(-mostEarlyMessages)
  }

  /**
   * A provider that is destroyed while its socket is down leaves this message in a queue, from where it
   * comes after its successor's login. Only such a successor answers the request for a token.
   */
  #closeOnRequest(key: string): void {
    if (!this.#documents.has(key)) return
    this.#forget(key)
    this.connection.send([opening(key), tokenRequest])
  }

  /** A provider never tries a document again by itself, so after a fault of the server its socket has to close. */
  #turnOut(key: string, reason: RepositoryError): void {
    if (isPassing(reason)) return this.end(reason)
    this.connection.send([opening(key), deniedMessage(reason)])
    if (this.#documents.get(key)?.guest instanceof HocuspocusPeer)
      this.connection.send([opening(key), closeMessage(reason)])
    this.#forget(key)
  }

  #forget(key: string): void {
    const document = this.#documents.get(key)
    if (!document) return
    this.#documents.delete(key)
    document.link.isOpen = false
    document.uncount()
    document.guest.leave()
  }
}
