import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { eachPaced } from '../../../server/support/pace.ts'

const numbers = (length) => Array.from({ length }, (_, at) => at)

/** Each step takes a millisecond of a clock that nothing else moves. */
async function withSlowSteps(work) {
  let now = performance.now()
  performance.now = () => now
  await work(() => void (now += 1)).finally(() => delete performance.now)
}

test('a short loop ends at once, and throws at once', () => {
  const seen = []
  assert.is(
    eachPaced([1, 2], (item) => void seen.push(item)),
    undefined,
  )
  assert.equal(seen, [1, 2])
  assert.throws(() => eachPaced(['{'], JSON.parse), /JSON/)
})

test('a long loop keeps its order and lets the event loop turn, also if its steps wait', () =>
  withSlowSteps(async (tick) => {
    for (const outcome of [undefined, Promise.resolve()]) {
      const seen = []
      let seenAtTurn
      setImmediate(() => (seenAtTurn = seen.length))
      await eachPaced(numbers(1000), (item) => {
        tick()
        seen.push(item)
        return outcome
      })
      assert.equal(seen, numbers(1000))
      assert.ok(seenAtTurn < 100)
    }
  }))

test('long loops share the time evenly', () =>
  withSlowSteps(async (tick) => {
    const done = [0, 0, 0]
    const loops = done.map(async (_, loop) =>
      eachPaced(numbers(3200), () => {
        tick()
        done[loop] += 1
      }),
    )
    await Promise.race(loops)
    const least = Math.min(...done)
    await Promise.all(loops)
    assert.ok(least > 2800, `${least}`)
  }))

test.run()
