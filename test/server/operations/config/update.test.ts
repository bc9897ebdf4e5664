import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { WebSocket } from 'ws'
import { connect } from '../../../../client-sdk/index.ts'
import { RepositoryConfiguration } from '../../../../server/index.ts'
import { becomes, changesUpTo, fails, until } from '../../../support/expect.ts'
import { FaultyProxy } from '../../../support/proxy.ts'
import { fieldsOf, folderWith, start } from './support.ts'

const folder = folderWith({})
let engine, session, login, dataDir

test.before(async () => ({ engine, session, login, dataDir } = await start({}, { folder })))
test.after(() => engine.close())

function update(fields) {
  const editor = engine.getConfiguration().edit()
  for (const [field, value] of Object.entries(fields)) editor.set(field, value)
  return engine.update('default', editor.getChanges())
}

async function add(name, properties) {
  const node = await (await session.getRootNode()).addNode(name, undefined, properties)
  return { node, ...(await session.save()) }
}

test('an update says what is in force and what waits, until that is taken back', async () => {
  assert.equal(await update({ 'workspaces.allowCreation': false, 'storage.cacheBytes': 2 ** 20 }), {
    applied: ['workspaces.allowCreation'],
    needsRestart: ['storage.cacheBytes'],
    warnings: [],
  })
  await fails(session.workspace.createWorkspace('more'), 'UNSUPPORTED_OPERATION')
  assert.is(engine.getConfiguration().getDocument().storage.cacheBytes, 2 ** 20)

  const later = await update({ 'live.idleSeconds': 1, 'security.jwt': { secret: 's'.repeat(32) } })
  assert.equal(later.applied, [])
  assert.equal(later.needsRestart.sort(), [
    'live.idleSeconds',
    'security.jwt',
    'storage.cacheBytes',
  ])
  const back = await engine.update('default', new RepositoryConfiguration({}, { folder }))
  assert.equal([back.applied, back.needsRestart], [['workspaces.allowCreation'], []])
})

test('new workspaces and types are there at once, and a changed file is read again', async () => {
  folderWith({ 'shop.cnd': "<shop = 'urn:shop'> [shop:hat]" }, folder)
  const fields = { 'workspaces.predefined': ['live'], 'node-types': ['shop.cnd'] }
  assert.equal((await update(fields)).applied, ['workspaces.predefined', 'node-types'])
  assert.ok((await login('live')).workspace.nodeTypes.hasNodeType('shop:hat'))
  await fails(session.workspace.deleteWorkspace('live'), 'UNSUPPORTED_OPERATION')

  assert.equal((await update({})).applied, [])
  folderWith({ 'shop.cnd': "<shop = 'urn:shop'> [shop:hat] [shop:coat]" }, folder)
  assert.equal((await update({})).applied, ['node-types'])
  await until(() => session.workspace.nodeTypes.hasNodeType('shop:coat'))

  await update({ 'workspaces.default': 'live' })
  assert.is((await login()).workspace.name, 'live')
  await update({ 'workspaces.default': undefined })
})

test('an update that fails changes nothing', async () => {
  folderWith({ 'bad.cnd': '[broken', 'empty.mjs': '' }, folder)
  const before = engine.getConfiguration()
  const faults = [
    [{ 'locks.graceSeconds': 'soon' }, /locks\.graceSeconds/],
    [{ name: 'other' }, /cannot be renamed/],
    [{ 'node-types': ['bad.cnd'] }, /bad\.cnd/],
    [{ 'sequencing.sequencers.own': { module: './empty.mjs' } }, /empty\.mjs/],
  ]
  for (const [fault, message] of faults) {
    const fields = { 'security.anonymous': {}, 'workspaces.predefined': ['never'] }
    await fails(update(Object.assign(fields, fault)), 'CONFIGURATION', message)
  }
  assert.is(engine.getConfiguration(), before)
  await fails(engine.getRepository().login(), 'LOGIN')
  await fails(login('never'), 'NO_SUCH_WORKSPACE')
  await fails(engine.update('other', []), 'NO_SUCH_REPOSITORY')
})

test('visitors who are logged in lose the rights that an update takes away', async () => {
  await update({ 'security.anonymous.roles': ['readwrite'] })
  const writer = await engine.getRepository().login()
  await (await writer.getRootNode()).addNode('guestbook')
  await writer.save()

  await update({ 'security.anonymous.roles': ['readonly'] })
  await until(() => !writer.isLive())
  const reader = await engine.getRepository().login()
  assert.not(await reader.hasPermission('/guestbook', 'set_property'))

  await update({ 'locks.graceSeconds': 31 })
  assert.ok(await reader.hasPermission('/guestbook', 'read'))
  assert.equal((await update({ 'security.anonymous': undefined })).applied, ['security.anonymous'])
  await until(() => !reader.isLive())
  await fails(engine.getRepository().login(), 'LOGIN')
  assert.ok(session.isLive())
})

