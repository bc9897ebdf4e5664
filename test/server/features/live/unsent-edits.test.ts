import * as assert from 'uvu/assert'
import { createProvider } from '../../../../client-sdk/y-websocket.ts'
import { becomes, fails, until } from '../../../support/expect.ts'
import { reviewPolicy, serverSuite } from '../../../support/world.ts'

const test = serverSuite('live edits that are not stored')

/** A writer who has typed in /page without a connection. `told` is what their session hears. */
async function typeOffline(world, { credentials, listens = true } = {}) {
  const page = await world.add('/page', { body: 'Start' }, { mixins: ['mix:lockable'] })
  const proxy = await world.proxy()
  const repository = await world.connect({ via: proxy, timeoutSeconds: 0.2 })
  const session = await repository.login(credentials ?? (await world.writer()), world.workspace)
  const told = []
  if (listens) session.on('unsent-edits', (edits) => told.push(edits))
  const live = await (await session.getNode('/page')).live()
  proxy.goDown()
  await until(() => live.status === 'offline')
  live.text('body').insert(5, ' unsent')
  return { page, proxy, repository, session, live, told }
}

const summaryOf = ({ code, content }) => [code, content.body]

async function logged(work) {
  const { error } = console
  const lines = []
  console.error = (edits) => lines.push(summaryOf(edits))
  await work(lines).finally(() => (console.error = error))
  return lines
}

const refusals = {
  LOCK: (_world, page) => page.lock(),
  async READ_ONLY_STATE({ session }, page) {
    await page.assignLifecycle(await session.workspace.defineLifecycle('/review', reviewPolicy))
    await page.followLifecycleTransition('published')
  },
  ACCESS_DENIED: ({ session }) =>
    session.accessControl.setPolicy('/page', [{ principal: 'everyone', deny: ['jcr:write'] }]),
}

for (const [code, refuse] of Object.entries(refusals)) {
  test(`closing rejects with the edits that were refused with ${code}`, async (world) => {
    const { page, proxy, live, told } = await typeOffline(world)
    await refuse(world, page)
    proxy.comeBack()
    await until(() => live.status === 'refused')
    const edits = await fails(live.close(), code)
    assert.equal(
      [edits.identifier, edits.content.body, edits.doc.getText('body').toJSON(), told],
      [page.identifier, 'Start unsent', 'Start unsent', []],
    )
  })
}

test('closing without a server rejects with the edits, once', async (world) => {
  const { live } = await typeOffline(world)
  assert.is((await fails(live.close(), 'CONNECTION')).content.body, 'Start unsent')
  await live.close()
})

const endings = {
  'its node is removed': [
    'ITEM_NOT_FOUND',
    ({ session }, { page }) => session.transact(() => page.remove()),
  ],
  'its node is hidden': [
    'ITEM_NOT_FOUND',
    ({ session }) =>
      session.accessControl.setPolicy('/page', [{ principal: 'everyone', deny: ['jcr:read'] }]),
  ],
  'its session logs out': ['CLOSED', (_world, { session }) => session.logout()],
  'its repository is closed': ['CLOSED', (_world, { repository }) => repository.close()],
  'its Y.Doc is destroyed': ['CLOSED', (_world, { live }) => live.doc.destroy()],
}

for (const [ending, [code, end]] of Object.entries(endings)) {
  test(`the session gets a document's edits when ${ending}`, async (world) => {
    const scene = await typeOffline(world)
    await end(world, scene)
    scene.proxy.comeBack()
    await until(() => scene.told.length > 0)
    await scene.live.close()
    assert.equal(scene.told.map(summaryOf), [[code, 'Start unsent']])
  })
}

test("a document's own listener gets the edits of a user who is removed", async (world) => {
  const credentials = await world.user('readwrite')
  const { proxy, live, told } = await typeOffline(world, { credentials })
  const heard = new Promise((resolve) => live.on('unsent-edits', resolve))
  await world.session.users.remove(credentials.user)
  proxy.comeBack()
  assert.equal([summaryOf(await heard), told], [['LOGIN', 'Start unsent'], []])
})

