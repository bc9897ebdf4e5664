import { DamagedData } from './damage.ts'
import { dropLinks } from './held-tables.ts'
import type { ListedTable } from './manifest.ts'
import { verifyTable } from './table-file.ts'
import type { TableGuard } from './table-guard.ts'

const roundMs = 1000
const bytesPerRound = 2 * 2 ** 20

/** The pace of the first pass, whose first round is part of the start. */
export const firstPassBytesPerRound = 32 * 2 ** 20

/** Verifies all tables of an open database in turn at a slow pace, to find the damage that no read meets. */
export class Scrubber {
  readonly #folder: string
  readonly #guard: TableGuard
  readonly #onDamage: (damage: DamagedData) => void
  /** The tables that this pass has not reached yet. */
  #due: ListedTable[]
  #bytesPerRound = firstPassBytesPerRound
  #allowance = 0
  #timer: NodeJS.Timeout | undefined
  #isStopped = false

  /** The first pass is over the tables that the start has left unverified. */
  constructor(
    folder: string,
    guard: TableGuard,
    unverified: readonly ListedTable[],
    onDamage: (damage: DamagedData) => void,
  ) {
    this.#folder = folder
    this.#guard = guard
    this.#due = [...unverified]
    this.#onDamage = onDamage
    this.#schedule()
  }

  /** Throws if any table is damaged, or one that has gone into it. */
  async verifyAll(): Promise<void> {
    this.#guard.follow()
    for (const table of Array.from(this.#guard.tables.values())) await this.#verify(table)
    this.#guard.follow()
  }

  /** For when the database has been closed. Unless its compacted tables prove whole, their links stay. */
  async stop(): Promise<void> {
    this.#isStopped = true
    clearTimeout(this.#timer)
    try {
      this.#guard.follow()
      await dropLinks(this.#folder)
    } catch (error) {
      this.#report(error)
    } finally {
      this.#guard.close()
    }
  }

  #schedule(): void {
    if (this.#isStopped) return
    const work = (): void => {
      void this.#round()
        .catch((error: unknown) => this.#report(error))
        .finally(() => this.#schedule())
    }
    this.#timer = setTimeout(work, roundMs).unref()
  }

  async #round(): Promise<void> {
    this.#guard.follow()
    if (this.#due.length === 0) {
      this.#due = [...this.#guard.tables.values()]
      this.#bytesPerRound = bytesPerRound
    }
    this.#allowance = Math.min(this.#allowance, 0) + this.#bytesPerRound
    while (this.#allowance > 0) {
      const table = this.#due.pop()
      if (!table) return
      if (this.#guard.tables.has(table.name)) this.#allowance -= table.size
      await this.#verify(table)
    }
  }

  async #verify(table: ListedTable): Promise<void> {
    // This throws once the database is closed, when the folder may hold another.
    this.#guard.follow()
    try {
      await verifyTable(this.#folder, table.name, table.size)
    } catch (error) {
      this.#guard.follow()
      this.#guard.excuseDeleted(table, error)
    }
  }

  /** Any other failure, such as a lack of file handles, is left to the next round or start. */
  #report(error: unknown): void {
    if (error instanceof DamagedData) this.#onDamage(error)
  }
}
