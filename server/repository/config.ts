import * as z from 'zod'
import { ConfigurationError } from '../../shared/errors.ts'
import { describeIssues, seconds } from '../../shared/protocol/fields.ts'
import type { MimeTypeDetector } from '../binaries/mime.ts'
import { binaryStorageConfig } from '../binaries/stores/store-config.ts'
import { securityConfig } from '../identity/security-config.ts'
import type { TextExtractor } from '../parsing/sequencer.ts'
import { plugIn } from '../plug-ins/load-plug-in.ts'
import { indexesConfig } from '../query/indexes/index-config.ts'
import { queryConfig } from '../query/query-config.ts'
import { sequencingConfig } from '../sequencing/sequencing-config.ts'
import { plainName } from '../workspaces/workspaces.ts'

const mebibyte = 2 ** 20
const name = z
  .string()
  .regex(plainName, 'Use up to 100 letters, digits, spaces, dots, dashes and underscores')
const size = z.int().positive()

const repositoryConfig = z.strictObject({
  name: name.default('default'),
  workspaces: z
    .strictObject({
      default: name.default('default'),
      predefined: z.array(name).default([]),
      allowCreation: z.boolean().default(true),
    })
    .prefault({}),
  /** Paths of CND files, whose types are registered or updated at each start. */
  'node-types': z.array(z.string()).default([]),
  security: securityConfig.prefault({}),
  storage: z
    .strictObject({
      cacheBytes: size.default(64 * mebibyte),
      binaryStorage: binaryStorageConfig.prefault({}),
    })
    .prefault({}),
  journaling: z
    .strictObject({
      maxAgeSeconds: seconds.default(7 * 86_400),
      maxBytes: size.default(1024 * mebibyte),
    })
    .prefault({}),
  garbageCollection: z
    .strictObject({
      intervalInHours: z.number().positive().max(8760).default(1),
      quarantineSeconds: z.number().nonnegative().default(86_400),
    })
    .prefault({}),
  mimeTypeDetection: z
    .strictObject({ detectors: z.array(plugIn<MimeTypeDetector>('mimeTypeOf')).default([]) })
    .prefault({}),
  textExtraction: z
    .strictObject({ extractors: z.array(plugIn<TextExtractor>('extract')).default([]) })
    .prefault({}),
  sequencing: sequencingConfig.prefault({}),
  indexes: indexesConfig.default({}),
  query: queryConfig.prefault({}),
  locks: z.strictObject({ graceSeconds: seconds.default(30) }).prefault({}),
  live: z
    .strictObject({
      maxUpdateBytes: size.max(32 * mebibyte).default(8 * mebibyte),
      maxDocumentBytes: size.default(64 * mebibyte),
      idleSeconds: seconds.max(86_400).default(30),
    })
    .prefault({}),
})

/** How a repository is set up. Every field has a default. */
export type RepositoryConfig = z.input<typeof repositoryConfig>

/** A configuration with its defaults filled in. */
export type Settings = z.output<typeof repositoryConfig>

/** Checks a configuration, and reports all its problems at once. `source` says where it is from. */
export function settingsFrom(config: unknown, source: string): Settings {
  const result = repositoryConfig.safeParse(config)
  if (result.success) return result.data
  throw new ConfigurationError(`${source}: ${describeIssues(result.error, Infinity)}`)
}
