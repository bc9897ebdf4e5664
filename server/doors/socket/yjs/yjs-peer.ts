import { RepositoryError } from '../../../../shared/errors.ts'
import { slatePrefix, type RefusedText } from '../../../../shared/live.ts'
import { fromUtf8 } from '../../../../shared/values/utf8.ts'
import type { RoomHandle } from '../../../features/live/live-documents.ts'
import type { Verdict } from '../../../features/live/rooms/intake.ts'
import type { Broadcast, Participant, Peer, SyncState } from '../../../features/live/rooms/peer.ts'
import type { ServedRepository } from '../../../repository/repositories.ts'
import { publicError } from '../../../support/public-error.ts'
import type { Connection } from '../connection.ts'
import type { Admission } from './find-room.ts'
import type { Guest, Link } from './guest.ts'
import {
  awarenessMessage,
  diffMessage,
  stateVectorMessage,
  updateMessage,
  type YjsMessage,
} from './messages.ts'
import { isPassing } from './refusals.ts'

/** The editor of one document, over y-protocols. A subclass adds its protocol's words for receipts, refusals and tokens. */
export abstract class YjsPeer implements Guest, Peer {
  readonly participant: Participant
  readonly connection: Connection
  /** Whether the client has sent its state vector. */
  hasAskedForSync = false
  protected readonly link: Link
  protected readonly repository: ServedRepository
  protected readonly handle: RoomHandle
  readonly #richText: readonly string[]
  /** The last refusal that the client was told of. It need not hear it for every keystroke. */
  #toldOf: string | undefined

  constructor(link: Link, { repository, address, participant, slateRoots }: Admission) {
    this.link = link
    this.connection = link.connection
    this.participant = participant
    this.repository = repository
    this.#richText = slateRoots.map((name) => slatePrefix + name)
    this.handle = repository.services.live.enter(address, this)
  }

  abstract notify(reason: RepositoryError): void
  abstract putBack(reason: RepositoryError, refused: RefusedText | undefined): void
  /** Counts an update. Returns what takes its verdict; verdicts may come in any order. */
  protected abstract expect(update: Uint8Array, isSync: boolean): (verdict: Verdict) => void
  /** A new token has taken over. */
  protected abstract renewed(): void

  take(message: YjsMessage): void {
    const { room, collaborator } = this.handle
    switch (message.type) {
      case 'state-vector':
        return this.startSync(message.payload)
      case 'diff':
      case 'update':
        return this.submit(message.payload, message.type === 'diff')
      case 'awareness':
        return room.receiveAwareness(collaborator, message.payload)
      case 'query-awareness':
        return room.sendPresent(collaborator)
      case 'token':
        return void this.#renew(message.payload).catch((error: unknown) => this.fail(error))
      case 'other':
        return
    }
  }

  leave(): void {
    this.handle.leave()
  }

  sync({ update, stateVector, hasAnswered }: SyncState): void {
    // The question comes first. A client that had learnt of a deleted block would drop what it has typed there before it answers.
    if (!hasAnswered) this.link.send(stateVectorMessage(stateVector))
    if (update) this.link.send(diffMessage(update))
  }

  sendUpdate(broadcast: Broadcast): void {
    this.link.send(broadcast.encodedBy(updateMessage))
  }

  sendAwareness(broadcast: Broadcast): void {
    this.link.send(broadcast.encodedBy(awarenessMessage))
  }

  /** A client that opens a document only to read it has done nothing wrong, and is not told. */
  setAccess(refusal: RepositoryError | undefined): void {
    if (!refusal) this.#toldOf = undefined
    else if (this.handle.collaborator.isSynced) this.#tellOnce(refusal)
  }

  end(reason: RepositoryError): void {
    this.link.end(reason)
  }

  protected startSync(stateVector: Uint8Array): void {
    this.hasAskedForSync = true
    const { room, collaborator } = this.handle
    room.reception.sync(collaborator, { stateVector }).catch((error: unknown) => this.fail(error))
  }

  protected submit(update: Uint8Array, isSync: boolean): void {
    const { room, collaborator } = this.handle
    const count = this.expect(update, isSync)
    const settle = (verdict: Verdict): void => {
      count(verdict)
      this.#settle(verdict)
    }
    // Its answer to the server's state vector comes before it has seen the document.
    const richText = isSync ? this.#richText : []
    room.submit({ collaborator, updates: [update], richText, isSync, settle })
  }

  protected fail(error: unknown): void {
    this.end(publicError(error, this.repository.log))
  }

  async #renew(token: Uint8Array): Promise<void> {
    const { logins, live } = this.repository.services
    await logins.renew(this.participant, fromUtf8(token))
    live.watchExpiry(this.participant)
    this.renewed()
  }

  #settle(verdict: Verdict): void {
    if (!(verdict instanceof RepositoryError)) return
    if (verdict.code === 'INVALID_SERIALIZED_DATA' || isPassing(verdict)) this.fail(verdict)
    else this.#tellOnce(verdict)
  }

  #tellOnce(refusal: RepositoryError): void {
    if (this.#toldOf !== refusal.message) this.notify(refusal)
    this.#toldOf = refusal.message
  }
}
