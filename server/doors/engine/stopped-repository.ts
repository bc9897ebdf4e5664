// Work on a repository's folder while no server has it open.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { reasonOf } from '../../../shared/error-at.ts'
import { ConfigurationError, NoSuchRepositoryError } from '../../../shared/errors.ts'
import { CommitQueue } from '../../core/commit/commit-queue.ts'
import { damageBehind, DamagedData } from '../../core/store/integrity/damage.ts'
import { Store } from '../../core/store/store.ts'
import { accountsInStore, type LaterAccounts } from '../../operations/backup/accounts.ts'
import type { BackupInfo } from '../../operations/backup/parts.ts'
import { checkNotRestoring } from '../../operations/backup/restore-site.ts'
import {
  restoreBackup,
  type Destination,
  type RestoreTerms,
} from '../../operations/backup/restore.ts'
import { checkRepository } from '../../operations/check/check-repository.ts'
import { checkBinariesAreShared, checkClusterUrl } from '../../operations/cluster/cluster-config.ts'
import { settingsFrom, type Settings } from '../../repository/config.ts'
import { openBinariesBeside } from '../../repository/open-parts.ts'
import { storeFolderOf } from '../../repository/store-folder.ts'
import { upgrade } from '../../repository/upgrades.ts'
import { createLog } from '../../support/log.ts'

const cacheBytes = 2 ** 20

/** Where a backup goes. Without settings it keeps its name, and has the defaults. */
export interface RestoreTarget extends RestoreTerms {
  readonly dataDir: string
  readonly clusterUrl?: string | undefined
  readonly settings: Settings | undefined
}

/** The settings of a repository that has no configuration. */
export function defaultsFor(name: string | undefined): Settings {
  return settingsFrom({ name }, 'The repository')
}

/** Makes a repository of a backup, all or nothing. */
export function restoreInto(
  { dataDir, clusterUrl, settings: given, ...terms }: RestoreTarget,
  chunks: AsyncIterable<Uint8Array>,
): Promise<BackupInfo> {
  return restoreBackup(chunks, terms, async (manifest) => {
    const settings = given ?? defaultsFor(manifest.repository)
    if (settings.storage.binaryStorage.type === 'transient') {
      throw new ConfigurationError('A transient binary store would lose what is restored to it')
    }
    if (clusterUrl !== undefined) return clusterDestination(dataDir, clusterUrl, settings)
    const storeFolder = storeFolderOf(dataDir, settings.name)
    return {
      storeFolder,
      openBinaryStore: () => openBinariesBeside({ folder: storeFolder }, settings),
    }
  })
}

/** The backup is restored into a folder of its own first, so the database gets only one that is whole. */
async function clusterDestination(
  dataDir: string,
  url: string,
  settings: Settings,
): Promise<Destination> {
  checkClusterUrl(url)
  checkBinariesAreShared(settings.storage.binaryStorage)
  const { checkNameIsFree, uploadRepository } =
    await import('../../operations/cluster/postgres/upload.ts')
  const address = { url, name: settings.name, settings: settings.cluster }
  await checkNameIsFree(address)
  // No repository's name starts with a dot.
  const storeFolder = storeFolderOf(dataDir, `.${settings.name}`)
  return {
    storeFolder,
    openBinaryStore: () => openBinariesBeside({ folder: storeFolder, clusterUrl: url }, settings),
    carryOff: (entries) => uploadRepository(address, entries),
  }
}

/** The accounts in a repository's own folder, which may have been moved out of its data folder. */
export async function accountsInFolder(repositoryFolder: string): Promise<LaterAccounts> {
  const folder = storeFolderOf(repositoryFolder, '.')
  if (!isStore(folder)) {
    const advice = "name a repository's own folder, such as <data>/default"
    throw new NoSuchRepositoryError(`${repositoryFolder} holds no store: ${advice}`)
  }
  const store = await Store.open(folder, cacheBytes)
  try {
    return await accountsInStore(store)
  } finally {
    await store.close()
  }
}

/** Opening any other folder would make a new store. */
function isStore(folder: string): boolean {
  return ['CURRENT', 'FORMAT'].some((name) => existsSync(join(folder, name)))
}

/** All that is wrong with a repository in a data folder. One of an earlier format is upgraded first. */
export async function* checkStopped(dataDir: string, settings: Settings): AsyncGenerator<string> {
  const folder = storeFolderOf(dataDir, settings.name)
  checkNotRestoring(folder)
  if (!isStore(folder)) {
    throw new NoSuchRepositoryError(`${dataDir} holds no repository ${settings.name}`)
  }

  try {
    yield* checkFolder(folder, settings)
  } catch (error) {
    if (!(error instanceof DamagedData)) throw error
    yield `store: ${error.message}`
  }
}

async function* checkFolder(folder: string, settings: Settings): AsyncGenerator<string> {
  const store = await Store.open(folder, cacheBytes)
  try {
    yield* upgradeFaults(store)
    const binaryStore = await openBinariesBeside({ folder }, settings)
    try {
      yield* checkRepository({ snapshot: store.snapshot(), binaryStore })
    } finally {
      await binaryStore.close()
    }
  } finally {
    await store.close()
  }
}

/** The checkers know this release's format only. They still run if a step fails, since they may show why. */
async function* upgradeFaults(store: Store): AsyncGenerator<string> {
  try {
    await upgrade(new CommitQueue(store, createLog('silent')))
  } catch (error) {
    const damage = damageBehind(error)
    if (damage) throw damage
    yield `store: The upgrade from an earlier format has failed: ${reasonOf(error)}`
  }
}
