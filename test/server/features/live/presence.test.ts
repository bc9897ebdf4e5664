import * as assert from 'uvu/assert'
import { awarenessMessage } from '../../../../server/doors/socket/yjs/messages.ts'
import { encodeAwareness } from '../../../../server/features/live/rooms/awareness-codec.ts'
import { becomes, until } from '../../../support/expect.ts'
import { hocuspocus, withEachProvider } from '../../../support/providers.ts'
import { serverSuite } from '../../../support/world.ts'

const test = serverSuite('presence')
const testEach = withEachProvider(test)
const stateOf = (observer, { doc }) => observer.awareness.getStates().get(doc.clientID)

testEach(
  'awareness crosses both protocols, with the identity that the server knows',
  async (world) => {
    const live = await (await world.add('/page')).live()
    const credentials = await world.user('readonly')
    const stock = await world.stock('page', {
      token: await (await world.login(credentials)).createToken(),
    })
    live.awareness.setLocalState({ cursor: 1 })
    stock.awareness.setLocalState({ cursor: 2, userId: 'admin' })

    await becomes(() => stateOf(stock, live), { cursor: 1, userId: 'admin' })
    await becomes(() => stateOf(live, stock), { cursor: 2, userId: credentials.user })
    const late = await world.live('/page')
    await becomes(() => stateOf(late, stock)?.cursor, 2)
    stock.destroy()
    await becomes(() => stateOf(live, stock), undefined)
  },
)

test("a connection cannot speak for another's client", async (world) => {
  const victim = await (await world.add('/page')).live()
  const watcher = await world.live('/page')
  victim.awareness.setLocalState({ name: 'Real' })
  await until(() => stateOf(watcher, victim)?.name)
  const stock = await world.stock('page')
  for (const json of ['{"name":"Forged"}', 'null']) {
    stock.ws.send(
      awarenessMessage(encodeAwareness([{ clientId: victim.doc.clientID, clock: 999, json }])),
    )
  }
  stock.awareness.setLocalState({ marker: true })
  await until(() => stateOf(watcher, stock)?.marker)
  assert.is(stateOf(watcher, victim).name, 'Real')
})

test('presence comes back after a reconnect, and is not stored across a restart', async (world) => {
  const watcher = await (await world.add('/page')).live()
  const proxy = await world.proxy()
  const editors = [
    await world.live('/page', undefined, { via: proxy }),
    await world.stock('page', { via: proxy }),
    await hocuspocus(world, 'page', { via: proxy, version: 3 }),
    await hocuspocus(world, 'page', { via: proxy, version: 4 }),
  ]
  for (const editor of editors) editor.awareness.setLocalState({ here: true })
  const seen = () => editors.map((editor) => stateOf(watcher, editor)?.here)
  await becomes(seen, Array(4).fill(true))
  proxy.goDown()
  await becomes(seen, Array(4).fill(undefined))
  const updatedAt = ({ awareness, doc }) => awareness.meta.get(doc.clientID).lastUpdated
  const before = editors.map(updatedAt)
  proxy.comeBack()
  await becomes(seen, Array(4).fill(true))
  for (const [at, editor] of editors.entries()) {
    const renewedAfter = updatedAt(editor) - before[at]
    assert.ok(renewedAfter < 15_000, `It took the periodic renewal to bring editor ${at} back`)
  }

  proxy.goDown()
  await world.server.restart('SIGKILL')
  const late = await world.live('/page')
  await until(() => stateOf(late, watcher))
  assert.is(late.awareness.getStates().size, 2)
})

test('a state that is too large is ignored, and its sender told', async (world) => {
  const live = await (await world.add('/page')).live()
  const watcher = await world.live('/page')
  await until(() => stateOf(watcher, live))
  const refused = new Promise((resolve) => live.on('refused', resolve))
  live.awareness.setLocalState({ photo: 'x'.repeat(20_000) })
  assert.is((await refused).code, 'LIMIT_EXCEEDED')
  await watcher.flush()
  assert.equal(stateOf(watcher, live), { userId: 'admin' })
})

testEach('a flood of states is thinned out, and the last one arrives', async (world) => {
  const watcher = await (await world.add('/page')).live()
  const stock = await world.stock('page')
  let changes = 0
  watcher.awareness.on('change', () => (changes += 1))
  for (let cursor = 1; cursor <= 2000; cursor += 1) stock.awareness.setLocalState({ cursor })
  await becomes(() => stateOf(watcher, stock)?.cursor, 2000)
  assert.ok(changes < 200, `${changes} of 2,000 states were passed on`)
})

testEach('an application can watch who is editing under a path', async (world) => {
  for (const path of ['/site', '/site/a', '/site/b', '/elsewhere']) await world.add(path)
  const credentials = await world.user('readwrite')
  const first = await world.live('/site/a', credentials)
  let present
  const watch = await world.session.watchPresence(
    '/site',
    (now) => (present = now.map(({ userId, path }) => `${userId} ${path}`)),
  )
  assert.equal(present, [`${credentials.user} /site/a`])

  await world.live('/elsewhere')
  await world.stock('site/b')
  await becomes(() => present, [`${credentials.user} /site/a`, 'admin /site/b'])
  await first.close()
  await world.session.move('/site/b', '/site/c')
  await world.session.save()
  await becomes(() => present, ['admin /site/c'])
  await watch.close()
})

test.run()
