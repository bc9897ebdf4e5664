// The servers that scenarios run against. `launch` says how to start one under plain node.
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'

const host = '127.0.0.1'
const listening = /listening on \w+:\/\/[\d.]+:(\d+)\n/
const inBench = (path) => join(import.meta.dirname, '..', path)

/** The administrator of every repository that the bench creates. */
export const admin = { user: 'admin', password: 'a password for the benchmark' }

/** The built command line, with its default configuration. */
export const coppice = {
  id: 'coppice',
  name: 'Coppice',
  launch: (folder) => ({
    args: [
      inBench('../../dist/server/doors/cli/main.js'),
      'serve',
      '--data',
      folder,
      '--port',
      '0',
      '--log-level',
      'warn',
    ],
    env: { COPPICE_ADMIN_PASSWORD: admin.password },
    ready: listening,
  }),
}

/** The same, but for a configuration that switches the history off. */
export const coppiceWithoutHistory = {
  ...coppice,
  name: 'history off',
  launch(folder) {
    const { args, ...rest } = coppice.launch(join(folder, 'data'))
    const file = join(folder, 'repository.json')
    writeFileSync(file, JSON.stringify({ history: { disabledFor: ['*'] } }))
    return { ...rest, args: [...args, '--config', file] }
  },
}

/** The package's own executable, without persistence. */
export const yWebsocket = {
  id: 'y-websocket',
  name: 'y-websocket',
  launch: async () => ({
    args: [inBench('node_modules/@y/websocket-server/src/server.js')],
    // It prints the port that it was given, so 0 would not do.
    env: { HOST: host, PORT: await freePort(), YPERSISTENCE: undefined, CALLBACK_URL: undefined },
    ready: /on port (\d+)\n/,
  }),
}

export const hocuspocus = scriptedServer('hocuspocus', 'Hocuspocus')
export const shareDb = scriptedServer('sharedb', 'ShareDB')
export const bareHttp = scriptedServer('bare-http', 'node:http')
export const syncedLevel = scriptedServer('synced-level', 'ws and level')
export const plainFiles = scriptedServer('plain-files', 'plain HTTP')

/** The Yjs servers that Coppice is compared with. Neither stores anything or checks a login. */
export const yjsPeers = [yWebsocket, hocuspocus]

/** The same servers, each keeping its documents in the data folder. */
export const storingYjsPeers = [
  withEnvironment(yWebsocket, (folder) => ({ YPERSISTENCE: folder })),
  withEnvironment(hocuspocus, (folder) => ({ HOCUSPOCUS_SQLITE: join(folder, 'documents.db') })),
]

function withEnvironment(kind, environmentFor) {
  const launch = async (folder) => {
    const { env, ...rest } = await kind.launch(folder)
    return { ...rest, env: { ...env, ...environmentFor(folder) } }
  }
  return { ...kind, launch }
}

function scriptedServer(id, name) {
  const launch = (folder) => ({ args: [inBench(`servers/${id}.js`), folder], ready: listening })
  return { id, name, launch }
}

async function freePort() {
  const probe = createServer().listen(0, host)
  await once(probe, 'listening')
  const { port } = probe.address()
  await new Promise((resolve) => probe.close(resolve))
  return String(port)
}
