import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { TestServer } from '../support/server.ts'
import { runPrograms } from './run.ts'

/** These take a rare run of steps, and are left to the soak. */
const rareReasons = ['identifier in use', 'no place to restore to', 'lock needs its mixin']

let server
test.before(async () => {
  server = await TestServer.start()
})
test.after(() => server?.stop())

async function run(options) {
  const tally = await runPrograms({ urls: [server.url], ...options })
  assert.not.match(server.process.output, /^\{"level":[56]0/m, 'The server logged an error')
  assert.ok(tally.undecided < tally.steps / 20, `The model left ${tally.undecided} steps open`)
  return tally
}

test('a random program of several sessions does what the model says', async () => {
  const tally = await run({ seeds: [40], length: 600 })
  assert.equal(tally.missing(), [], 'The program never came to these')
  // The seed is one whose program comes to nearly every rule. A shifted one need not.
  if (process.env.COPPICE_SEED) return
  const untested = tally.untestedReasons().filter((reason) => !rareReasons.includes(reason))
  assert.equal(untested, [], 'The program never came to these refusals')
})

test('saves at the same time come out as if one followed the other', async () => {
  const tally = await run({ seeds: [1], length: 80, mayRace: true })
  assert.ok(tally.races > 0)
})

test.run()
