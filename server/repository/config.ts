import * as z from 'zod'
import { seconds } from '../../shared/protocol/fields.ts'
import type { MimeTypeDetector } from '../features/binaries/mime.ts'
import { binaryStorageConfig } from '../features/binaries/stores/store-config.ts'
import {
  externalSourcesConfig,
  federationConfig,
} from '../features/federation/federation-config.ts'
import { historyConfig } from '../features/history/history-config.ts'
import type { TextExtractor } from '../features/parsing/sequencer.ts'
import { indexesConfig } from '../features/query/indexes/index-config.ts'
import { queryConfig } from '../features/query/query-config.ts'
import { sequencingConfig } from '../features/sequencing/sequencing-config.ts'
import { webhookConfig } from '../features/webhooks/webhook-config.ts'
import { securityConfig } from '../model/identity/security-config.ts'
import { plainName } from '../model/node-types/workspaces.ts'
import { clusterConfig } from '../operations/cluster/cluster-config.ts'
import { checkDocument } from '../operations/config/check.ts'
import { errorOf } from '../operations/config/problems.ts'
import { occasionalFile, requiredFile } from '../support/config-paths.ts'
import { limitsConfig } from '../support/limits-config.ts'
import { plugIn } from '../support/load-plug-in.ts'

const mebibyte = 2 ** 20
const name = z
  .string()
  .regex(
    plainName,
    'Use up to 100 letters, digits, spaces, dots, dashes and underscores, and start with a letter or a digit',
  )
const size = z.int().positive()

/** Every field of a configuration. Checks, suggestions and the schema for editors all follow from it. */
export const repositoryConfig = z.strictObject({
  name: name.default('default').describe("The repository's name, and that of its data's folder."),
  workspaces: z
    .strictObject({
      default: name.default('default').describe('The workspace of a login that names none.'),
      predefined: z.array(name).default([]).describe('Further workspaces that always exist.'),
      allowCreation: z.boolean().default(true).describe('Whether admins may create workspaces.'),
      initialContent: z
        .record(
          z
            .string()
            .refine(
              (key) => key === '*' || plainName.test(key),
              'Give the name of a workspace, or *',
            ),
          occasionalFile,
        )
        .default({})
        .describe(
          'By workspace, the XML or JSON file that it is created with. * stands for all others, and "" for no file.',
        ),
    })
    .prefault({})
    .describe('Which workspaces there are, and what they start with.'),
  'node-types': z
    .array(requiredFile)
    .default([])
    .describe('CND files, whose types are registered or updated at each start, in this order.'),
  security: securityConfig
    .prefault({})
    .describe("Who may log in besides the repository's own users."),
  storage: z
    .strictObject({
      cacheBytes: size.default(64 * mebibyte).describe('The size of the cache of stored values.'),
      binaryStorage: binaryStorageConfig.prefault({}).describe('Where binary values are kept.'),
    })
    .prefault({})
    .describe('How content is stored.'),
  journaling: z
    .strictObject({
      maxAgeSeconds: seconds.default(7 * 86_400).describe('How long events are kept.'),
      maxBytes: size.default(1024 * mebibyte).describe('How many bytes of events are kept.'),
    })
    .prefault({})
    .describe('How far back a subscriber can resume.'),
  webhooks: webhookConfig.prefault({}).describe('Where and how webhooks deliver.'),
  history: historyConfig.prefault({}).describe('How much of the past can be read and taken back.'),
  garbageCollection: z
    .strictObject({
      intervalInHours: z
        .number()
        .positive()
        .max(8760)
        .default(1)
        .describe('The time between two collections.'),
      quarantineSeconds: z
        .number()
        .nonnegative()
        .default(86_400)
        .describe('How long an unused binary is kept.'),
    })
    .prefault({})
    .describe('When unused binaries are removed.'),
  mimeTypeDetection: z
    .strictObject({
      detectors: z
        .array(plugIn<MimeTypeDetector>('mimeTypeOf'))
        .default([])
        .describe('Asked before the built-in detector, the last one first.'),
    })
    .prefault({})
    .describe('How the types of files are found.'),
  textExtraction: z
    .strictObject({
      extractors: z
        .array(plugIn<TextExtractor>('extract'))
        .default([])
        .describe('Asked before the built-in extractors, the last one first.'),
    })
    .prefault({})
    .describe('How text is taken from files.'),
  sequencing: sequencingConfig.prefault({}).describe('What is derived from stored files.'),
  indexes: indexesConfig.default({}).describe('Indexes for queries, by name.'),
  query: queryConfig.prefault({}).describe('What one query may cost.'),
  externalSources: externalSourcesConfig
    .default({})
    .describe('Sources that are projected into workspaces, by name.'),
  federation: federationConfig.prefault({}).describe('How sources in one place are merged.'),
  cluster: clusterConfig.prefault({}).describe('How the servers of a cluster wait for each other.'),
  locks: z
    .strictObject({
      graceSeconds: seconds
        .default(30)
        .describe('How long a session-scoped lock outlasts a lost connection.'),
    })
    .prefault({})
    .describe('How locks end.'),
  live: z
    .strictObject({
      maxUpdateBytes: size
        .max(32 * mebibyte)
        .default(8 * mebibyte)
        .describe('The largest update to a live document.'),
      maxDocumentBytes: size.default(64 * mebibyte).describe('The largest live document.'),
      gc: z
        .boolean()
        .default(true)
        .describe(
          'Whether deleted content is dropped from live documents. Yjs snapshots need false.',
        ),
      idleSeconds: seconds
        .max(86_400)
        .default(30)
        .describe('How long a document that nobody has open stays in memory.'),
    })
    .prefault({})
    .describe('Live editing.'),
  limits: limitsConfig.prefault({}).describe('What a message, a write and a connection may cost.'),
})

/** How a repository is set up. Every field has a default. */
export type RepositoryConfig = z.input<typeof repositoryConfig>

/** A configuration with its defaults filled in. */
export type Settings = z.output<typeof repositoryConfig>

/** Checks a configuration, and reports all its problems at once. `source` says where it is from. */
export function settingsFrom(config: unknown, source: string): Settings {
  const origin = { folder: process.cwd(), env: process.env }
  const { settings, errors } = checkDocument(repositoryConfig, config, origin)
  if (!settings) throw errorOf([{ source, errors }])
  return settings
}
