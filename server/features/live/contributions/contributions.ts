// Who has sent which of a document's edits since its last checkpoint. While one user types alone, the stored
// updates say it all. Once a second one joins, each update gets a record that divides it among its senders.
import * as Y from 'yjs'
import type { Overlay } from '../../../core/store/overlay.ts'
import { hasHistory } from '../../../model/history/extent.ts'
import {
  contributionRecords,
  dirtyKey,
  headKey,
  updateKey,
  type Contribution,
  type DocumentAddress,
  type Stretch,
  type Typists,
} from '../document/tables.ts'

/** Divides one transaction among the users whose updates it applies. */
export class TransactionShares {
  readonly contributions: Contribution[] = []
  readonly #transaction: Y.Transaction
  readonly #clocks = new Map<number, number>()
  readonly #deletionCounts = new Map<number, number>()

  constructor(transaction: Y.Transaction) {
    this.#transaction = transaction
  }

  /** Credits a user with all that has been deleted since the last call, and inserted under some Yjs clients. */
  credit(userId: string, clients: Iterable<number>): void {
    const { doc, beforeState, deleteSet } = this.#transaction
    const inserted: Stretch[] = []
    for (const client of clients) {
      const start = this.#clocks.get(client) ?? beforeState.get(client) ?? 0
      const end = Y.getState(doc.store, client)
      this.#clocks.set(client, end)
      if (end > start) inserted.push([client, start, end])
    }

    const deleted: Stretch[] = []
    for (const [client, deletions] of deleteSet.clients) {
      for (const { clock, len } of deletions.slice(this.#deletionCounts.get(client))) {
        const last = deleted.at(-1)
        if (last?.[0] === client && last[2] === clock) last[2] += len
        else deleted.push([client, clock, clock + len])
      }
      this.#deletionCounts.set(client, deletions.length)
    }
    if (inserted.length + deleted.length > 0) this.contributions.push([userId, inserted, deleted])
  }
}

/** Keeps account of the senders during one commit. */
export class ContributionLog {
  readonly #state: Overlay
  readonly #address: DocumentAddress
  #opening: Typists['opening']
  #sharedFrom: Typists['sharedFrom']

  constructor(state: Overlay, address: DocumentAddress) {
    const typists = state.get(dirtyKey(address))
    this.#state = state
    this.#address = address
    this.#opening = typists?.opening
    this.#sharedFrom = typists?.sharedFrom
  }

  /** What the record of the document's typists is to say. */
  get progress(): Pick<Typists, 'opening' | 'sharedFrom'> {
    return { opening: this.#opening, sharedFrom: this.#sharedFrom }
  }

  /** Undefined if a transaction with updates of these users needs no dividing. */
  sharesOf(transaction: Y.Transaction, users: readonly string[]): TransactionShares | undefined {
    const first = this.#opening?.[1] ?? users[0]
    const isAlone = this.#sharedFrom === undefined && users.every((user) => user === first)
    const isNeeded = !isAlone && hasHistory(this.#state, this.#address.workspace)
    return isNeeded ? new TransactionShares(transaction) : undefined
  }

  /** Notes whose the update with a number is. */
  add(number: number, userId: string, shares: TransactionShares | undefined): void {
    if (!shares) return void (this.#opening ??= [number, userId])
    const { workspace, id } = this.#address
    this.#sharedFrom ??= number
    this.#state.put(contributionRecords.at(workspace, id, String(number)), shares.contributions)
  }
}

/** All contributions since the last checkpoint, if several users have made them. Their records go. */
export async function takeContributions(
  state: Overlay,
  address: DocumentAddress,
  { opening, sharedFrom }: Typists,
): Promise<Contribution[]> {
  if (sharedFrom === undefined) return []
  const contributions: Contribution[] = []
  const [start, userId] = opening ?? [sharedFrom, '']
  // The first stored update is the whole document as of its last compaction.
  const afterFirst = (state.get(headKey(address))?.first ?? 0) + 1
  for (let number = Math.max(start, afterFirst); number < sharedFrom; number += 1) {
    const update = state.get(updateKey(address, number))
    if (update) contributions.push(contributionIn(update, userId))
  }
  const range = contributionRecords.under(address.workspace, address.id)
  for await (const { parts, value } of state.scan(range)) {
    contributions.push(...value)
    state.delete(contributionRecords.at(...parts))
  }
  return contributions
}

function contributionIn(update: Uint8Array, userId: string): Contribution {
  const { structs, ds } = Y.decodeUpdate(update)
  const inserted = structs.map(({ id, length }): Stretch => [
    id.client,
    id.clock,
    id.clock + length,
  ])
  const deleted = [...ds.clients].flatMap(([client, deletions]) =>
    deletions.map(({ clock, len }): Stretch => [client, clock, clock + len]),
  )
  return [userId, inserted, deleted]
}
