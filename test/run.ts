// Runs each test file in a process of its own. Arguments narrow the run to paths that contain them.
import { execFile, execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { basename, dirname, join } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { precompile } from './support/bundles/precompile.ts'
import { withSourcePlaces } from './support/bundles/source-places.ts'
import { shortLifeFlags } from './support/server.ts'

const fileTimeoutMs = 300_000
// Two more than there are cores, since a file spends part of its time waiting.
const workers = Math.min(6, availableParallelism() + 2)
// These start first, so that the run does not end with one long file alone.
const slowFolders = [
  'acceptance',
  'browser',
  'cli',
  'cluster',
  'editors',
  'faults',
  'limits',
  'live',
  'locks',
  'query',
  'simulation',
  'transfer',
]
const isSlow = (path) => slowFolders.includes(basename(dirname(path)))

const filters = process.argv.slice(2)
const waiting = readdirSync('test', { recursive: true, encoding: 'utf8' })
  .filter((path) => path.endsWith('.test.ts') && !path.includes('node_modules'))
  .filter((path) => filters.length === 0 || filters.some((filter) => path.includes(filter)))
  .toSorted((a, b) => Number(isSlow(b)) - Number(isSlow(a)) || a.localeCompare(b))
  .map((path) => join('test', path))
const totals = { passed: 0, failed: 0, skipped: 0 }

// Inside the project, so that the bundles find its packages.
mkdirSync('.test-build', { recursive: true })
const buildFolder = mkdtempSync('.test-build/run-')
process.on('exit', () => rmSync(buildFolder, { recursive: true, force: true }))
process.on('SIGINT', () => process.exit(1))

const dataPreparer = 'test/support/prepare-data.ts'
const preparedData = join(process.cwd(), buildFolder, 'data')
const compiled = await precompile([...waiting, dataPreparer], buildFolder)
execFileSync(process.execPath, [...shortLifeFlags, compiled.pathOf(dataPreparer), preparedData])
const env = {
  ...process.env,
  COPPICE_TEST_CLI: compiled.cliPath,
  COPPICE_TEST_DATA: preparedData,
  // With extra certificates Node parses all its own at each start. Only npm has a use for them.
  NODE_EXTRA_CA_CERTS: undefined,
  COPPICE_TEST_CERTS: process.env.NODE_EXTRA_CA_CERTS,
}

function execute(file) {
  const options = { env, timeout: fileTimeoutMs, maxBuffer: 2 ** 26 }
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      [...shortLifeFlags, compiled.pathOf(file)],
      options,
      (error, stdout, stderr) => {
        resolve({ error, output: stripVTControlCharacters(stdout + stderr) })
      },
    )
  })
}

function figure(output, label) {
  return Number(new RegExp(`^\\s*${label}:\\s+(\\d+)`, 'm').exec(output)?.[1] ?? 0)
}

async function runFile(file) {
  const started = Date.now()
  const { error, output } = await execute(file)
  const seconds = ((Date.now() - started) / 1000).toFixed(1)
  const passed = figure(output, 'Passed')
  const skips = output.match(/^SKIP .*/gm) ?? []

  // uvu exits with 0 when a file forgets `test.run()` or a test never settles.
  const ranNothing = passed + skips.length === 0
  const isFailure = error !== null || ranNothing

  totals.passed += passed
  totals.skipped += skips.length
  if (isFailure) totals.failed += Math.max(1, figure(output, 'Total') - passed)

  console.log(`${isFailure ? 'FAIL' : 'ok  '} ${file} (${passed} passed, ${seconds} s)`)
  for (const skip of skips) console.log(`     ${skip}`)
  if (error?.killed) console.log('     The file did not end in time.')
  if (isFailure) console.log(withSourcePlaces(output) || '     The file ran no test.')
}

async function work() {
  while (waiting.length > 0) await runFile(waiting.shift())
}

await Promise.all(Array.from({ length: workers }, work))
console.log(`\n${totals.passed} passed, ${totals.failed} failed, ${totals.skipped} skipped`)
process.exitCode = totals.failed > 0 || totals.passed === 0 ? 1 : 0
