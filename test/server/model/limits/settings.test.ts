import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { connect } from '../../../../client-sdk/index.ts'
import { startEngine } from '../../../../server/index.ts'
import { limitsConfig } from '../../../../server/support/limits-config.ts'
import '../../../support/embedded.ts'
import { fails } from '../../../support/expect.ts'
import { openSocket, RawClient } from '../../../support/raw-client.ts'
import { admin, temporaryFolder } from '../../../support/server.ts'
import { exceeds, turnedAway } from './support.ts'

process.env.COPPICE_ADMIN_PASSWORD = admin.password
const engine = await startEngine({
  dataDir: temporaryFolder(),
  repositories: [{ name: 'default' }, { name: 'strict', limits: { maxSecondsBeforeLogin: 0.3 } }],
})
const { url } = await engine.listen({ port: 0 })
const cleanUps = []
const world = { server: { url }, afterwards: (cleanUp) => cleanUps.push(cleanUp) }

function setLimits(limits, name = 'default') {
  return engine.update(
    name,
    engine.getConfiguration(name).edit().set('limits', limits).getChanges(),
  )
}

test.after.each(async () => {
  for (const cleanUp of cleanUps.splice(0)) await cleanUp()
  await setLimits({})
})
test.after(() => engine.close())

test('a socket has the most generous time to log in, until it picks a repository', async () => {
  const [undecided, strict] = [await RawClient.connect(world), await RawClient.connect(world)]
  await strict.request('hello', { protocol: 1, repository: 'strict' })
  await exceeds(turnedAway(strict, 1008), 'limits.maxSecondsBeforeLogin (0.3)')
  assert.ok(await undecided.request('hello', { protocol: 1 }))
})

test('a Hocuspocus socket that does not log in is closed too', async () => {
  const socket = await openSocket(world, '/hocuspocus/strict/default')
  const [code, reason] = await once(socket, 'close')
  assert.is(code, 4400)
  assert.match(String(reason), 'limits.maxSecondsBeforeLogin (0.3)')
})

test('a silent socket is closed, and the SDK logs in late all the same', async () => {
  const loggedIn = await RawClient.logIn(world)
  const repository = await connect(url, { repository: 'strict' })
  world.afterwards(() => repository.close())
  await setLimits({ maxSecondsBeforeLogin: 0.5 })
  await exceeds(turnedAway(await RawClient.connect(world), 1008), 'maxSecondsBeforeLogin (0.5)')
  assert.is((await repository.login(admin)).userId, 'admin')
  assert.ok(await loggedIn.request('workspaces.list', {}))
})

test('an update binds open sockets at once, and no client in the process', async () => {
  const remote = await connect(url)
  world.afterwards(() => remote.close())
  await remote.login(admin)
  const limits = { maxSessionsPerConnection: 1, maxRequestsPerSecond: 1, maxPendingRequests: 1 }
  const { applied } = await setLimits(limits)
  assert.equal(new Set(applied), new Set(Object.keys(limits).map((name) => `limits.${name}`)))
  await exceeds(remote.login(admin), 'maxSessionsPerConnection')

  const own = engine.getRepository()
  const [, session] = await Promise.all([own.login(admin), own.login(admin)])
  const count = () => session.query('SELECT * FROM [nt:file]').count()
  assert.equal(await Promise.all(Array.from({ length: 20 }, count)), Array(20).fill(0))
})

test('content that is past a lowered limit can be read, changed and shrunk, but not grown', async () => {
  const session = await engine.getRepository().login(admin)
  const top = await (await session.getRootNode()).addNode('top')
  const page = await top.addNode('page', 'nt:unstructured', { body: 'x'.repeat(1000) })
  await session.save()
  await setLimits({ maxPropertyBytes: 100, maxNodeBytes: 500, maxDepth: 1 })
  page.setProperty('body', 'y'.repeat(900))
  page.setProperty('title', 'New')
  await session.save()
  page.setProperty('body', 'y'.repeat(901))
  await exceeds(session.save(), 'maxPropertyBytes')
})

test('a limit under which the SDK could not work is a fault of the configuration', async () => {
  await fails(setLimits({ maxMessageBytes: 1000 }), 'CONFIGURATION', 'limits.maxMessageBytes')
  await fails(setLimits({ maxSaveNodes: 0 }), 'CONFIGURATION', 'limits.maxSaveNodes')
})

test('the manual has every field', () => {
  const manual = readFileSync(new URL('../../../../docs/limits.md', import.meta.url), 'utf8')
  const documented = Array.from(manual.matchAll(/^\| `limits\.(\w+)`/gm), ([, name]) => name)
  assert.equal(new Set(documented), new Set(Object.keys(limitsConfig.shape)))
})

test.run()
