import * as assert from 'uvu/assert'
import { openDocument } from '../../../../client-sdk/index.ts'
import { becomes, fails, until } from '../../../support/expect.ts'
import { hocuspocus, withEachProvider } from '../../../support/providers.ts'
import { admin } from '../../../support/server.ts'
import { serverSuite } from '../../../support/world.ts'

const test = serverSuite('live documents and lost connections')
const testEach = withEachProvider(test)

async function setUp(world, options) {
  const page = await world.add('/page', { body: 'Start' })
  const proxy = await world.proxy()
  return {
    proxy,
    watcher: await page.live(),
    live: await world.live('/page', undefined, { via: proxy, ...options }),
  }
}

testEach('edits made while disconnected merge on return', async (world) => {
  const { proxy, live, watcher } = await setUp(world)
  const stock = await world.stock('page', { via: proxy })
  const statuses = []
  live.on('status', (status) => statuses.push(status))
  proxy.goDown()
  await until(() => live.status === 'offline' && !stock.wsconnected)
  live.text('body').insert(0, 'Offline ')
  stock.doc.getText('body').delete(0, 1)
  watcher.text('body').insert(5, ' online')
  proxy.comeBack()

  await becomes(() => world.saved('/page', 'body'), 'Offline tart online')
  await becomes(
    () => [live.text('body').toJSON(), stock.doc.getText('body').toJSON()],
    Array(2).fill('Offline tart online'),
  )
  assert.equal(statuses, ['offline', 'saving', 'saved'])
})

test('the status is not saved until the server has answered', async (world) => {
  const { proxy, live, watcher } = await setUp(world)
  proxy.losesReplies = true
  live.text('body').insert(0, 'Sent ')
  await becomes(() => watcher.text('body').toJSON(), 'Sent Start')
  assert.is(live.status, 'saving')
  proxy.cut()
  await live.flush()
  assert.equal([live.status, await world.saved('/page', 'body')], ['saved', 'Sent Start'])
})

test('closing waits for unsent edits, and says so if they cannot be stored', async (world) => {
  const { proxy, live, watcher } = await setUp(world, { timeoutSeconds: 0.3 })
  watcher.text('body').insert(0, 'Kept ')
  await watcher.close()
  await becomes(() => world.saved('/page', 'body'), 'Kept Start')
  proxy.goDown()
  live.text('body').insert(0, 'Stranded ')
  await fails(live.close(), 'CONNECTION')
})

test('logging out sends what was typed just before', async (world) => {
  await world.add('/page', { body: '' })
  const session = await world.login()
  ;(await (await session.getNode('/page')).live()).text('body').insert(0, 'Goodbye')
  await session.logout()
  await becomes(() => world.saved('/page', 'body'), 'Goodbye')
})

test('initial content appears once, for many first editors and after a crash', async (world) => {
  await world.add('/page', { body: 'Once' })
  const editors = await Promise.all([1, 2, 3].map(() => world.live('/page')))
  const stock = await world.stock('page')
  await world.server.restart('SIGKILL')
  editors.push(await world.live('/page'))
  editors[0].text('body').insert(4, '!')
  const texts = [...editors.map(({ doc }) => doc), stock.doc].map((doc) => doc.getText('body'))
  await becomes(() => texts.map((text) => text.toJSON()), Array(5).fill('Once!'))
})

test('typing that was stored but not checkpointed is in the property right after a crash', async (world) => {
  const live = await (await world.add('/page', { body: '' })).live()
  live.text('body').insert(0, 'Just typed')
  await until(() => live.status === 'saved')
  live.doc.destroy()
  await world.server.restart('SIGKILL')
  assert.is(await world.saved('/page', 'body'), 'Just typed')
})

test('a save while nobody has the document open merges with an offline editor', async (world) => {
  const page = await world.add('/page', { body: 'One two' })
  const proxy = await world.proxy()
  const live = await world.live('/page', undefined, { via: proxy })
  proxy.goDown()
  live.text('body').insert(7, ' three')
  await world.server.restart()
  page.setProperty('body', '1 two')
  await world.session.save()
  proxy.comeBack()
  await becomes(() => world.saved('/page', 'body'), '1 two three')
})

test('a slow reader is not sent every update, and ends up with all of them', async (world) => {
  const { proxy, live, watcher } = await setUp(world)
  const via = { via: proxy }
  const readers = [live, await world.stock('page', via), await hocuspocus(world, 'page', via)]
  proxy.stall()
  const text = watcher.text('body')
  for (let round = 0; round < 100; round += 1) {
    text.delete(0, text.length)
    text.insert(0, String(round % 10).repeat(400_000))
    await until(() => watcher.status === 'saved')
  }
  proxy.resume()
  const expected = text.toJSON()
  await until(() => readers.every(({ doc }) => doc.getText('body').toJSON() === expected))
  assert.ok(proxy.replyBytes < 40_000_000, `${proxy.replyBytes} of 120,000,000 bytes were buffered`)
})

test('openDocument gives one document with a connection of its own', async (world) => {
  await world.add('/page', { body: '' })
  const options = { credentials: admin, workspace: world.workspace, path: '/page' }
  const live = await openDocument(world.server.url, options)
  live.text('body').insert(0, 'Alone')
  await live.close()
  await becomes(() => world.saved('/page', 'body'), 'Alone')
  await fails(openDocument(world.server.url, { ...options, path: '/missing' }), 'PATH_NOT_FOUND')
  await fails(
    openDocument(world.server.url, { ...options, offlineStore: 'me' }),
    'UNSUPPORTED_OPERATION',
    'IndexedDB',
  )
})

test('edits that are discarded offline are never sent, and closing meanwhile leaves nobody behind', async (world) => {
  const { proxy, live, watcher } = await setUp(world)
  proxy.goDown()
  await until(() => live.status === 'offline')
  live.text('body').insert(0, 'Regret ')
  const ending = Promise.all([live.discard(), live.discard(), live.close()])
  proxy.comeBack()
  await ending
  await watcher.flush()
  assert.equal([watcher.text('body').toJSON(), live.status], ['Start', 'offline'])
  await watcher.close()
  let present
  await world.session.watchPresence('/', (now) => (present = now))
  await becomes(() => present, [])
})

test.run()
