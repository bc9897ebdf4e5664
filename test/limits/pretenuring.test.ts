import { execFileSync } from 'node:child_process'
import { test } from 'uvu'
import * as assert from 'uvu/assert'

/** Whether an object is made in the young generation, by code whose earlier objects have all survived. */
function isBornYoung(preparation) {
  const program = `
    import { keepNewObjectsYoung } from './dist/server/limits/pretenuring.js'
    ${preparation}
    const make = (at) => ({ at })
    const kept = []
    for (let at = 0; at < 1_000_000; at += 1) kept.push(make(at))
    void %PrepareFunctionForOptimization(make)
    void %OptimizeFunctionOnNextCall(make)
    console.log(%InYoungGeneration(make(0)))`
  const fixedYoungSize = ['--min-semi-space-size=1', '--max-semi-space-size=1']
  const flags = ['--allow-natives-syntax', '--no-concurrent-recompilation', ...fixedYoungSize]
  return JSON.parse(
    execFileSync(process.execPath, [...flags, '--input-type=module', '-e', program]),
  )
}

test('objects that survive do not make V8 put later ones in the old generation', () => {
  assert.is(isBornYoung(''), false)
  assert.is(isBornYoung('keepNewObjectsYoung()'), true)
})

test.run()