test('a user without a role reads for as long as visitors do', async () => {
  await session.users.create('member', { password: 'x', roles: [] })
  const logIn = () => engine.getRepository().login({ user: 'member', password: 'x' })
  await update({ 'security.anonymous': {} })
  const member = await logIn()
  assert.ok(await member.nodeExists('/guestbook'))
  await update({ 'security.anonymous': undefined })
  await until(() => !member.isLive())
  await fails(logIn(), 'ACCESS_DENIED')
})

test('a stock Yjs client that came as a visitor is shut out too', async () => {
  await update({ 'security.anonymous': {} })
  const { url } = await engine.listen({ port: 0 })
  const socket = new WebSocket(`${url.replace('http', 'ws')}/yjs/default/default/guestbook`)
  await once(socket, 'message')
  const closed = once(socket, 'close')
  await update({ 'security.anonymous': undefined })
  const [code] = await closed
  assert.is(code, 4401)
})

test('a shorter interval and quarantine have an unused binary collected', async () => {
  const garbageCollection = { intervalInHours: 0.00002, quarantineSeconds: 0 }
  await update({ garbageCollection, 'locks.graceSeconds': 0.05 })
  const uploader = await login()
  const { key } = await uploader.createBinary(new Uint8Array(10_000))
  const isStored = () =>
    readdirSync(join(dataDir, 'default/binaries'), { recursive: true }).some((name) =>
      name.endsWith(key),
    )
  assert.ok(isStored())
  await uploader.logout()
  await becomes(isStored, false)
  await update({ garbageCollection: undefined, locks: undefined })
})

test('a limit binds a live document that is already open', async () => {
  const live = await (await add('typed', { body: '' })).node.live()
  await update({ 'live.maxUpdateBytes': 1000 })
  live.text('body').insert(0, 'x'.repeat(5000))
  await fails(live.flush(), 'LIMIT_EXCEEDED', 'maxUpdateBytes')
  await live.discard()
  await live.close()
})

test('a new sequencer runs from the next save on', async () => {
  const seen = []
  const sequencer = { execute: ({ input }) => void seen.push(input.path) }
  await add('before', { note: 'a' })
  const { applied } = await update({
    'sequencing.sequencers.notes': { sequencer, pathExpressions: ['//*/@note'] },
  })
  assert.ok(applied.includes('sequencing.sequencers.notes'))
  await add('after', { note: 'b' })
  await becomes(() => seen, ['/after'])
  assert.equal((await update({})).applied, [])
})

test('a shorter grace ends the lock of a session that goes away', async () => {
  await update({ 'locks.graceSeconds': 0.05 })
  const { url } = await engine.listen({ port: 0 })
  const proxy = await FaultyProxy.start({ port: Number(new URL(url).port) })
  const remote = await connect(proxy.url)
  const holder = await remote.login({ token: await session.createToken() })
  const { node } = await add('locked')
  node.addMixin('mix:lockable')
  await session.save()
  await (await holder.getNode('/locked')).lock()
  proxy.close()
  await becomes(() => node.isLocked(), false)
  await remote.close()
})

test('a shorter journal is trimmed without a further write', async () => {
  const { revision } = await add('journaled')
  const replay = async () => {
    const subscription = await session.observe({ after: revision - 1 })
    await changesUpTo(subscription, revision).finally(() => subscription.close())
    return 'kept'
  }
  assert.is(await replay(), 'kept')
  await update({ 'journaling.maxAgeSeconds': 0.1 })
  await becomes(() => replay().catch(({ code }) => code), 'JOURNAL_TRUNCATED')
})

test('a limit on queries and a new index bind at once', async () => {
  for (const code of ['a', 'b', 'c']) await add('coded', { code })
  const count = () => session.query('SELECT * FROM [nt:base] WHERE LENGTH(code) = 9').count()
  assert.is(await count(), 0)
  await update({ 'query.maxScannedNodes': 1 })
  await fails(count(), 'LIMIT_EXCEEDED')
  const { applied } = await update({
    query: undefined,
    'indexes.codes': { kind: 'unique', columns: 'code' },
  })
  assert.equal(applied.sort(), ['indexes.codes', 'query.maxScannedNodes'])
  await fails(add('twin', { code: 'a' }), 'CONSTRAINT_VIOLATION')
  await session.refresh(false)

  const unfit = await update({ 'indexes.types': { kind: 'unique', columns: 'jcr:primaryType' } })
  assert.equal([unfit.applied, fieldsOf(unfit.warnings)], [[], ['indexes.types']])
  await update({ indexes: undefined })
})

test('updates at the same time build on each other', async () => {
  await Promise.all([
    update({ 'journaling.maxBytes': 777 }),
    update({ 'live.maxDocumentBytes': 888 }),
  ])
  const { journaling, live } = engine.getConfiguration().getDocument()
  assert.equal([journaling.maxBytes, live.maxDocumentBytes], [777, 888])
})

test.run()
