// A compaction verifies no checksum, and gives what it has read a fresh one. So each table is held by a
// second link, and verified once more when LevelDB has let go of it.
import { existsSync, linkSync, mkdirSync } from 'node:fs'
import { readdir, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { hasCode } from '../../../../shared/error-at.ts'
import { TableFile } from './table-file.ts'

const heldFolder = 'held'

/** The names of the tables that a database uses. */
type InUse = Pick<ReadonlyMap<string, unknown>, 'has' | 'keys'>

/** The links that a process has left, by their paths in the folder. Undefined if it has stopped cleanly. */
export async function leftLinksIn(
  folder: string,
): Promise<{ name: string; link: string }[] | undefined> {
  try {
    const names = await readdir(join(folder, heldFolder))
    return names.map((name) => ({ name, link: join(heldFolder, name) }))
  } catch (error) {
    if (hasCode(error, 'ENOENT')) return undefined
    throw error
  }
}

/** For a closed database, all of whose compacted tables have been verified. */
export function dropLinks(folder: string): Promise<void> {
  return rm(join(folder, heldFolder), { recursive: true, force: true })
}

/** The tables of a database, kept until they have been verified after their last use. */
export class HeldTables {
  readonly #folder: string
  /** One that could not be linked, as on a file system without links, is kept open instead. */
  readonly #held = new Map<string, TableFile | 'linked'>()
  /** Freeing a file's blocks takes as long as verifying them, and no read need wait for it. */
  #unlinking = Promise.resolve()
  #isClosed = false

  constructor(folder: string) {
    this.#folder = folder
  }

  /** Holds the new tables. Throws if one that is no longer used is damaged, and then keeps it. */
  follow(inUse: InUse): void {
    for (const name of inUse.keys()) {
      if (!this.#held.has(name)) this.#hold(name)
    }
    for (const [name, hold] of this.#held) {
      if (!inUse.has(name)) this.#letGo(name, hold)
    }
  }

  /** The links stay. */
  close(): void {
    this.#isClosed = true
    for (const hold of this.#held.values()) {
      if (hold !== 'linked') hold.close()
    }
    this.#held.clear()
  }

  #hold(name: string): void {
    try {
      this.#held.set(name, this.#link(name) ? 'linked' : this.#open(name))
    } catch (error) {
      // A compaction has taken it already.
      if (!hasCode(error, 'ENOENT')) throw error
    }
  }

  #link(name: string): boolean {
    try {
      if (this.#held.size === 0) mkdirSync(join(this.#folder, heldFolder), { recursive: true })
      linkSync(join(this.#folder, name), join(this.#folder, heldFolder, name))
      return true
    } catch (error) {
      return hasCode(error, 'EEXIST')
    }
  }

  #letGo(name: string, hold: TableFile | 'linked'): void {
    const link = join(heldFolder, name)
    // Someone may have taken the links for litter.
    if (hold === 'linked' && !existsSync(join(this.#folder, link)))
      return void this.#held.delete(name)
    const file = hold === 'linked' ? this.#open(link) : hold
    this.#held.set(name, file)
    file.verifyAll()
    this.#held.delete(name)
    file.close()
    this.#unlinking = this.#unlinking.then(() => this.#unlink(link))
  }

  /** A link that stays is verified once more and dropped by the next start, or goes with all the others at a clean stop. */
  async #unlink(link: string): Promise<void> {
    if (!this.#isClosed) await Promise.allSettled([rm(join(this.#folder, link))])
  }

  #open(name: string): TableFile {
    return new TableFile(join(this.#folder, name), name)
  }
}
