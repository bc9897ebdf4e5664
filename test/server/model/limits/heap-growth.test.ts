import { execFileSync } from 'node:child_process'
import { test } from 'uvu'
import * as assert from 'uvu/assert'

/** V8 does not tell its flags, so this notes each limit that is set while real collections run. */
const preamble = `
  import { syncBuiltinESMExports } from 'node:module'
  import { setTimeout as sleep } from 'node:timers/promises'
  import v8 from 'node:v8'
  const limits = []
  const { setFlagsFromString } = v8
  v8.setFlagsFromString = (flag) => {
    setFlagsFromString(flag)
    const [name, percent] = flag.split('=')
    if (name === '--heap-growing-percent') limits.push(Number(percent))
  }
  syncBuiltinESMExports()
  const { tuneV8 } = await import('./dist/server/doors/cli/v8-flags.js')
  const collect = async () => {
    gc()
    await sleep(20)
  }
  const eightMegabytes = () => Array(2 ** 20).fill(0.5)`

function outcomeOf(program) {
  const script = `${preamble}\n${program}
    console.log(JSON.stringify({ limits, liveBytes: v8.getHeapStatistics().used_heap_size }))`
  const args = ['--expose-gc', '--input-type=module', '--eval', script]
  return JSON.parse(execFileSync(process.execPath, args))
}

test('frequent collections of a steady heap get 64 MiB of room, until they stop', () => {
  const { limits, liveBytes } = outcomeOf(`
    globalThis.cache = [eightMegabytes(), eightMegabytes()]
    tuneV8()
    for (let round = 0; round < 50 && limits.at(-1) === 60; round += 1) await collect()
    for (let round = 0; round < 100 && limits.at(-1) !== 60; round += 1) await sleep(50)`)
  const roomMiB = ((Math.max(...limits) / 100) * liveBytes) / 2 ** 20
  assert.ok(roomMiB > 56 && roomMiB < 72, `The room is ${roomMiB} MiB`)
  assert.equal([limits[0], limits.at(-1)], [60, 60])
})

test('a heap that grows keeps the usual limit', () => {
  const { limits } = outcomeOf(`
    globalThis.cache = []
    tuneV8()
    for (let round = 0; round < 3; round += 1) {
      cache.push(eightMegabytes())
      await collect()
    }`)
  assert.equal([...new Set(limits)], [60])
})

test.run()
