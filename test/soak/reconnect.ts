// 2,000 clients come back at once, each with a save and a keystroke: after a cut, and after a SIGKILL.
import { connect } from '../../client-sdk/index.ts'
import { Crowd } from '../support/crowd.ts'
import { checkFolder, checkLog } from '../support/inspect.ts'
import { FaultyProxy } from '../support/proxy.ts'
import { admin, TestServer } from '../support/server.ts'

export async function run({ scale }) {
  const size = Math.ceil(2000 * scale)
  const server = await TestServer.start()
  const proxy = await FaultyProxy.start(server)
  const repository = await connect(server.url, { timeoutSeconds: 300 })
  const crowd = await Crowd.gather(proxy, await repository.login(admin), size)
  try {
    const afterCut = await crowd.reconnect(
      () => proxy.goDown(),
      () => proxy.comeBack(),
    )
    checkLog(server)
    const afterKill = await crowd.reconnect(
      () => server.stop('SIGKILL'),
      () => server.start(),
    )
    await crowd.verify()
    checkLog(server)
    await server.stop()
    await checkFolder(server)
    const times = `${afterCut.toFixed(1)} s after a cut and ${afterKill.toFixed(1)} s after a restart`
    return `${size} clients were back and had saved ${times}`
  } finally {
    await crowd.close()
    await repository.close()
    proxy.close()
    await server.stop('SIGKILL')
  }
}
