import { readFile } from 'node:fs/promises'
import { parseCnd } from '../../shared/cnd/parse-cnd.ts'
import { reasonOf } from '../../shared/error-at.ts'
import { ConfigurationError } from '../../shared/errors.ts'
import { decodeText } from '../../shared/text/decode.ts'
import { system } from '../core/commit/author.ts'
import type { Commit } from '../core/commit/commit.ts'
import type { Overlay } from '../core/store/overlay.ts'
import { configureHistory } from '../features/history/history-config.ts'
import { configureIndexes } from '../features/query/indexes/index-config.ts'
import { followHierarchy } from '../features/query/indexes/rearrange.ts'
import { createVersionStorage } from '../features/versions/version-storage.ts'
import {
  InitialContent,
  initialFileOf,
  type ContentServices,
} from '../features/workspaces/initial-content.ts'
import { noteVisitor } from '../model/access/visitor.ts'
import { registerTypes } from '../model/content/register-types.ts'
import { registeredTypes, schemaOf } from '../model/node-types/stored-schema.ts'
import { createWorkspace, workspaceExists } from '../model/node-types/workspaces.ts'
import { configEncoding } from '../support/config-encoding.ts'
import type { Settings } from './config.ts'

/** Held by the one server of a cluster that is setting the repository up. */
export const setUpClaim = 'set-up'

/**
 * Gives a repository the node types, indexes, visitors and workspaces that its configuration names. The types and
 * indexes are set up all or none, and then the workspaces are created, with their content, all or none.
 */
export async function setUp(
  services: ContentServices,
  { workspaces, 'node-types': typeFiles, indexes, security, history }: Settings,
): Promise<{ hasNewTypes: boolean }> {
  const { queue, sweeper } = services
  const names = new Set([workspaces.default, ...workspaces.predefined])
  const missing = [...names].filter((name) => !workspaceExists(queue.state, name))
  for (const name of missing) await sweeper.finish(name)
  const createAll = ({ state }: Commit): void => {
    for (const name of missing) createWorkspace(state, name)
  }

  // Content can be read only once its types are there.
  const hasContent = missing.some((name) => initialFileOf(workspaces.initialContent, name))
  const hasNewTypes = await queue.submit({
    author: system,
    async run(commit) {
      createVersionStorage(commit.state)
      await configureHistory(commit, history)
      if (!hasContent) createAll(commit)
      const isChanged = await registerFiles(commit.state, typeFiles)
      configureIndexes(commit.state, indexes)
      noteVisitor(commit.state, security.anonymous)
      await followHierarchy(commit.state, schemaOf(commit.before), sweeper.isSpared)
      return isChanged
    },
  })
  if (!hasContent) return { hasNewTypes }

  const contents = missing.map(
    (name) => new InitialContent(services, workspaces.initialContent, name),
  )
  try {
    for (const content of contents) await content.prepare(system)
    await queue.takeTurn((outer) =>
      outer.atomically(async (turn) => {
        await turn.commit({ author: system, run: createAll })
        for (const content of contents) {
          const run = (commit: Commit): Promise<void> => content.link(commit)
          await turn.commit({ author: system, mode: 'unguarded', run }).catch(content.blame)
        }
      }),
    )
  } finally {
    for (const content of contents) content.release()
  }
  return { hasNewTypes }
}

/** Says whether any type is new or has changed. */
async function registerFiles(state: Overlay, files: readonly string[]): Promise<boolean> {
  const { version } = registeredTypes(state)
  for (const file of files) {
    try {
      const text = decodeText(await readFile(file), await configEncoding(file))
      await registerTypes(state, parseCnd(text), { allowUpdate: true })
    } catch (cause) {
      const reason = reasonOf(cause)
      throw new ConfigurationError(`The node types in ${file}: ${reason}`, { cause })
    }
  }
  return registeredTypes(state).version !== version
}
