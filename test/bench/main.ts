// Measures Coppice beside its peers. `--help` lists the options.
import { mkdirSync } from 'node:fs'
import { resolve } from 'node:path'
import { Command, InvalidArgumentError, Option } from 'commander'
import { Bench } from './harness/bench.js'
import { installPeers } from './harness/install-peers.js'
import { runScenario } from './harness/run-scenario.js'
import { sharePackages } from './harness/shared-packages.js'
import { describeEnvironment } from './report/environment.js'
import { checkPage, writePage } from './report/page.js'
import { publish } from './report/published.js'
import { resultsTable } from './report/table.js'

const fewestPublishedRuns = 3
const docsFolder = resolve(import.meta.dirname, '../../docs')

function parseRuns(text) {
  if (/^[1-9]\d*$/.test(text)) return Number(text)
  throw new InvalidArgumentError('Give a whole number from 1 up.')
}

installPeers()
sharePackages()
// The scenarios import the peers, so they can be loaded only now.
const { scenarios } = await import('./scenarios/index.js')
const names = scenarios.map(({ name }) => name)

const writeOption = new Option(
  '--write',
  'put the rows that were run into the table and chart in docs/',
)
const command = new Command('npm run bench --')
  .option('--only <names>', `run only some of: ${names.join(', ')}`, (text) => text.split(','))
  .option('--runs <count>', 'runs of each contender (default: 3, or 1 with --quick)', parseRuns)
  .option('--quick', 'a smoke run with small sizes, whose figures mean nothing')
  .option('--profile <dir>', 'write CPU profiles of the Coppice server and the load process')
  .addOption(writeOption.conflicts(['quick', 'profile']))
  .parse()
const { only = names, quick = false, profile, write } = command.opts()
const runs = command.opts().runs ?? (quick ? 1 : fewestPublishedRuns)

const unknown = only.find((name) => !names.includes(name))
if (unknown !== undefined) command.error(`No scenario is called "${unknown}": ${names.join(', ')}`)
if (write && runs < fewestPublishedRuns) {
  command.error(`--write needs at least ${fewestPublishedRuns} runs`)
}
if (write) checkPage(docsFolder)
if (profile) mkdirSync(profile, { recursive: true })

const quickNotice = 'QUICK RUN: sizes are far below those in the titles; the figures mean nothing.'
const environment = describeEnvironment(runs)
console.log(environment.join('\n'))
if (quick) console.log(`\n${quickNotice}`)

const bench = new Bench({ quick, runs, profileFolder: profile && resolve(profile) })
const measurements = []
const failures = []
for (const scenario of scenarios.filter(({ name }) => only.includes(name))) {
  try {
    const results = await runScenario(scenario, bench)
    measurements.push({ scenario: scenario.name, environment, results })
  } catch (error) {
    console.error(`FAILED ${scenario.name}:`, error)
    failures.push(scenario.name)
  }
}

console.log(`\n${resultsTable(measurements.flatMap(({ results }) => results))}\n`)
console.log(`The run took ${Math.round(process.uptime())} s.`)
if (quick) console.log(quickNotice)

if (failures.length > 0) {
  console.error(`FAILED: ${failures.join(', ')}`)
  process.exitCode = 1
} else if (write) {
  await writePage(docsFolder, await publish(measurements, names))
  console.log('Wrote test/bench/published.json, docs/performance.md and docs/performance.svg.')
}
