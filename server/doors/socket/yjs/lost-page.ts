import { publicError } from '../../../support/public-error.ts'
import type { MissingRoom } from './find-room.ts'
import type { Guest, Link } from './guest.ts'
import { stateVectorMessage, type YjsMessage } from './messages.ts'

const noClocks = Uint8Array.of(0)

/** Turns away a client whose node is missing. If a restore may have taken that back, the client's copy is kept first. */
export class LostPageGuest implements Guest {
  readonly #link: Link
  readonly #room: MissingRoom
  #state: 'new' | 'asked' | 'done' = 'new'
  #silentBeats = 0

  constructor(link: Link, room: MissingRoom) {
    this.#link = link
    this.#room = room
  }

  take(message: YjsMessage): void {
    this.#answer(message).catch((error: unknown) =>
      this.#link.end(publicError(error, this.#room.repository.log)),
    )
  }

  beat(): void {
    if (this.#state === 'new' && ++this.#silentBeats > 1) this.#link.end(this.#room.reason)
  }

  leave(): void {
    this.#state = 'done'
  }

  async #answer(message: YjsMessage): Promise<void> {
    const { repository, page, participant, reason } = this.#room
    const { live } = repository.services
    if (message.type === 'state-vector' && this.#state === 'new') {
      if (!live.isFromBeforeRestore(message.payload)) return this.#link.end(reason)
      this.#state = 'asked'
      this.#link.send(stateVectorMessage(noClocks))
    } else if (message.type === 'diff' && this.#state === 'asked') {
      this.#state = 'done'
      this.#link.end((await live.keepLostPage(page, participant, message.payload)) ?? reason)
    }
  }
}
