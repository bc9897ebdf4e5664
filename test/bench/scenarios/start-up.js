// From starting the process to its line `listening on`, after a clean shutdown.
import assert from 'node:assert/strict'
import { logIn } from '../clients/coppice.js'
import { coppice } from '../harness/servers.js'
import { checkChild, repositorySizes, sharedRepository } from './write-nodes.js'

export const startUp = {
  name: 'start-up',
  sides: [
    {
      name: '1,000,000 nodes',
      async run(bench) {
        const size = repositorySizes(bench).large
        return timeSecondStart(bench, await sharedRepository(bench, size), size)
      },
    },
    {
      name: 'an empty repository',
      run: (bench) => bench.withFolder((folder) => timeSecondStart(bench, folder, 0)),
    },
  ],
  rows: [{ title: 'Start-up with 1,000,000 nodes', figure: 'startUpMs', unit: 'ms', atMost: 1.5 }],
}

/** The first start warms the file cache, and spares the empty side the hashing of a password. */
async function timeSecondStart(bench, folder, size) {
  const start = () => bench.against(coppice, import.meta.url, checkStarted, { size }, folder)
  await start()
  return start()
}

/** Fails unless the server that said it was ready serves the content. */
export async function checkStarted({ server, size }) {
  const session = await logIn(server)
  assert.equal(await session.nodeExists('/wide'), size > 0)
  if (size > 0) await checkChild(session, '/wide', size - 1)
  return { startUpMs: server.startUpMs }
}
