import { existsSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import * as assert from 'uvu/assert'
import { connect } from '../../../../client-sdk/index.ts'
import { startEngine } from '../../../../server/index.ts'
import { clusterSuite } from '../../../support/cluster.ts'
import { openEmbedded } from '../../../support/embedded.ts'
import { collect, fails } from '../../../support/expect.ts'
import { bytesOf, furnish } from '../../../support/furnish.ts'
import { admin, listening, runCli, temporaryFolder } from '../../../support/server.ts'

const test = clusterSuite('Setting a cluster up')

function start(
  cluster,
  { config = cluster.config, url = cluster.url, dataDir = temporaryFolder() },
) {
  return startEngine({
    dataDir,
    cluster: url,
    repositories: [config],
    adminPassword: admin.password,
  })
}

async function succeeds(args, env) {
  const running = runCli(args, { COPPICE_PASSWORD: admin.password, ...env })
  assert.is(await running.exited, 0, running.output)
  return running.output
}

test('a server whose binaries would not be shared refuses to start, and says why', async (cluster) => {
  const running = runCli(['serve', '--data', temporaryFolder(), '--cluster', cluster.url])
  assert.is(await running.exited, 1)
  assert.match(running.output, /storage\.binaryStorage: .*must share their binaries.*s3.*folder/)

  const withStore = (binaryStorage) => start(cluster, { config: { storage: { binaryStorage } } })
  await fails(withStore({ type: 'transient' }), 'CONFIGURATION', /must share/)
  const namedStores = { default: cluster.config.storage.binaryStorage, near: { type: 'file' } }
  await fails(withStore({ type: 'composite', namedStores }), 'CONFIGURATION', /namedStores\.near/)

  await cluster.embed()
  const directory = temporaryFolder()
  const elsewhere = withStore({ type: 'file', directory })
  await fails(
    elsewhere,
    'CONFIGURATION',
    new RegExp(`${directory} is not the store that the cluster`),
  )
})

test('the log is compressed where the database has LZ4, and is not where it lacks that', async (cluster) => {
  const server = await cluster.embed()
  await server.add('/page', { body: 'again and '.repeat(10_000) })
  const [{ offered }] = await cluster.sql(
    "SELECT enumvals AS offered FROM pg_settings WHERE name = 'default_toast_compression'",
  )
  const methods = await cluster.sql(
    'SELECT pg_column_compression(changes) AS method FROM coppice_log ORDER BY length(changes) DESC',
  )
  assert.is(methods[0].method, offered.includes('lz4') ? 'lz4' : null)
})

test('a database that cannot be used is named with its reason, and without its password', async (cluster) => {
  const changed = (change) => ({ url: Object.assign(new URL(cluster.url), change).href })
  const cases = [
    [{ url: 'mysql://coppice:not-to-be-shown@127.0.0.1/x' }, 'CONFIGURATION', /postgres:\/\//],
    [{ url: 'postgres://coppice:not-to-be-shown@127.0.0.1:port/x' }, 'STORAGE', /URL is not valid/],
    [changed({ password: 'not-to-be-shown!' }), 'STORAGE', /password authentication failed/],
    [changed({ password: '' }), 'STORAGE', /asks for a password.*PGPASSWORD/],
    [changed({ pathname: '/nowhere' }), 'STORAGE', /"nowhere" does not exist/],
  ]
  for (const [options, code, message] of cases) {
    const error = await fails(start(cluster, options), code, message)
    assert.not.match(error.message, 'not-to-be-shown')
  }

  await (await cluster.embed()).engine.close()
  await cluster.sql('UPDATE coppice_repositories SET format = 99')
  await fails(start(cluster, {}), 'STORAGE', /format 99.*newer release/)
})

test('a data folder holds a repository or a replica, and is never taken for the other', async (cluster) => {
  const own = await openEmbedded()
  await own.engine.close()
  await fails(cluster.embed({ folder: own.folder }), 'CONFIGURATION', /repository of its own/)

  const member = await cluster.embed()
  await fails(cluster.embed({ folder: member.folder }), 'STORAGE', /already in use/)
  await member.engine.close()
  await fails(openEmbedded({}, member.folder), 'CONFIGURATION', /cluster's replica/)
})

test('a replica that is deleted or damaged is filled again', async (cluster) => {
  let server = await cluster.embed()
  const { folder } = server
  await server.root.addNode('kept')
  await server.session.save()
  const replica = join(dirname(folder), 'replica')
  const harms = [
    () => rmSync(replica, { recursive: true }),
    () => writeFileSync(join(replica, 'CURRENT'), 'nonsense'),
  ]
  for (const harm of harms) {
    await server.engine.close()
    harm()
    server = await cluster.embed({ folder })
    assert.ok(await server.session.nodeExists('/kept'))
  }
})

test('servers that start together make one sample and one admin, whose password can be reset', async (cluster) => {
  const env = { COPPICE_ADMIN_PASSWORD: '', COPPICE_CLUSTER: cluster.url }
  const args = ['serve', '--sample', '--port', '0', '--config', cluster.configFile]
  const servers = [1, 2].map(() => runCli([...args, '--data', temporaryFolder()], env))
  const [url] = await Promise.all(servers.map(listening))
  const printed = servers.flatMap(({ output }) => /delete it: (.*)/.exec(output)?.[1] ?? [])
  assert.is(printed.length, 1)
  const repository = await connect(url)
  cluster.afterwards(() => repository.close())
  const first = readFileSync(printed[0], 'utf8').trim()
  const session = await repository.login({ user: 'admin', password: first })
  const paths = (await collect((await session.getRootNode()).getNodes())).map(({ path }) => path)
  assert.equal(paths, ['/site', '/policies'])

  const [, password] = /admin is (\S+)/.exec(await succeeds(['user', 'reset-admin'], env))
  await repository.login({ user: 'admin', password })
  await repository.close()
  for (const { child } of servers) child.kill()
  assert.equal(await Promise.all(servers.map(({ exited }) => exited)), [0, 0])
})

test('backup and restore move a repository into a cluster, and out again', async (cluster) => {
  const [first, second] = ['first', 'second'].map((name) => join(temporaryFolder(), name))
  const contentOf = async (session) => {
    const root = await session.getRootNode()
    const paths = (await collect(root.getNodes())).map(({ path }) => path)
    const xml = await new Response(session.exportSystemView('/')).text()
    return { paths, xml }
  }
  const alone = await openEmbedded()
  cluster.afterwards(() => alone.engine.close())
  await furnish(alone.session)
  await succeeds(['backup', first, '--url', (await alone.engine.listen({ port: 0 })).url])

  const scratch = temporaryFolder()
  const restore = ['restore', first, '--keep-logins', '--data', scratch, ...cluster.args]
  await succeeds(restore)
  assert.equal(readdirSync(scratch), [])
  const again = runCli(restore)
  assert.is(await again.exited, 1)
  assert.match(again.output, /has a repository default already/)

  const [one, other] = [await cluster.embed(), await cluster.embed()]
  assert.equal(await contentOf(other.session), await contentOf(alone.session))
  await one.root.addNode('in-the-cluster', undefined, { data: bytesOf('later', 9000) })
  await one.session.save()
  await succeeds(['check', '--url', other.url])
  await succeeds(['backup', second, '--url', other.url])

  const dataDir = temporaryFolder()
  await succeeds(['restore', second, '--keep-logins', '--data', dataDir])
  await succeeds(['check', '--data', dataDir])
  assert.not.ok(existsSync(join(dataDir, 'default', 'replica')))
  const back = await openEmbedded({}, join(dataDir, 'default', 'store'))
  cluster.afterwards(() => back.engine.close())
  assert.equal(await contentOf(back.session), await contentOf(one.session))
})

test('a mistyped flag or command is named, and the password after it is not', async () => {
  const url = 'postgres://coppice:not-to-be-shown@127.0.0.1/x'
  const cases = [
    [['serve', `--clustr=${url}`], /unknown option '--clustr'/],
    [['user', 'reset-admin', '--pasword=not-to-be-shown'], /unknown option '--pasword'/],
    [[url], /unknown command/],
  ]
  for (const [args, message] of cases) {
    const running = runCli(args)
    assert.is(await running.exited, 1)
    assert.match(running.output, message)
    assert.not.match(running.output, 'not-to-be-shown')
  }
})

test.run()
