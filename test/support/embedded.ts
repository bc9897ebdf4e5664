import { randomBytes, scryptSync } from 'node:crypto'
import { join } from 'node:path'
import { pino } from 'pino'
import { system } from '../../server/core/commit/author.ts'
import { Engine } from '../../server/doors/engine/engine.ts'
import { hasAdmin, makeAdmin } from '../../server/model/access/users.ts'
import { settingsFrom } from '../../server/repository/config.ts'
import { Repository } from '../../server/repository/repository.ts'
import { StorageError } from '../../shared/errors.ts'
import { collect } from './expect.ts'
import { admin, temporaryFolder } from './server.ts'

// A failed test may leave its engine open, which would keep the process up.
setInterval(() => process.exitCode && process.exit(), 1000).unref()

export const silentLog = pino({ level: 'silent' })

/** A hash carries its parameters, so this one can have cheap ones. */
export async function ensureCheapAdmin({ queue, state: stored }) {
  if (await hasAdmin(stored)) return
  const recipe = { cost: 16, blockSize: 8, parallelization: 1, salt: randomBytes(16) }
  const password = { ...recipe, hash: scryptSync(admin.password, recipe.salt, 32, recipe) }
  await queue.submit({
    author: system,
    run: ({ state }) => makeAdmin(state, 'admin', password),
  })
}

/** A repository in this process, for tests that look at what is stored or in memory. */
export async function openEmbedded(config = {}, folder = join(temporaryFolder(), 'store')) {
  const repository = await Repository.open(folder, settingsFrom(config, 'test'), silentLog)
  await ensureCheapAdmin(repository)
  const engine = new Engine([repository], silentLog)
  const session = await engine.getRepository().login(admin)
  const count = async (table, ...parts) =>
    (await collect(repository.state.scan(table.under(...parts)))).length
  return { folder, repository, engine, session, root: await session.getRootNode(), count }
}

/** Makes the store's next write fail as a full disk would, before anything has reached the disk. */
export function failNextWrite(store) {
  store.write = () => {
    delete store.write
    return Promise.reject(new StorageError('No space left on device'))
  }
}
