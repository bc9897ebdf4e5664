import { InvalidArgumentError, type RepositoryError } from '../../../../shared/errors.ts'
import type { RefusedText } from '../../../../shared/live.ts'
import { largestMessageBytes } from '../../../features/live/room-messages.ts'
import type { Verdict } from '../../../features/live/rooms/intake.ts'
import type { Broadcast, SyncState } from '../../../features/live/rooms/peer.ts'
import { validityOf } from '../../../model/access/identity.ts'
import { publicError } from '../../../support/public-error.ts'
import type { Admission } from '../yjs/find-room.ts'
import type { Link } from '../yjs/guest.ts'
import type { YjsMessage } from '../yjs/messages.ts'
import { YjsPeer } from '../yjs/yjs-peer.ts'
import {
  authenticatedMessage,
  awarenessRequest,
  posesAsRefusal,
  refusalMessage,
  statelessMessage,
  syncStatusMessage,
  tokenRequest,
  type Scope,
} from './messages.ts'
import { OwnPresence } from './own-presence.ts'
import { SyncStatus } from './sync-status.ts'

/** A new token is asked for this long before the present one expires, or after half its time if that is later. */
const renewalLeadMs = 60_000
const shortestRenewalWaitMs = 500
const longestTimerMs = 2 ** 31 - 1

/** A Hocuspocus provider in its room. */
export class HocuspocusPeer extends YjsPeer {
  readonly #status = new SyncStatus((isStored) => this.link.send(syncStatusMessage(isStored)))
  readonly #presence = new OwnPresence()
  #renewal: NodeJS.Timeout | undefined
  #scope: Scope | undefined
  #hasLeft = false

  constructor(link: Link, admission: Admission) {
    super(link, admission)
    const refusal = this.repository.services.live.refusalOf(admission.address, this.participant)
    this.handle.collaborator.setRefusal(refusal)
    this.#tellScope(refusal)
    this.renewed()
  }

  /** Passes a stateless message on to the document's other providers. */
  relay(payload: Uint8Array): void {
    if (payload.length <= largestMessageBytes && posesAsRefusal(payload))
      return this.notify(new InvalidArgumentError('Only the server sends refusals'))
    const { room, collaborator } = this.handle
    this.repository.services.live.messages
      .relay(room.address, collaborator, payload)
      .catch((error: unknown) => this.notify(publicError(error, this.repository.log)))
  }

  sendMessage(broadcast: Broadcast): void {
    this.link.send(broadcast.encodedBy(statelessMessage))
  }

  override take(message: YjsMessage): void {
    if (message.type === 'awareness') this.#presence.noteSent(message.payload)
    super.take(message)
  }

  override sendAwareness(broadcast: Broadcast): void {
    super.sendAwareness(broadcast)
    if (this.#presence.isEndedBy(broadcast)) this.link.send(awarenessRequest)
  }

  override leave(): void {
    this.#hasLeft = true
    clearTimeout(this.#renewal)
    super.leave()
  }

  override sync(state: SyncState): void {
    super.sync(state)
    if (state.update) this.#status.welcomed()
  }

  override setAccess(refusal: RepositoryError | undefined): void {
    this.#tellScope(refusal)
    super.setAccess(refusal)
  }

  putBack(reason: RepositoryError, refused: RefusedText | undefined): void {
    this.link.send(refusalMessage(reason, refused))
  }

  notify(reason: RepositoryError): void {
    this.link.send(refusalMessage(reason))
  }

  protected override startSync(stateVector: Uint8Array): void {
    this.#status.start(stateVector)
    super.startSync(stateVector)
  }

  /** Only the state vector shows whose copy this is. An edit before it comes again with the answer to the server's. */
  protected override submit(update: Uint8Array, isSync: boolean): void {
    if (this.hasAskedForSync) super.submit(update, isSync)
  }

  protected expect(update: Uint8Array, isSync: boolean): (verdict: Verdict) => void {
    return this.#status.expect(update, isSync)
  }

  /** Asks again and again as the expiry nears, since a token function may fail, or give the same token for a while. */
  protected renewed(): void {
    clearTimeout(this.#renewal)
    const { expiresInMs } = validityOf(this.participant.identity)
    if (expiresInMs === null || this.#hasLeft) return
    const waitMs = Math.max(expiresInMs - renewalLeadMs, expiresInMs / 2, shortestRenewalWaitMs)
    const ask = (): void => {
      this.link.send(tokenRequest)
      this.renewed()
    }
    this.#renewal = setTimeout(ask, Math.min(waitMs, longestTimerMs)).unref()
  }

  #tellScope(refusal: RepositoryError | undefined): void {
    const scope = refusal ? 'readonly' : 'read-write'
    if (scope !== this.#scope) this.link.send(authenticatedMessage(scope))
    this.#scope = scope
  }
}
