import * as assert from 'uvu/assert'
import { becomes, fails, until } from '../../../support/expect.ts'
import { hocuspocus, withEachProvider } from '../../../support/providers.ts'
import { reviewPolicy, serverSuite } from '../../../support/world.ts'

const test = serverSuite('rules and live documents')
const testEach = withEachProvider(test)

async function setUp(world) {
  const folder = await world.add('/folder', {}, { mixins: ['mix:lockable'] })
  await folder.assignLifecycle(
    await world.session.workspace.defineLifecycle('/review', reviewPolicy),
  )
  const page = await world.add('/folder/page', { body: 'Text' })
  const credentials = await world.user('readwrite')
  const session = await world.login(credentials)
  const live = await (await session.getNode('/folder/page')).live()
  const stock = await world.stock('folder/page', { token: await session.createToken() })
  const watcher = await page.live()
  const setRoles = (...roles) => world.session.users.update(credentials.user, { roles })
  return { folder, page, credentials, session, live, stock, watcher, setRoles }
}

const prohibitions = {
  LOCK: [({ folder }) => folder.lock({ deep: true }), ({ folder }) => folder.unlock()],
  READ_ONLY_STATE: [
    ({ folder }) => folder.followLifecycleTransition('published'),
    ({ folder }) => folder.followLifecycleTransition('withdraw'),
  ],
  ACCESS_DENIED: [({ setRoles }) => setRoles('readonly'), ({ setRoles }) => setRoles('readwrite')],
}

for (const [code, [impose, lift]] of Object.entries(prohibitions)) {
  testEach(
    `${code}: editors are told, their edits are kept back, and merge once it is lifted`,
    async (world) => {
      const scene = await setUp(world)
      const { live, stock, watcher } = scene
      const reasons = []
      live.on('read-only', (readOnly, reason) => reasons.push(readOnly && reason.code))
      await impose(scene)
      await becomes(() => reasons, [code])
      await until(() => stock.denials.some((denial) => denial.includes(code)))

      live.text('body').insert(0, 'SDK ')
      stock.doc.getText('body').insert(4, ' stock')
      await fails(live.flush(), code)
      assert.is(live.status, 'refused')
      await watcher.flush()
      assert.equal(
        [watcher.text('body').toJSON(), await world.saved('/folder/page', 'body')],
        ['Text', 'Text'],
      )

      await lift(scene)
      await becomes(() => watcher.text('body').toJSON(), 'SDK Text stock')
      await becomes(() => [live.status, reasons], ['saved', [code, false]])
    },
  )
}

test('an edit that races a lock is either in the property before it, or refused', async (world) => {
  const { folder, live, watcher } = await setUp(world)
  const typing = setInterval(() => live.text('body').insert(0, 'x'), 1)
  await until(() => watcher.text('body').length > 10)
  await folder.lock({ deep: true })
  const atLock = await world.saved('/folder/page', 'body')
  await until(() => live.status === 'refused')
  clearInterval(typing)
  await watcher.flush()
  assert.equal(
    [watcher.text('body').toJSON(), await world.saved('/folder/page', 'body')],
    [atLock, atLock],
  )
})

testEach("a lock's holder keeps typing, through a session or with the token", async (world) => {
  const { folder, watcher } = await setUp(world)
  const { token: lockToken } = await folder.lock({ deep: true, sessionScoped: false })
  watcher.text('body').insert(0, 'Held ')
  const { doc } = await world.stock('folder/page', { lockToken })
  doc.getText('body').insert(doc.getText('body').length, '!')
  await becomes(() => world.saved('/folder/page', 'body'), 'Held Text!')
})

test('refused edits can be discarded, and do not come back with the right to write', async (world) => {
  const { folder, live, watcher } = await setUp(world)
  await folder.lock({ deep: true })
  live.text('body').delete(0, 2)
  await fails(live.flush(), 'LOCK')
  let resets = 0
  live.on('reset', () => (resets += 1))
  await live.discard()
  assert.equal(
    [live.text('body').toJSON(), live.status, live.readOnly, resets],
    ['Text', 'saved', true, 1],
  )

  await folder.unlock()
  await until(() => !live.readOnly)
  live.text('body').insert(4, '!')
  await becomes(() => watcher.text('body').toJSON(), 'Text!')
})

testEach('a reader sees edits, and is not scolded for answering the handshake', async (world) => {
  const { watcher } = await setUp(world)
  watcher.text('body').delete(0, 1)
  await watcher.flush()
  const session = await world.login(await world.user('readonly'))
  const live = await (await session.getNode('/folder/page')).live()
  const stock = await world.stock('folder/page', { token: await session.createToken() })
  watcher.text('body').insert(0, 'N')
  await becomes(
    () => [live.text('body').toJSON(), stock.doc.getText('body').toJSON()],
    ['Next', 'Next'],
  )
  await live.flush()
  assert.equal([live.readOnly, live.status, stock.denials], [true, 'saved', []])
})

testEach('a removed user is turned out of every document, with the reason', async (world) => {
  const { credentials, live, stock } = await setUp(world)
  const closed = new Promise((resolve) => live.on('closed', resolve))
  await world.session.users.remove(credentials.user)
  assert.match((await closed).message, 'removed')
  await becomes(() => stock.closeCode, 4401)
  live.text('body').insert(0, 'Too late')
  await fails(live.flush(), 'LOGIN')
  assert.equal([live.readOnly, live.status], [true, 'refused'])
})

test('an expired token closes the documents that were opened with it', async (world) => {
  await world.add('/page', { body: '' })
  const token = await world.session.createToken({ ttlSeconds: 3 })
  const live = await world.live('/page', { token })
  const clients = [await world.stock('page', { token })]
  for (const version of [3, 4]) clients.push(await hocuspocus(world, 'page', { token, version }))
  assert.match((await new Promise((resolve) => live.on('closed', resolve))).message, 'expired')
  await becomes(() => clients.map(({ closeCode }) => closeCode), [4401, 4401, 4401])
})

testEach(
  'moving a node leaves its document open, and removing an ancestor closes it',
  async (world) => {
    const { live, stock, watcher } = await setUp(world)
    await world.session.move('/folder', '/moved')
    await world.session.save()
    live.text('body').insert(0, 'Moved ')
    await becomes(() => watcher.text('body').toJSON(), 'Moved Text')

    const closed = new Promise((resolve) => live.on('closed', resolve))
    await world.session.transact(() => world.session.removeItem('/moved'))
    assert.is((await closed).code, 'ITEM_NOT_FOUND')
    await becomes(() => stock.closeCode, 4404)
  },
)

test('an edit that races a transition is either in the property before it, or refused', async (world) => {
  const { folder, live, watcher } = await setUp(world)
  const typing = setInterval(() => live.text('body').insert(0, 'x'), 1)
  await until(() => watcher.text('body').length > 10)
  await folder.followLifecycleTransition('published')
  const published = await world.saved('/folder/page', 'body')
  await until(() => live.status === 'refused')
  clearInterval(typing)
  await watcher.flush()
  assert.equal(
    [watcher.text('body').toJSON(), await world.saved('/folder/page', 'body')],
    [published, published],
  )
})

test.run()
