// Holds the order of the folders under server/, which docs/architecture.md explains.
import { readdirSync, readFileSync } from 'node:fs'
import { posix } from 'node:path'
import { test } from 'uvu'
import * as assert from 'uvu/assert'

/** A folder may import only those before it, and `shared/`. Type imports count. */
const layers = {
  support: [],
  core: ['store', 'tree', 'commit', 'coordination'],
  model: [
    'node-types',
    'identity',
    'access',
    'history',
    'sessions',
    'references',
    'shares',
    'observation',
    'content',
    'limits',
  ],
  features: [
    'parsing',
    'binaries',
    'transfer',
    'locks',
    'retention',
    'webhooks',
    'workspaces',
    'accounts',
    'live',
    'versions',
    'comments',
    'lifecycle',
    'history',
    'federation',
    'saves',
    'query',
    'schema',
    'preconditions',
    'jobs',
    'sequencing',
  ],
  operations: ['backup', 'check', 'typescript', 'cluster', 'config', 'monitoring'],
  repository: [],
  sample: [],
  doors: ['http', 'socket', 'engine', 'cli'],
  console: [],
}
const order = Object.entries(layers).flatMap(([layer, folders]) =>
  folders.length > 0 ? folders.map((folder) => `server/${layer}/${folder}/`) : `server/${layer}/`,
)

/** They give applications a session, or are clients of another repository. */
const usersOfTheSdk = [
  'server/doors/',
  'server/features/sequencing/',
  'server/features/federation/connectors/',
]

const sources = readdirSync('server', { recursive: true, encoding: 'utf8' })
  .map((path) => `server/${path.replaceAll('\\', '/')}`)
  .filter((path) => /\.tsx?$/.test(path) && path !== 'server/index.ts')
const rankOf = (path) => order.findIndex((folder) => path.startsWith(folder))

/** Each relative import as `[importer, imported]`. */
const imports = sources.flatMap((path) => {
  const found = readFileSync(path, 'utf8').matchAll(/(?:from |import\(|import )'(\.[^']+)'/g)
  return Array.from(found, ([, to]) => [path, posix.join(posix.dirname(path), to)])
})

test('every file of the server lies in a listed folder, and no listed folder is empty', () => {
  assert.equal(
    sources.filter((path) => rankOf(path) === -1),
    [],
  )
  assert.equal(
    order.filter((folder) => !sources.some((path) => path.startsWith(folder))),
    [],
  )
})

test('a folder imports only what lies before it', () => {
  assert.ok(imports.length > sources.length)
  assert.equal(
    imports.filter(([from, to]) => rankOf(to) > rankOf(from)),
    [],
  )
})

test('the tests of the server lie in the same folders as its code', () => {
  const folders = readdirSync('test/server').flatMap((layer) =>
    readdirSync(`test/server/${layer}`, { withFileTypes: true }).map((entry) =>
      entry.isDirectory() ? `server/${layer}/${entry.name}/` : `server/${layer}/`,
    ),
  )
  assert.equal(
    folders.filter((folder) => !order.includes(folder)),
    [],
  )
})

test('only the doors and the plug-ins that get a session import the SDK', () => {
  const ofSdk = imports.filter(([, to]) => to.startsWith('client-sdk/'))
  assert.equal(
    ofSdk.filter(([from]) => !usersOfTheSdk.some((folder) => from.startsWith(folder))),
    [],
  )
})

test("no door asks for one of the repository's own modes, in which no guard applies", () => {
  const commit = readFileSync('server/core/commit/commit.ts', 'utf8')
  const modes = commit.match(/(?<=^  \| )'[a-z-]+'$/gm)
  assert.ok(modes.includes("'unguarded'"))
  const namesMode = (path) => modes.some((mode) => readFileSync(path, 'utf8').includes(mode))
  assert.equal(sources.filter((path) => path.startsWith('server/doors/')).filter(namesMode), [])
})

test('no door makes a commit of its own', () => {
  const commits = /\bcall\.write|\bqueue\.(submit|takeTurn)\b/
  const doors = sources.filter((path) => path.startsWith('server/doors/'))
  assert.equal(
    doors.filter((path) => commits.test(readFileSync(path, 'utf8'))),
    [],
  )
})

test('no door looks past what its user may see, or judges rights itself', () => {
  const looksPast = /\.whole\b|\bnew Tree\(|\brequireAdmin\(|access\/(roles|rights)\.ts/
  const doors = sources.filter((path) => /^server\/doors\/(http|socket)\//.test(path))
  assert.equal(
    doors.filter((path) => looksPast.test(readFileSync(path, 'utf8'))),
    [],
  )
})

test("an operation reaches the whole of its request's workspace only through `tree.whole`", () => {
  const aside = /new Tree\((request|call)\.(tree\.)?state\b/
  assert.equal(
    sources.filter((path) => aside.test(readFileSync(path, 'utf8'))),
    [],
  )
})

test("only a publication writes by other rights than its author's", () => {
  assert.equal(
    sources.filter((path) => readFileSync(path, 'utf8').includes('.delegate(')),
    ['server/features/lifecycle/publishing/target.ts'],
  )
})

test.run()
