import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { outsideSecurity } from '../support/outside.ts'
import { TestServer } from '../support/server.ts'
import { editingReasons, publishingReasons } from './model/verdict.ts'
import { editing, publishing, subpages } from './repertoires.ts'
import { runPrograms } from './run.ts'

/** These take a rare run of steps, and are left to the soak. */
const rareReasons = ['identifier in use', 'no place to restore to', 'lock needs its mixin']

let server
test.before(async () => {
  server = await TestServer.start({ security: outsideSecurity })
})
test.after(() => server?.stop())

async function run(options) {
  const tally = await runPrograms({ urls: [server.url], ...options })
  assert.not.match(server.process.output, /^\{"level":[56]0/m, 'The server logged an error')
  assert.ok(tally.undecided < tally.steps / 20, `The model left ${tally.undecided} steps open`)
  return tally
}

test('a random program of several sessions does what the model says', async () => {
  const tally = await run({ seeds: [140], length: 500 })
  assert.equal(tally.missing(editing), [], 'The program never came to these')
  // The seed is one whose program comes to nearly every rule. A shifted one need not.
  if (process.env.COPPICE_SEED) return
  const untested = tally.untested(editingReasons).filter((reason) => !rareReasons.includes(reason))
  assert.equal(untested, [], 'The program never came to these refusals')
  assert.ok(tally.counts.has('a restore left a newer node'))
})

test('random programs that publish and import do what the model says', async () => {
  const tally = await run({ repertoire: publishing, seeds: [11, 207], length: 180 })
  // Between them, these seeds come to every rule.
  if (process.env.COPPICE_SEED) return
  const unmet = [...tally.missing(publishing), ...tally.untested(publishingReasons)]
  assert.equal(unmet, [], 'The programs never came to these')
})

test('a random program about subpages does what the model says', async () => {
  const tally = await run({ repertoire: subpages, seeds: [6], length: 200 })
  if (process.env.COPPICE_SEED) return
  assert.equal(tally.missing(subpages), [], 'The program never came to these')
})

test('saves at the same time come out as if one followed the other', async () => {
  const tally = await run({ seeds: [1], length: 80, mayRace: true })
  assert.ok(tally.races > 0)
})

test.run()
