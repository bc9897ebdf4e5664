// Makes a sample of what the built product stores: npx tsx test/compatibility/make/main.ts NAME
// Run it when a release stores something new, and commit the folder. Never make a sample again.
import { execFileSync } from 'node:child_process'
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { RepositoryConfiguration, startEngine } from 'coppice/server'
import { keySpaces } from '../../../server/core/store/layout.ts'
import { admin, cliPath, temporaryFolder } from '../../support/server.ts'
import { setClock } from '../clock.ts'
import { digestsIn, missingKeySpaces } from '../files.ts'
import { readContent } from '../read-content.ts'
import { earlySteps, lateSteps, leaveUnfinished } from './fill.ts'
import { writeSetUp } from './set-up.ts'

const [name] = process.argv.slice(2)
const destination = join('test/compatibility/samples', name ?? '')
if (!name || existsSync(destination)) throw new Error('Give the name of a new sample')

const sample = temporaryFolder()
const configFile = join(sample, 'coppice.json')
const facts = { madeAt: '2026-01-01T00:00:00Z', admin, keySpaces }

async function start(dataDir) {
  const repositories = [await RepositoryConfiguration.read(configFile)]
  const engine = await startEngine({ dataDir, repositories, adminPassword: admin.password })
  const repository = engine.getRepository()
  return { engine, repository, session: await repository.login(admin) }
}

async function take(steps, session) {
  for (const step of steps) Object.assign(facts, await step(session))
}

/** Only a restored repository has an epoch. */
async function restoredBeginning() {
  const { engine, session } = await start(temporaryFolder())
  await take(earlySteps, session)
  const input = await buffer(session.backupRepository())
  await engine.close()
  const dataDir = temporaryFolder()
  const args = ['restore', '-', '--keep-logins', '--data', dataDir, '--config', configFile]
  execFileSync(process.execPath, [cliPath, ...args], { input })
  return dataDir
}

/** All background work starts from a timer, so none starts after this. */
function stopTimers() {
  const realSetTimeout = setTimeout
  globalThis.setTimeout = () => realSetTimeout(() => {}, 2 ** 30)
}

/** Copies the folder of an engine that is open and idle, which is what a kill would leave. */
function copyAsKilled(dataDir) {
  cpSync(dataDir, join(sample, 'data'), { recursive: true })
  // LevelDB needs none of these, and its messages name folders.
  for (const file of ['LOCK', 'LOG', 'LOG.old']) {
    rmSync(join(sample, 'data/shop/store', file), { force: true })
  }
}

async function verify(dataDir) {
  const copy = temporaryFolder()
  cpSync(join(sample, 'data/shop'), copy, { recursive: true })
  const missing = await missingKeySpaces(copy)
  if (missing.length > 0) throw new Error(`Add to fill.ts what stores ${missing.join(', ')}`)
  for (const file of Object.keys(digestsIn(sample))) {
    const bytes = readFileSync(join(sample, file))
    const hasPath = [sample, dataDir, process.cwd()].some((path) => bytes.includes(path))
    if (hasPath) throw new Error(`${file} holds a path of this machine`)
  }
}

function writeJson(file, value) {
  writeFileSync(join(sample, file), `${JSON.stringify(value, null, 1)}\n`)
}

setClock(facts.madeAt)
writeSetUp(sample)
const dataDir = await restoredBeginning()
const { repository, session } = await start(dataDir)
await take(lateSteps, session)
await new Promise((resolve) => setTimeout(resolve, 3000)) // The text index is a second behind.

const published = await (await repository.login(admin, 'live')).observe({ after: 0 })
const { value: publication } = await published[Symbol.asyncIterator]().next()
facts.lastRevisions = { default: facts.lastRevision, live: publication.revision }
delete facts.lastRevision
writeJson('content.json', await readContent(repository, admin, facts.lastRevisions))

stopTimers()
await leaveUnfinished(await repository.login(admin, 'unfinished'))
copyAsKilled(dataDir)
writeFileSync(join(sample, 'shop.backup'), await buffer(session.backupRepository()))
await verify(dataDir)
writeJson('facts.json', { ...facts, digests: digestsIn(sample) })
cpSync(sample, destination, { recursive: true })
console.log(`Made ${destination}`)
process.exit()
