import { setTimeout as sleep } from 'node:timers/promises'
import * as Y from 'yjs'
import type { RepositoryError } from '../../../../shared/errors.ts'
import { bytesIn, mostHeldBytes, onlyDeletes } from './apply-updates.ts'
import type { Broadcast, Peer } from './peer.ts'

const mostHeldUpdates = 100

/** An editor that has sent nothing for this long is taken to have nothing on its way. */
const pauseMs = 1000
const longestWaitMs = 10_000

/** From which clock on a peer has missed each Yjs client's edits. */
export type Missed = ReadonlyMap<number, number>

/** Something that the server waits for a peer to send. */
interface Wait {
  readonly awaited: 'answer' | 'presence'
  readonly end: () => void
}

/** A peer in a room, with what the server must remember of it. */
export class Collaborator {
  readonly peer: Peer
  /** Whether it has had its first sync, after which it gets every broadcast. */
  isSynced = false
  hasLeft = false
  /** Why nothing that it sends may be taken, whatever its rights. */
  bar: RepositoryError | undefined
  /** Set while it has a copy from before a restore, of which the server has asked for the whole. */
  isReturning = false
  /** Whether its presence is that of Lexical, which deletes plain text as soon as it gets any. */
  isLexical = false
  /** How many of the document's insertions it had when it came back, until what it has done meanwhile is stored. */
  progress: number | undefined
  /** The Yjs clients whose edits it has brought, and that of its presence. */
  readonly clientIds = new Set<number>()
  /** The texts of which it has deleted a part, as no editor of blocks does. */
  readonly trimmed = new Set<string>()
  readonly #catchUp: (missed: Missed) => void
  /** Edits of its that wait for predecessors. They are never stored. */
  #held: Uint8Array[] = []
  #refusal: RepositoryError | undefined
  #missed: Map<number, number> | undefined
  #isWithheld = false
  #editedAt: number | undefined
  #isPresent = false
  #waits: Wait[] | undefined

  constructor(peer: Peer, catchUp: (missed: Missed) => void) {
    this.peer = peer
    this.#catchUp = catchUp
  }

  get isHolding(): boolean {
    return this.#held.length > 0
  }

  /** Keeps edits until their predecessors come. What does not fit is dropped; the peer still has it. */
  hold(updates: Uint8Array[]): void {
    if (updates.length === 0) return
    const held = [...this.#held, ...updates]
    if (held.length <= mostHeldUpdates && bytesIn(held) <= mostHeldBytes) this.#held = held
  }

  takeHeld(): Uint8Array[] {
    return this.#held.splice(0)
  }

  /** Tells the peer if its access has changed. Returns true if it may write again. */
  setRefusal(refusal: RepositoryError | undefined): boolean {
    const before = this.#refusal
    this.#refusal = refusal
    if (refusal) this.#held = []
    if (refusal?.message !== before?.message) this.peer.setAccess(refusal)
    return before !== undefined && refusal === undefined
  }

  /** Notes what it has sent. An answer to the server's state vector may hold nothing. */
  noteSent(updates: readonly Uint8Array[], isAnswer: boolean): void {
    if (!isAnswer || !updates.every(onlyDeletes)) this.#editedAt = performance.now()
    if (isAnswer) this.#endWaits('answer')
  }

  /** Notes the Yjs client that its presence is of. */
  notePresent(client: number): void {
    this.clientIds.add(client)
    this.#isPresent = true
    this.#endWaits('presence')
  }

  /** Notes that its room no longer has it. */
  leave(): void {
    this.hasLeft = true
    this.#endWaits('answer')
  }

  /** Resolves once it has sent its presence, or the time is up. */
  async present(mostMs: number): Promise<void> {
    if (!this.#isPresent) await this.#waitFor('presence', mostMs)
  }

  /** Resolves once it has paused, or has been waited for long enough. */
  async paused({ afterAnswer = false } = {}): Promise<void> {
    const endsAt = performance.now() + longestWaitMs
    if (afterAnswer) await this.#waitFor('answer', longestWaitMs)
    while (this.#editedAt !== undefined) {
      const restMs = Math.min(this.#editedAt + pauseMs, endsAt) - performance.now()
      if (restMs <= 0) return
      await sleep(restMs)
    }
  }

  /** Keeps updates from it until `resume`. Gives the record of what it misses, unless that is being kept already. */
  withhold(): Missed | undefined {
    if (!this.isSynced || this.#isWithheld) return undefined
    this.#isWithheld = true
    return (this.#missed ??= new Map())
  }

  resume(): void {
    this.#isWithheld = false
    this.#missed = undefined
  }

  /** A slow reader gets nothing until its socket has drained, and then one update for all it missed. */
  sendUpdate(broadcast: Broadcast): void {
    if (!this.isSynced) return
    const missed = this.#missedIfBehind()
    if (!missed) return this.peer.sendUpdate(broadcast)
    for (const [client, clock] of Y.parseUpdateMeta(broadcast.update).from) {
      if (!missed.has(client)) missed.set(client, clock)
    }
  }

  sendAwareness(broadcast: Broadcast): void {
    if (this.isSynced && !this.#missedIfBehind()) this.peer.sendAwareness(broadcast)
  }

  #waitFor(awaited: Wait['awaited'], mostMs: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(() => this.#endWaits(awaited), mostMs)
      const end = (): void => {
        clearTimeout(timer)
        resolve()
      }
      this.#waits = [...(this.#waits ?? []), { awaited, end }]
    })
  }

  #endWaits(arrived: Wait['awaited']): void {
    const waits = this.#waits
    if (!waits) return
    this.#waits = waits.filter(({ awaited }) => awaited !== arrived)
    for (const { awaited, end } of waits) if (awaited === arrived) end()
  }

  #missedIfBehind(): Map<number, number> | undefined {
    if (this.#missed || !this.peer.connection.isCongested) return this.#missed
    const missed = new Map<number, number>()
    this.#missed = missed
    this.peer.connection.whenDrained(() => {
      if (this.#isWithheld || this.#missed !== missed) return
      this.#missed = undefined
      this.#catchUp(missed)
    })
    return missed
  }
}
