import { readFile } from 'node:fs/promises'
import { parseCnd } from '../../shared/cnd/parse-cnd.ts'
import { ConfigurationError } from '../../shared/errors.ts'
import { system } from '../commit/commit.ts'
import type { CommitQueue } from '../commit/commit-queue.ts'
import type { Sweeper } from '../content/sweeper.ts'
import { registerTypes } from '../node-types/register-types.ts'
import { configureIndexes } from '../query/indexes/index-config.ts'
import { createVersionStorage } from '../versions/version-storage.ts'
import { createWorkspace, workspaceExists } from '../workspaces/workspaces.ts'
import type { Settings } from './config.ts'

/** Gives a repository the workspaces, node types and indexes that its configuration names, all or none. */
export async function setUp(
  { queue, sweeper }: { queue: CommitQueue; sweeper: Sweeper },
  { workspaces, 'node-types': typeFiles, indexes }: Settings,
): Promise<void> {
  const names = new Set([workspaces.default, ...workspaces.predefined])
  const missing = [...names].filter((name) => !workspaceExists(queue.state, name))
  for (const name of missing) await sweeper.finish(name)

  await queue.submit({
    author: system,
    async run({ state }) {
      createVersionStorage(state)
      for (const name of missing) createWorkspace(state, name)
      for (const file of typeFiles) {
        try {
          await registerTypes(state, parseCnd(await readFile(file)), { allowUpdate: true })
        } catch (cause) {
          const reason = cause instanceof Error ? cause.message : String(cause)
          throw new ConfigurationError(`The node types in ${file}: ${reason}`, { cause })
        }
      }
      configureIndexes(state, indexes)
    },
  })
}
