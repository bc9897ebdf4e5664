import { existsSync } from 'node:fs'
import { mkdir, readdir, rename, rm, rmdir } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { ItemExistsError, StorageError } from '../../../shared/errors.ts'
import { syncFolder } from '../../core/store/folders.ts'
import { Store } from '../../core/store/store.ts'

const cacheBytes = 2 ** 20
/** An empty file system has this at its top. */
const lostAndFound = 'lost+found'

/** Throws if a restore is under way or was killed, so that no server starts afresh in its place. */
export function checkNotRestoring(storeFolder: string): void {
  if (existsSync(storeFolder) || !existsSync(workFolderOf(storeFolder))) return
  const folder = dirname(storeFolder)
  throw new StorageError(`The restore into ${folder} has not finished. Wait, or restore again.`)
}

/** A repository's folder during a restore. It has no store until `finish` renames one into place. */
export class RestoreSite {
  /** For files that are needed only meanwhile. */
  readonly workFolder: string
  readonly store: Store
  readonly #storeFolder: string
  /** The topmost folder that had to be made. */
  readonly #made: string | undefined

  private constructor(storeFolder: string, store: Store, made: string | undefined) {
    this.workFolder = workFolderOf(storeFolder)
    this.store = store
    this.#storeFolder = storeFolder
    this.#made = made
  }

  /** Takes a folder that is missing, empty or left by a restore that was killed. The path must be absolute. */
  static async claim(storeFolder: string): Promise<RestoreSite> {
    const folder = dirname(storeFolder)
    const draft = join(workFolderOf(storeFolder), 'store')
    const made = await mkdir(folder, { recursive: true, mode: 0o700 })
    if (existsSync(draft) && !existsSync(storeFolder)) {
      // Its lock tells a restore that was killed from one that is still running.
      await (await Store.open(draft, cacheBytes)).close()
      await empty(folder)
    }
    if ((await entriesOf(folder)).length > 0) {
      throw new ItemExistsError(`${folder} is not empty. Move it away, or restore somewhere else.`)
    }
    return new RestoreSite(storeFolder, await Store.open(draft, cacheBytes), made)
  }

  /** Makes the restored store the repository's, in one durable step. */
  async finish(): Promise<void> {
    await this.store.close()
    await rename(join(this.workFolder, 'store'), this.#storeFolder)
    await syncFolder(this.#storeFolder)
    await rm(this.workFolder, { recursive: true })
    await syncFolder(dirname(this.#storeFolder))
    for (const folder of this.#madeFolders()) await syncFolder(dirname(folder))
  }

  /** Leaves the file system as `claim` found it. */
  async abandon(): Promise<void> {
    await this.store.close()
    // A server that started in the very moment of `claim` has made a store, and the folder is its own.
    const isTaken = existsSync(this.#storeFolder) && existsSync(join(this.workFolder, 'store'))
    if (isTaken) return rm(this.workFolder, { recursive: true })
    await empty(dirname(this.#storeFolder))
    for (const folder of this.#madeFolders()) {
      // Another repository may have come beside this one.
      if ((await readdir(folder)).length === 0) await rmdir(folder)
    }
  }

  /** From the bottom up. */
  *#madeFolders(): Generator<string> {
    if (this.#made === undefined) return
    let folder = dirname(this.#storeFolder)
    for (; folder.length >= this.#made.length; folder = dirname(folder)) yield folder
  }
}

function workFolderOf(storeFolder: string): string {
  return join(dirname(storeFolder), 'restoring')
}

async function entriesOf(folder: string): Promise<string[]> {
  return (await readdir(folder)).filter((name) => name !== lostAndFound)
}

async function empty(folder: string): Promise<void> {
  for (const name of await entriesOf(folder)) await rm(join(folder, name), { recursive: true })
}