test('without a listener the edits are logged, and a logout rejects with them', async (world) => {
  const { session } = await typeOffline(world, { listens: false })
  const lines = await logged(async () => {
    assert.is((await fails(session.logout(), 'CLOSED')).content.body, 'Start unsent')
  })
  assert.equal([lines, session.isLive()], [[['CLOSED', 'Start unsent']], false])
})

test('nobody is told of edits that are discarded, or that a logout gets stored', async (world) => {
  const { proxy, session, live, told } = await typeOffline(world)
  await fails(live.discard(), 'CONNECTION')
  await live.close()
  proxy.comeBack()
  const again = await until(async () => (await session.getNode('/page')).live().catch(() => false))
  again.text('body').insert(0, 'Last ')
  await session.logout()
  await becomes(() => world.saved('/page', 'body'), 'Last Start')
  assert.equal(told, [])
})

test('a text that is put back is handed over, also while its document closes', async (world) => {
  await world.session.workspace.nodeTypes.register('[strict] - body')
  const live = await (await world.add('/page', { body: '' }, { type: 'strict' })).live()
  const told = []
  world.session.on('unsent-edits', ({ code, content }) => told.push([code, content]))
  live.text('notes').insert(0, 'An hour of work')
  await live.close()
  assert.equal(told, [['CONSTRAINT_VIOLATION', { notes: 'An hour of work' }]])
})

async function provide(world) {
  const page = await world.add('/page', { body: 'Start' }, { mixins: ['mix:lockable'] })
  const proxy = await world.proxy()
  const [told, refused] = [[], []]
  const provider = createProvider({
    url: proxy.url,
    workspace: world.workspace,
    path: '/page',
    token: await world.session.createToken(),
    onRefused: ({ code }) => refused.push(code),
    onUnsentEdits: (edits) => told.push(summaryOf(edits)),
  })
  world.afterwards(() => provider.destroy())
  await until(() => provider.synced)
  return { page, proxy, provider, body: provider.doc.getText('body'), told, refused }
}

test('a provider hands over a refused deletion when it is destroyed', async (world) => {
  const { page, provider, body, told, refused } = await provide(world)
  await page.lock()
  await until(() => refused.length > 0)
  body.delete(0, 1)
  await world.session.refresh(false)
  provider.destroy()
  assert.equal(told, [['CLOSED', 'tart']])
})

test('a provider hands over its offline edits when its node has gone', async (world) => {
  const { page, proxy, provider, body, told } = await provide(world)
  proxy.goDown()
  await until(() => !provider.wsconnected)
  body.insert(5, ' unsent')
  await world.session.transact(() => page.remove())
  proxy.comeBack()
  await until(() => told.length > 0)
  provider.destroy()
  assert.match(told.join(';'), /^\w+_NOT_FOUND,Start unsent$/)
})

test('a provider hands over nothing once offline and refused edits have been stored', async (world) => {
  const { page, proxy, provider, body, told, refused } = await provide(world)
  proxy.goDown()
  await until(() => !provider.wsconnected)
  body.insert(5, ' offline')
  await page.lock()
  proxy.comeBack()
  await until(() => refused.length > 0)
  body.delete(0, 1)
  await page.unlock()
  await becomes(() => world.saved('/page', 'body'), 'tart offline')
  body.insert(0, 'S')
  await becomes(() => world.saved('/page', 'body'), 'Start offline')
  provider.destroy()
  assert.equal(told, [])
})

test('the content that is handed over has only the types that the application has used', async (world) => {
  await world.add('/page', { body: 'Start', price: 5 })
  const live = await world.live('/page')
  const told = []
  live.on('unsent-edits', ({ content }) => told.push(Object.entries(content)))
  live.text('body').insert(5, ' unsent')
  live.doc.destroy()
  await becomes(() => told, [[['body', 'Start unsent']]])
})

test.run()
