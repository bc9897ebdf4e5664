// The mixed load through a proxy that cuts, delays and stalls its sockets.
import { setTimeout as sleep } from 'node:timers/promises'
import { checkFolder, checkLog } from '../support/inspect.ts'
import { FaultyProxy } from '../support/proxy.ts'
import { seeded } from '../support/random.ts'
import { TestServer } from '../support/server.ts'
import { loadConfig, MixedLoad } from './load/mixed-load.ts'

/** Long enough for the rounds that were under way to end. */
const drainMs = 5000

const faults = {
  cut: (proxy) => proxy.cut(),
  tear(proxy, random) {
    for (let count = 0; count < 3; count += 1) proxy.tear(random.pick)
  },
  async delay(proxy, random) {
    proxy.delayMs = () => random.below(300)
    await sleep(random.below(1500))
    if (random.chance(0.5)) proxy.cut()
    proxy.delayMs = undefined
  },
  async stall(proxy, random) {
    proxy.stall()
    await sleep(random.below(1500))
    proxy.resume()
  },
  async loseOneWay(proxy, random) {
    proxy[random.pick(['losesReplies', 'losesRequests'])] = true
    await sleep(random.below(300))
    proxy.cut()
  },
  async outage(proxy, random) {
    proxy.goDown()
    await sleep(random.below(1000))
    proxy.comeBack()
  },
}

export async function run({ scale }) {
  const count = Math.ceil(200 * scale)
  const random = seeded(7)
  const server = await TestServer.start(loadConfig)
  const proxy = await FaultyProxy.start(server)
  const load = await MixedLoad.start(server, { via: proxy })
  try {
    for (let number = 0; number < count; number += 1) {
      await sleep(random.below(800))
      await random.pick(Object.values(faults))(proxy, random)
      load.checkHealthy()
    }
    await stallForGood(proxy, load)
    const summary = await load.finish()
    checkLog(server)
    await server.stop()
    await checkFolder(server)
    return `${count} faults and a stall without end, ${proxy.connections} connections; ${summary}`
  } finally {
    await load.close()
    proxy.close()
    await server.stop('SIGKILL')
  }
}

/** The sockets stay open and nothing comes through. Each client must give its own up, and go on. */
async function stallForGood(proxy, load) {
  await load.nextRounds()
  proxy.stall()
  await sleep(drainMs)
  await load.nextRounds()
}
