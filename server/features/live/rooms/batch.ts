import type * as Y from 'yjs'
import type { Steps } from '../../../support/pace.ts'
import type { SharedType } from '../content/read-content.ts'
import type { CarryOver } from '../renewal/carry-over.ts'
import type { Sent } from '../rescue/rescue.ts'
import { changedContainers } from '../rescue/rivals.ts'
import { applyUpdates, clientsIn } from './apply-updates.ts'
import type { Collaborator } from './collaborator.ts'

/** One collaborator's updates. */
export interface BatchPart {
  readonly collaborator: Collaborator
  readonly updates: readonly Uint8Array[]
}

/**
 * Updates that are applied in as few transactions as may be. A transaction ends with an update that changes what
 * a container of BlockNote holds, since the next may be a binding's deletion of that container.
 */
export class Batch {
  /** For each part, what waits for predecessors. */
  readonly waiting: Uint8Array[][]
  readonly #parts: BatchPart[]
  #position = 0

  constructor(parts: readonly BatchPart[]) {
    this.#parts = [...parts]
    this.waiting = parts.map(() => [])
  }

  /** Who has sent its updates. */
  get users(): string[] {
    return this.#parts.map(({ collaborator }) => collaborator.peer.participant.userId)
  }

  get isDone(): boolean {
    return this.#position === this.#parts.length
  }

  /** Applies one transaction's share, and calls `onApplied` after each collaborator's updates. */
  *applyNext(
    transaction: Y.Transaction,
    carryOver: CarryOver | undefined,
    onApplied: (sender: Collaborator, clients: readonly number[]) => void,
  ): Steps<{ sent: Sent<Collaborator>[]; containers: SharedType[] }> {
    const sent: Sent<Collaborator>[] = []
    let containers: SharedType[] = []
    for (const { collaborator, updates } of this.#parts.slice(this.#position)) {
      const applied: Uint8Array[] = []
      const due = untilContainerChanges(transaction, updates, applied)
      this.waiting[this.#position]?.push(...(yield* applyUpdates(transaction.doc, due, carryOver)))
      containers = changedContainers(transaction)
      const newClients = applied.flatMap(clientsIn)
      // What a client has loaded from its own storage is in the name of another.
      const isCurrent = newClients.some((client) => collaborator.clientIds.has(client))
      for (const client of newClients) collaborator.clientIds.add(client)
      onApplied(collaborator, newClients)
      const clients = collaborator.clientIds
      const progress = collaborator.progress ?? (isCurrent ? 'current' : undefined)
      sent.push({
        sender: collaborator,
        updates: applied,
        clients,
        progress,
        twinEdit: carryOver?.takeTwinEdit(),
      })

      const rest = containers.length > 0 ? updates.slice(applied.length) : []
      if (rest.length > 0) this.#parts[this.#position] = { collaborator, updates: rest }
      else this.#position += 1
      if (containers.length > 0) break
    }
    return { sent, containers }
  }
}

/** Gives updates to be applied, and notes them in `given`. It ends after one that has changed a container. */
function* untilContainerChanges(
  transaction: Y.Transaction,
  updates: readonly Uint8Array[],
  given: Uint8Array[],
): Generator<Uint8Array> {
  for (const update of updates) {
    if (given.length > 0 && changedContainers(transaction).length > 0) return
    given.push(update)
    yield update
  }
}
