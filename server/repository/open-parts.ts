import { dirname, join } from 'node:path'
import { checkNotRestoring } from '../backup/restore-site.ts'
import type { BinaryParts } from '../binaries/binaries.ts'
import { MimeDetection, type MimeTypeDetector } from '../binaries/mime.ts'
import type { BinaryStore } from '../binaries/stores/binary-store.ts'
import { openBinaryStore } from '../binaries/stores/open-store.ts'
import { openSources, type FederationParts } from '../federation/open-sources.ts'
import { loadProviders } from '../identity/load-providers.ts'
import type { AuthenticationProvider } from '../identity/provider.ts'
import { loadPlugIns } from '../plug-ins/load-plug-in.ts'
import { loadSequencers, type ConfiguredSequencer } from '../sequencing/load-sequencers.ts'
import { Store } from '../store/store.ts'
import type { Settings } from './config.ts'

/** What a repository is made of that takes I/O to get. */
export interface Parts {
  readonly store: Store
  readonly binaries: BinaryParts
  readonly federation: FederationParts
  readonly providers: AuthenticationProvider[]
  readonly sequencers: ConfiguredSequencer[]
}

/** Loads the plug-ins and opens the stores. The binaries' folders lie beside that of LevelDB. */
export async function openParts(folder: string, settings: Settings): Promise<Parts> {
  const { storage, garbageCollection, locks } = settings
  const providers = await loadProviders(settings.security)
  const sequencers = await loadSequencers(settings.sequencing)
  const federation = await openSources(settings)
  const detectors = await loadPlugIns<MimeTypeDetector>(
    settings.mimeTypeDetection.detectors,
    'mimeTypeOf',
  )

  checkNotRestoring(folder)
  // First, since its lock keeps a second server from touching anything else.
  const store = await Store.open(folder, storage.cacheBytes)
  try {
    const binaries = {
      store: await openBinariesBeside(folder, settings),
      detection: new MimeDetection(detectors),
      spoolFolder: join(dirname(folder), 'uploads'),
      minimumBytes: storage.binaryStorage.minimumBinarySizeInBytes,
      limits: settings.limits,
      // The settings may be updated.
      get leaseMs(): number {
        const awaySeconds = Math.max(garbageCollection.quarantineSeconds, locks.graceSeconds)
        return (garbageCollection.intervalInHours * 3600 + awaySeconds) * 1000
      },
    }
    return { store, binaries, federation, providers, sequencers }
  } catch (error) {
    await store.close()
    throw error
  }
}

/** Opens the binary store of the repository whose LevelDB is in a folder. */
export function openBinariesBeside(folder: string, settings: Settings): Promise<BinaryStore> {
  const defaults = { directory: join(dirname(folder), 'binaries'), repository: settings.name }
  return openBinaryStore(settings.storage.binaryStorage, defaults)
}
