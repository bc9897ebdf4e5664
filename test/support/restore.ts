import { rmSync } from 'node:fs'
import { join } from 'node:path'
import * as assert from 'uvu/assert'
import { admin, runCli, temporaryFolder } from './server.ts'

async function coppice(...args) {
  const running = runCli(args, { COPPICE_PASSWORD: admin.password })
  assert.is(await running.exited, 0, running.output)
}

/** Backs up a world's server, and returns the file. */
export async function backUp({ server }) {
  const file = join(temporaryFolder(), 'backup')
  await coppice('backup', file, '--url', server.url)
  return file
}

/** Puts a backup in the place of the server's data, and logs the world in anew. */
export async function restore(world, file) {
  const { server } = world
  await server.stop()
  rmSync(join(server.dataDir, 'default'), { recursive: true })
  await coppice('restore', file, '--keep-logins', '--data', server.dataDir)
  await server.start()
  world.session = await world.login()
  world.root = await world.session.getRootNode()
}
