// LevelDB reads a table through the system's page cache. What a program writes shows there at once, and
// changes the file's time. What rots on the disk changes no time, but shows only after the system has dropped
// the page, which it does to those that were read longest ago. So a verification holds for a short time.
import { statSync } from 'node:fs'
import { join } from 'node:path'
import type { ListedTable } from './manifest.ts'
import { TableFile } from './table-file.ts'
import type { BlockRange, TableOutline } from './table-outline.ts'

const holdsMs = 1000
/** Two changes that are closer than this may give a file the same time. */
const clockTickMs = 20

/** A table that reads go through, and what has lately been verified of it. */
export class CheckedTable {
  readonly outline: TableOutline
  readonly #listed: ListedTable
  readonly #path: string
  readonly #verifiedBlocks = new Set<number>()
  #changedAt = 0
  #holdsUntil = 0

  constructor(folder: string, listed: ListedTable) {
    this.#listed = listed
    this.#path = join(folder, listed.name)
    this.outline = this.#withFile((file) => file.readOutline(listed.size))
  }

  /** Throws unless these blocks are whole, and so are the index and the filter that lead to them. */
  verify({ first, last }: BlockRange): void {
    const { ctimeMs } = statSync(this.#path)
    if (ctimeMs !== this.#changedAt || performance.now() >= this.#holdsUntil) this.#renew(ctimeMs)

    while (first <= last && this.#verifiedBlocks.has(first)) first += 1
    if (first > last) return
    this.#withFile((file) => file.verifyBlocks(this.outline, { first, last }))
    for (let number = first; number <= last; number += 1) this.#verifiedBlocks.add(number)
  }

  #renew(changedAt: number): void {
    const isSettled = Math.abs(Date.now() - changedAt) > clockTickMs
    const holdsUntil = isSettled ? performance.now() + holdsMs : 0
    this.#verifiedBlocks.clear()
    this.#withFile((file) => file.verifyOutline(this.#listed.size))
    this.#changedAt = changedAt
    this.#holdsUntil = holdsUntil
  }

  #withFile<T>(work: (file: TableFile) => T): T {
    const file = new TableFile(this.#path, this.#listed.name)
    try {
      return work(file)
    } finally {
      file.close()
    }
  }
}
