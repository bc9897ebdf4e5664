import type { RepositoryError } from '../../../../shared/errors.ts'
import type { RefusedText } from '../../../../shared/live.ts'
import type { Verdict } from '../../../features/live/rooms/intake.ts'
import { validityOf } from '../../../model/access/identity.ts'
import type { Admission } from '../yjs/find-room.ts'
import type { Link } from '../yjs/guest.ts'
import { describe } from '../yjs/refusals.ts'
import { YjsPeer } from '../yjs/yjs-peer.ts'
import {
  deniedMessage,
  nodeMessage,
  receiptMessage,
  refusedTextMessage,
  validityMessage,
} from './messages.ts'
import { Receipts } from './receipts.ts'

/** A y-websocket client in its room. */
export class StockPeer extends YjsPeer {
  readonly #receipts = new Receipts()
  readonly #isExtended: boolean

  /** `isExtended` says that the client knows Coppice's own messages. */
  constructor(link: Link, admission: Admission, { isExtended }: { isExtended: boolean }) {
    super(link, admission)
    this.#isExtended = isExtended
    if (!isExtended) return
    link.send(nodeMessage(admission.address.id))
    this.renewed()
  }

  startReceipts(): void {
    this.#receipts.start((count) => this.link.send(receiptMessage(count)))
  }

  putBack(reason: RepositoryError, refused: RefusedText | undefined): void {
    this.notify(reason)
    if (refused && this.#isExtended) this.link.send(refusedTextMessage(describe(reason), refused))
  }

  notify(reason: RepositoryError): void {
    this.link.send(deniedMessage(describe(reason)))
  }

  protected override submit(update: Uint8Array, isSync: boolean): void {
    // A client that writes before it has asked for anything is taken to have nothing.
    if (!this.hasAskedForSync) this.startSync(Uint8Array.of(0))
    super.submit(update, isSync)
  }

  protected expect(_update: Uint8Array, isSync: boolean): (verdict: Verdict) => void {
    return this.#receipts.expect(isSync)
  }

  protected renewed(): void {
    this.link.send(validityMessage(validityOf(this.participant.identity).expiresInMs ?? 0))
  }
}
