import { InvalidSerializedDataError, LimitExceededError } from '../../../../shared/errors.ts'
import { decodeAwareness, encodeAwareness, type AwarenessEntry } from './awareness-codec.ts'
import { Broadcast, type Peer } from './peer.ts'

/** The largest awareness state, as JSON. */
const largestStateLength = 16_384

/** Changes go out at most this often. Of those in between, each client's latest counts. */
const intervalMs = 30

/** How many clients that have left are remembered, so that their relayed states stay dead. */
const mostDeparted = 256

const left = 'null'

/** A client's state, as the server that it is connected to tells the others. */
export interface SharedState {
  readonly entry: AwarenessEntry
  readonly accountId: string
}

/** Gives a client's state to the other servers, or with null takes it back. */
export type Share = (clientId: number, state: SharedState | null) => void

interface Slot {
  entry: AwarenessEntry
  readonly accountId: string
  /** Undefined if the client has left, or is on another server. */
  owner: Peer | undefined
}

/**
 * The presence in one document, in memory only. A connection speaks for one Yjs client, and each
 * state is stamped with the `userId` that the connection logged in as.
 */
export class AwarenessTable {
  readonly #broadcast: (broadcast: Broadcast) => void
  readonly #share: Share
  readonly #slots = new Map<number, Slot>()
  readonly #clientIds = new Map<Peer, number>()
  readonly #changed = new Map<number, AwarenessEntry>()
  #pause: NodeJS.Timeout | undefined

  constructor(broadcast: (broadcast: Broadcast) => void, share: Share) {
    this.#broadcast = broadcast
    this.#share = share
  }

  /** The states of everyone who is here, or undefined if there are none. */
  snapshot(): Broadcast | undefined {
    const entries = Array.from(this.#slots.values(), ({ entry }) => entry)
    const present = entries.filter(({ json }) => json !== left)
    return present.length > 0 ? new Broadcast(encodeAwareness(present)) : undefined
  }

  /** The Yjs client that a peer speaks for, once it has said that it is here. */
  clientIdOf(peer: Peer): number | undefined {
    return this.#clientIds.get(peer)
  }

  /** The JSON of what a peer has said of itself. */
  stateOf(peer: Peer): string | undefined {
    return this.#slots.get(this.#clientIds.get(peer) ?? -1)?.entry.json
  }

  /** Takes what a peer says of itself. Stock clients also pass on others' states; those are ignored. */
  receive(peer: Peer, update: Uint8Array): void {
    const { userId, accountId } = peer.participant
    for (const entry of decodeAwareness(update)) {
      const { clientId, clock } = entry
      const slot = this.#slots.get(clientId)
      const ownId = this.#clientIds.get(peer)
      if ((ownId ?? clientId) !== clientId || (slot && slot.accountId !== accountId)) continue
      if (slot && clock <= slot.entry.clock) {
        if (ownId === undefined) askForNewerClock(peer, slot)
        continue
      }
      if (entry.json === left && ownId === undefined) continue

      const stamped = { clientId, clock, json: stamp(entry.json, userId) }
      if (slot?.owner) this.#clientIds.delete(slot.owner)
      this.#clientIds.set(peer, clientId)
      this.#slots.set(clientId, { entry: stamped, accountId, owner: peer })
      this.#announce(stamped)
      this.#share(clientId, { entry: stamped, accountId })
    }
  }

  /** Takes what the other servers now have of a client. The latest clock counts. */
  relay(clientId: number, states: readonly SharedState[]): void {
    const slot = this.#slots.get(clientId)
    const [latest] = states
      .filter(({ accountId }) => accountId === (slot?.accountId ?? accountId))
      .toSorted((one, other) => other.entry.clock - one.entry.clock)
    if (!latest) {
      if (slot && !slot.owner && slot.entry.json !== left) this.#vacate(slot)
    } else if (latest.entry.clock > (slot?.entry.clock ?? -1)) {
      if (slot?.owner) this.#disown(slot.owner, clientId)
      this.#slots.set(clientId, { ...latest, owner: undefined })
      this.#announce(latest.entry)
    }
  }

  /** Tells the others that a peer has gone. */
  remove(peer: Peer): void {
    const slot = this.#slots.get(this.#clientIds.get(peer) ?? -1)
    if (!slot) return
    this.#disown(peer, slot.entry.clientId)
    this.#vacate(slot)
  }

  #disown(peer: Peer, clientId: number): void {
    this.#clientIds.delete(peer)
    this.#share(clientId, null)
  }

  #vacate(slot: Slot): void {
    slot.owner = undefined
    slot.entry = { ...slot.entry, json: left }
    this.#announce(slot.entry)

    const departed = [...this.#slots].filter(
      ([, { owner, entry }]) => !owner && entry.json === left,
    )
    for (const [clientId] of departed.slice(0, -mostDeparted)) this.#slots.delete(clientId)
  }

  #announce(entry: AwarenessEntry): void {
    this.#changed.set(entry.clientId, entry)
    if (!this.#pause) this.#flush()
  }

  #flush(): void {
    this.#pause = undefined
    if (this.#changed.size === 0) return
    this.#broadcast(new Broadcast(encodeAwareness([...this.#changed.values()])))
    this.#changed.clear()
    this.#pause = setTimeout(() => this.#flush(), intervalMs).unref()
  }
}

/**
 * A client that reconnects repeats its last clock, which the others would ignore. Told that it has
 * left, it raises its clock and says again that it is here.
 */
function askForNewerClock(peer: Peer, slot: Slot): void {
  if (slot.owner) return
  peer.sendAwareness(new Broadcast(encodeAwareness([{ ...slot.entry, json: left }])))
}

function stamp(json: string, userId: string): string {
  if (json.length > largestStateLength) {
    throw new LimitExceededError(`An awareness state may take ${largestStateLength} characters`)
  }
  try {
    const state: unknown = JSON.parse(json)
    if (state === null) return left
    if (typeof state === 'object' && !Array.isArray(state))
      return JSON.stringify({ ...state, userId })
  } catch (cause) {
    throw new InvalidSerializedDataError('An awareness state is not JSON', { cause })
  }
  throw new InvalidSerializedDataError('An awareness state must be an object')
}
