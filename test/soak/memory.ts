// Ten minutes of the mixed load, with visitors who come and go. Memory must level off.
import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import { checkFolder, checkLog, metricsOf } from '../support/inspect.ts'
import { TestServer } from '../support/server.ts'
import { loadConfig, MixedLoad } from './load/mixed-load.ts'

const mebibyte = 2 ** 20
const sampleMs = 250

/** A small cache is full early, so that whatever grows afterwards is a leak. */
const config = { ...loadConfig, storage: { cacheBytes: 8 * mebibyte } }

/**
 * How far each may rise from the second quarter of the run to the last. The heap's lowest sample is
 * the nearest to what is live. The resident set also has the parser threads and the allocator's slack.
 */
const gauges = [
  { label: 'heap', name: 'nodejs_heap_size_used_bytes', allowance: 8 },
  { label: 'buffers', name: 'nodejs_external_memory_bytes', allowance: 8 },
  { label: 'resident', name: 'process_resident_memory_bytes', allowance: 64 },
]

export async function run({ scale }) {
  const server = await TestServer.start(config)
  const load = await MixedLoad.start(server, { restMs: 100 })
  try {
    const token = await load.inFreshSession((session) =>
      session.createToken({ ttlSeconds: 86_400 }),
    )
    const quarters = []
    for (let quarter = 0; quarter < 4; quarter += 1) {
      const samples = []
      for (const end = Date.now() + 150_000 * scale; Date.now() < end; await sleep(sampleMs)) {
        await load.inFreshSession(visit)
        samples.push(await metricsOf(server, token))
        load.checkHealthy()
      }
      quarters.push(samples)
    }
    const summary = await load.finish()
    checkLog(server)
    await server.stop()
    await checkFolder(server)

    const levels = gauges.map((gauge) => levelOf(gauge, quarters))
    const figures = `lowest MiB by quarter: ${levels.map(({ text }) => text).join(', ')}`
    assert.ok(
      levels.every(({ isLevel }) => isLevel),
      `Memory keeps growing; ${figures}`,
    )
    return `${figures}; ${quarters.flat().length} visitors; ${summary}`
  } finally {
    await load.close()
    await server.stop('SIGKILL')
  }
}

/** Opens what a page of an application would, and leaves it to the server to clear up. */
async function visit(session) {
  await session.observe()
  await session.query('SELECT * FROM [mix:title]').watch(() => undefined)
  await (await session.getNode('/largeSubtrees/source')).live()
}

function levelOf({ label, name, allowance }, quarters) {
  const lows = quarters.map((samples) => Math.min(...samples.map((one) => one[name])) / mebibyte)
  const text = `${label} ${lows.map(Math.round).join('/')}`
  return { text, isLevel: lows[3] - lows[1] <= allowance }
}
