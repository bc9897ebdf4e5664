import { LimitExceededError, type RepositoryError } from '../../../shared/errors.ts'
import { system } from '../../core/commit/author.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Cluster } from '../../core/coordination/cluster.ts'
import type { DocumentAddress } from './document/tables.ts'
import type { Collaborator } from './rooms/collaborator.ts'
import { Broadcast } from './rooms/peer.ts'
import type { RoomServices } from './rooms/room-services.ts'
import type { Room } from './rooms/room.ts'

/** The largest message that an editor may send to the others. */
export const largestMessageBytes = 64 * 1024

/** How much of one editor's messages may wait for their turn. Each counts as at least a kibibyte. */
const mostWaitingBytes = 2 ** 20
const leastWeight = 2 ** 10

interface Message {
  readonly address: DocumentAddress
  readonly payload: Uint8Array
}

/** Passes an application's own messages among a document's editors, on every server. Nothing of them is stored. */
export class RoomMessages {
  readonly #cluster: Cluster
  readonly #services: RoomServices
  readonly #roomAt: (address: DocumentAddress) => Room | undefined
  readonly #tellOtherServers: (message: Message) => void
  readonly #waitingBytes = new WeakMap<Collaborator, number>()
  #lastHeard: Promise<unknown> | undefined

  constructor(
    cluster: Cluster,
    services: RoomServices,
    roomAt: (address: DocumentAddress) => Room | undefined,
  ) {
    this.#cluster = cluster
    this.#services = services
    this.#roomAt = roomAt
    this.#tellOtherServers = cluster.relay<Message>('room-messages', (one) => this.#hear(one))
  }

  /** Sends a message after its sender's earlier edits. Rejects if it is past a limit, or the sender may not edit. */
  async relay(address: DocumentAddress, sender: Collaborator, payload: Uint8Array): Promise<void> {
    if (payload.length > largestMessageBytes) {
      throw new LimitExceededError(`A stateless message may take ${largestMessageBytes} bytes`)
    }
    const weight = Math.max(payload.length, leastWeight)
    if ((this.#waitingBytes.get(sender) ?? 0) + weight > mostWaitingBytes) {
      throw new LimitExceededError('Too many stateless messages wait: send them more slowly')
    }
    const { queue } = this.#services
    const run = (commit: Commit): RepositoryError | undefined => {
      const { participant } = sender.peer
      const refusal = this.#services.refusalOf(commit.state, address, participant)
      if (refusal) return refusal
      commit.onDurable.push(() => {
        this.#deliver({ address, payload }, sender)
        this.#tellOtherServers({ address, payload })
      })
      return undefined
    }
    this.#weigh(sender, weight)
    const refusal = await queue
      .submit({ author: system, run })
      .finally(() => this.#weigh(sender, -weight))
    if (refusal) throw refusal
  }

  #weigh(sender: Collaborator, bytes: number): void {
    this.#waitingBytes.set(sender, (this.#waitingBytes.get(sender) ?? 0) + bytes)
  }

  /** The edits before a message come another way, and so does the news that someone may no longer read. */
  #hear(message: Message): void {
    if (!this.#roomAt(message.address)) return
    const turn = Promise.allSettled([this.#cluster.catchUp(), this.#lastHeard])
    this.#lastHeard = turn.then(([{ status }]) => {
      if (status === 'fulfilled') this.#deliver(message)
    })
  }

  /** A slow reader misses it, as it would otherwise pile up without a bound. */
  #deliver({ address, payload }: Message, sender?: Collaborator): void {
    const broadcast = new Broadcast(payload)
    for (const collaborator of this.#roomAt(address)?.collaborators ?? []) {
      const { peer, isSynced } = collaborator
      if (collaborator !== sender && isSynced && !peer.connection.isCongested)
        peer.sendMessage?.(broadcast)
    }
  }
}
