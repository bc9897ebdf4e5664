import { randomUUID } from 'node:crypto'
import { UnknownOutcomeError } from '../../core/commit/group-log.ts'
import { Overlay } from '../../core/store/overlay.ts'
import type { RawEntry } from '../../core/store/state.ts'
import type { BinaryStore } from '../../features/binaries/stores/binary-store.ts'
import { storageFailure } from '../../features/binaries/stores/checks.ts'
import { newTenant, signStore } from '../../features/binaries/tenancy.ts'
import { restoreKey } from '../../features/live/document/tables.ts'
import { leapRevisions } from '../../model/observation/gaps.ts'
import { settleLogins, type Logins } from './accounts.ts'
import { BinaryLoader } from './binary-loader.ts'
import { epochKey } from './epoch.ts'
import { readBackup, type BackupInfo, type Manifest, type Part } from './parts.ts'
import { RestoreSite } from './restore-site.ts'
import { entryBatches } from './snapshot-parts.ts'

/** What a restore does about all that may have happened since its backup. */
export interface RestoreTerms {
  /** How many revision numbers to leave out at least. With any, no subscriber resumes from before. */
  readonly skippedRevisions: number
  readonly logins: Logins
}

/** Where a backup is restored to. */
export interface Destination {
  /** The absolute path that the repository's LevelDB is to have. */
  readonly storeFolder: string
  openBinaryStore(): Promise<BinaryStore>
  /** Takes the restored store's content somewhere else. The folder is then left as it was. */
  readonly carryOff?: (entries: AsyncIterable<RawEntry[]>) => Promise<void>
}

/** Makes a repository of a backup, all or nothing. `destinationOf` is asked once it is known what the backup is of. */
export async function restoreBackup(
  chunks: AsyncIterable<Uint8Array>,
  terms: RestoreTerms,
  destinationOf: (manifest: Manifest) => Promise<Destination>,
): Promise<BackupInfo> {
  let restoration: Restoration | undefined
  try {
    const info = await readBackup(chunks, async (part) => {
      if (part.kind !== 'manifest') return restoration?.take(part)
      restoration = await Restoration.begin(await destinationOf(part.value))
    })
    await restoration?.finish(info, terms)
    return info
  } catch (error) {
    await restoration?.undo({ keepsBinaries: error instanceof UnknownOutcomeError })
    throw storageFailure('The backup cannot be restored', error)
  }
}

class Restoration {
  readonly #site: RestoreSite
  readonly #binaryStore: BinaryStore
  readonly #binaries: BinaryLoader
  readonly #carryOff: Destination['carryOff']

  private constructor(site: RestoreSite, binaryStore: BinaryStore, destination: Destination) {
    this.#site = site
    this.#binaryStore = binaryStore
    this.#binaries = new BinaryLoader(binaryStore, site.workFolder)
    this.#carryOff = destination.carryOff
  }

  static async begin(destination: Destination): Promise<Restoration> {
    const site = await RestoreSite.claim(destination.storeFolder)
    try {
      return new Restoration(site, await destination.openBinaryStore(), destination)
    } catch (error) {
      await site.abandon()
      throw error
    }
  }

  async take({ kind, value }: Part): Promise<void> {
    if (kind === 'entries') await this.#site.store.load(value)
    else if (kind === 'binary') await this.#binaries.begin(value.name, value.store ?? undefined)
    else if (kind === 'bytes') await this.#binaries.write(value)
  }

  async finish(manifest: Manifest, terms: RestoreTerms): Promise<void> {
    const { repository, revision, createdAt } = manifest
    const { skippedRevisions, logins } = terms
    await this.#binaries.flush()
    const { store } = this.#site
    const state = new Overlay(store)
    await settleLogins(state, manifest, logins)
    state.put(epochKey, randomUUID())
    state.put(restoreKey, randomUUID())
    const tenant = newTenant(state, repository)
    leapRevisions(state, {
      notBefore: createdAt,
      beyond: revision + skippedRevisions,
      isBarrier: skippedRevisions > 0,
    })
    await store.write(state.writes)
    if (this.#carryOff) {
      await this.#carryOff(entryBatches(store.snapshot()))
      // It is done, whatever becomes of the copy.
      await Promise.allSettled([this.#site.abandon()])
    } else {
      await this.#site.finish()
    }
    // The store may be the original's too. If this fails, the first start makes up for it.
    await Promise.allSettled([signStore(this.#binaryStore, tenant)])
    await this.#binaryStore.close()
  }

  /** It does not throw, since what made the restore fail matters more, and likely is the cause. */
  async undo({ keepsBinaries }: { keepsBinaries: boolean }): Promise<void> {
    if (!keepsBinaries) await Promise.allSettled([this.#binaries.undo()])
    await Promise.allSettled([this.#binaryStore.close(), this.#site.abandon()])
  }
}
