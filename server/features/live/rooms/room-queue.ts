import { asRepositoryError } from '../../../../shared/error-at.ts'
import { StorageError } from '../../../../shared/errors.ts'
import { system } from '../../../core/commit/author.ts'
import type { Timing } from '../../../core/commit/commit-queue.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import { headKey, type DocumentAddress } from '../document/tables.ts'
import type { Collaborator } from './collaborator.ts'
import type { RoomServices } from './room-services.ts'

const retryMs = 1000

/** A room's way into the commit queue. */
export class RoomQueue {
  readonly #address: DocumentAddress
  readonly #services: RoomServices
  /** Set while the document is being read for its first editor. The room's commits wait for that, and no others. */
  #reading: Promise<void> | undefined

  constructor(address: DocumentAddress, services: RoomServices) {
    this.#address = address
    this.#services = services
  }

  /** Begins to read the document, unless it is in memory. */
  readAhead(): void {
    const { documents, queue } = this.#services
    this.#reading ??= documents.readAhead(queue.state, this.#address)?.then(() => {
      this.#reading = undefined
    })
  }

  commit(run: (commit: Commit) => Promise<void>, timing?: Timing): Promise<void> {
    const submit = (): Promise<void> => this.#services.queue.submit({ author: system, run }, timing)
    return this.#reading ? this.#reading.then(submit) : submit()
  }

  /** Works for a collaborator while that is there. It tries again if the store fails, and any other fault ends the collaborator. */
  inBackground(
    collaborator: Collaborator,
    run: (commit: Commit) => Promise<unknown> | undefined,
    timing?: Timing,
  ): void {
    const runIfOpen = async (commit: Commit): Promise<void> => {
      const exists = commit.state.get(headKey(this.#address)) !== undefined
      if (exists && !collaborator.hasLeft) await run(commit)
    }
    this.commit(runIfOpen, timing).catch((error: unknown) => {
      if (collaborator.hasLeft) return
      if (!(error instanceof StorageError)) return collaborator.peer.end(asRepositoryError(error))
      setTimeout(() => this.inBackground(collaborator, run, timing), retryMs).unref()
    })
  }
}
