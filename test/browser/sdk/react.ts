import * as assert from 'uvu/assert'
import { becomes, until } from '../../support/expect.ts'
import { admin } from '../../support/server.ts'
import { browserSuite } from '../support/browser-suite.ts'

const browserTest = browserSuite('the React hooks', 'react')

/** Gives the body `mount`, and fails if React has complained by the end. */
function test(name, body) {
  browserTest(name, async (world, newProfile) => {
    const tab = await (await newProfile()).openTab()
    const mount = async (probes, { via = world.server, credentials = admin, ...options } = {}) => {
      await tab.call('logIn', { url: via.url, credentials, workspace: world.workspace, ...options })
      await tab.call('render', probes)
    }
    const shows = (expected) => becomes(() => tab.call('shown'), expected)
    const inPage = (work, argument) => tab.page.evaluate(work, argument)
    await body({ world, tab, mount, shows, inPage })
    assert.equal(await tab.call('complaints'), [])
  })
}

async function saveTitle(world, node, title) {
  node.setProperty('title', title)
  await world.session.save()
}

/** Round trips, during which whatever the page was going to request is requested. */
async function settle(inPage) {
  await inPage(async () => {
    for (let trip = 0; trip < 5; trip += 1) await session.workspace.getAccessibleWorkspaceNames()
  })
}

for (const autoRefresh of [false, true]) {
  test(`a node follows others' saves, with autoRefresh ${autoRefresh}`, async ({
    world,
    tab,
    mount,
    shows,
  }) => {
    await mount(
      { a: ['useNode', '/a'], none: ['useNode', null], bad: ['useNode', 'a'] },
      { autoRefresh },
    )
    const others = { none: 'nothing', bad: 'INVALID_ARGUMENT' }
    await shows({ a: 'PATH_NOT_FOUND', ...others })
    const node = await world.add('/a', { title: 'One' })
    await shows({ a: '/a=One', ...others })

    await tab.call('render', { a: ['useNode', '/a'], id: ['useNode', `[${node.identifier}]`] })
    await saveTitle(world, node, 'Two')
    await shows({ a: '/a=Two', id: '/a=Two' })
    await world.session.move('/a', '/b')
    await world.add('/a', { title: 'Other' })
    await shows({ a: '/a=Other', id: '/b=Two' })
    await node.remove()
    await world.session.save()
    await shows({ a: '/a=Other', id: 'PATH_NOT_FOUND' })
    const subscriptions = (await tab.call('takeRequests')).filter(
      (one) => one === 'events.subscribe',
    )
    assert.is(subscriptions.length, 1)
  })
}

test("a node's threads and the inbox follow others' comments", async ({
  world,
  mount,
  shows,
  inPage,
}) => {
  await world.add('/a')
  await mount({ threads: ['useThreadsAt', '/a'], inbox: ['useInbox'] })
  await shows({ threads: [], inbox: [0] })
  const { comments } = await (await world.login(await world.writer())).getNode('/a')
  const thread = await comments.create({ body: 'One', mentions: ['admin'] })
  await thread.reply('Two')
  await shows({ threads: ['One,Two'], inbox: [2, 'Two', 'One'] })
  await inPage(async () => session.inbox.markRead(await session.inbox.list({ limit: 1 })))
  await shows({ threads: ['One,Two'], inbox: [1, 'Two', 'One'] })
})

test('a node that has gone is not asked for again and again', async ({
  world,
  tab,
  mount,
  shows,
  inPage,
}) => {
  const node = await world.add('/a')
  await world.add('/a/b')
  await mount({ id: ['useNode', `[${node.identifier}]`], below: ['useChildren', '/a/b'] })
  await shows({ id: '/a=', below: [] })
  await inPage(async () => (await session.getRootNode()).setProperty('title', 'Pending'))
  await node.remove()
  await world.session.save()
  await shows({ id: 'PATH_NOT_FOUND', below: 'PATH_NOT_FOUND' })
  await becomes(async () => {
    await settle(inPage)
    return tab.call('takeRequests')
  }, [])
})

test('pending changes show, and so do their save and their discarding', async ({
  world,
  mount,
  shows,
  inPage,
}) => {
  await world.add('/a', { title: 'A' })
  await world.add('/b')
  await mount({
    a: ['useNode', '/a'],
    c: ['useNode', '/c'],
    all: ['useChildren', '/'],
    pending: ['useHasPendingChanges'],
  })
  const saved = { a: '/a=A', c: 'PATH_NOT_FOUND', all: ['/a=A', '/b='], pending: false }
  await shows(saved)
  const change = () =>
    inPage(async () => {
      const root = await session.getRootNode()
      results.a.node.setProperty('title', 'Mine')
      await root.addNode('c', undefined, { title: 'C' })
      await root.orderBefore('c', 'a')
      await session.removeItem('/b')
    })
  const changed = { a: '/a=Mine', c: '/c=C', all: ['/c=C', '/a=Mine'], pending: true }

  await change()
  await shows(changed)
  await inPage(() => session.refresh(false))
  await shows(saved)
  await change()
  await inPage(() => session.save())
  await shows({ ...changed, pending: false })
  await inPage(() => results.a.node.rename('d'))
  await shows({ ...changed, a: 'PATH_NOT_FOUND', all: ['/c=C', '/d=Mine'] })
})

test("a pending value stays on show under another's save, and is still a conflict", async ({
  world,
  mount,
  shows,
  inPage,
}) => {
  const node = await world.add('/a', { title: 'A' })
  await mount({ a: ['useNode', '/a'] })
  await shows({ a: '/a=A' })
  await inPage(() => results.a.node.setProperty('title', 'Mine'))
  node.setProperty('mark', 1)
  await saveTitle(world, node, 'Theirs')
  await becomes(() => inPage(() => results.a.node.get('mark')), 1)
  await shows({ a: '/a=Mine' })
  assert.is(await inPage(() => session.save().catch(({ code }) => code)), 'INVALID_ITEM_STATE')
})

test('an input that is bound to a property keeps its caret', async ({ world, tab, mount }) => {
  await world.add('/a', { title: 'ad' })
  await mount({ a: ['Input', '/a'] })
  const input = tab.page.locator('input')
  await input.focus()
  await input.evaluate((element) => element.setSelectionRange(1, 1))
  await tab.type('bc')
  assert.is(await input.inputValue(), 'abcd')
})

test('only the row of a changed child renders again', async ({ world, tab, mount }) => {
  const first = await world.add('/a')
  await world.add('/b')
  await mount({ all: ['List', '/'] })
  const rows = () => tab.page.locator('li').allTextContents()
  await becomes(rows, ['/a=', '/b='])
  const before = await tab.call('renders')
  await saveTitle(world, first, 'New')
  await world.add('/c')
  await becomes(rows, ['/a=New', '/b=', '/c='])
  assert.is((await tab.call('renders')).b, before.b)
})

test('a wide node is listed by pages, and again only when its children change', async ({
  world,
  tab,
  mount,
  shows,
  inPage,
}) => {
  const wide = await world.add('/wide')
  for (let child = 0; child < 150; child += 1) await wide.addNode(`n${child}`)
  await world.session.save()
  await mount({ wide: ['useChildren', '/wide', { pageSize: 2 }], other: ['useNode', '/other'] })
  const listing = (other, ...names) => ({
    wide: [...names.map((name) => `/wide/${name}`), '…'],
    other,
  })
  await shows(listing('PATH_NOT_FOUND', 'n0=', 'n1='))
  await inPage(() => [results.wide.loadMore(), results.wide.loadMore()])
  await shows(listing('PATH_NOT_FOUND', 'n0=', 'n1=', 'n2=', 'n3='))
  await wide.orderBefore('n149', 'n0')
  await world.session.removeItem('/wide/n1')
  await world.session.save()
  await shows(listing('PATH_NOT_FOUND', 'n149=', 'n0=', 'n2=', 'n3='))

  await settle(inPage)
  await tab.call('takeRequests')
  await saveTitle(world, await wide.getNode('n2'), 'Theirs')
  await world.add('/other')
  await inPage(() => results.wide.children[0].setProperty('title', 'Mine'))
  await shows(listing('/other=', 'n149=Mine', 'n0=', 'n2=Theirs', 'n3='))
  await settle(inPage)
  assert.not((await tab.call('takeRequests')).includes('nodes.children'))
})

test('a query follows saves, and runs again only when its options have other values', async ({
  world,
  tab,
  mount,
  shows,
}) => {
  const cheap = await world.add('/cheap', { price: 1 })
  await world.add('/dear', { price: 9 })
  const sql2 = 'SELECT * FROM [nt:unstructured] WHERE price < $most ORDER BY price'
  const probes = (most) => ({
    rows: ['useQuery', sql2, { bind: { most } }],
    bad: ['useQuery', 'SELEKT'],
    none: ['useQuery', null],
  })
  const showsRows = (...rows) => shows({ rows, bad: 'INVALID_QUERY', none: [] })
  await mount(probes(5))
  await showsRows('/cheap')
  await tab.call('render', probes(5))
  await world.add('/middle', { price: 4 })
  await showsRows('/cheap', '/middle')
  await cheap.remove()
  await world.session.save()
  await showsRows('/middle')
  assert.is((await tab.call('takeRequests')).filter((one) => one === 'query.watch').length, 2)

  await tab.call('render', probes(2n ** 60n))
  await showsRows('/middle', '/dear')
})

test('a node goes and comes with the right to read it', async ({ world, mount, shows }) => {
  await world.add('/a', { body: '' })
  const credentials = await world.user('readwrite')
  await mount(
    { a: ['useNode', '/a'], all: ['useChildren', '/'], live: ['useLiveDocument', '/a'] },
    { credentials },
  )
  const readable = { a: '/a=', all: ['/a='], live: 'saved' }
  await shows(readable)
  const { accessControl } = world.session
  await accessControl.setPolicy('/a', [{ principal: credentials.user, deny: ['jcr:read'] }])
  await shows({ a: 'PATH_NOT_FOUND', all: [], live: 'PATH_NOT_FOUND' })
  await accessControl.setPolicy('/a', [])
  await shows(readable)
})

test('components share one live document, which closes with the last', async ({
  world,
  tab,
  mount,
  shows,
  inPage,
}) => {
  const node = await world.add('/a', { body: '' }, { mixins: ['mix:lockable'] })
  const watcher = { present: ['usePresence', '/'] }
  const second = { second: ['useLiveDocument', `[${node.identifier}]`], ...watcher }
  await mount({ first: ['useLiveDocument', '/a'], ...second })
  await shows({ first: 'saved', second: 'saved', present: ['admin /a'] })
  assert.ok(await inPage(() => results.first.live === results.second.live))

  await tab.call('render', second)
  await node.lock()
  await shows({ second: 'saved,true,LOCK', present: ['admin /a'] })
  await node.unlock()
  await shows({ second: 'saved', present: ['admin /a'] })
  assert.is((await tab.call('takeRequests')).filter((one) => one === 'live.open').length, 1)

  const guid = await inPage(() => results.second.doc.guid)
  await inPage(() => results.second.live.discard())
  await becomes(() => inPage((old) => results.second.doc.guid !== old, guid), true)
  await tab.call('render', watcher)
  await shows({ present: [] })
})

test("a new node's live document opens once it is saved", async ({ mount, shows, inPage }) => {
  await mount({ live: ['useLiveDocument', '/new'] })
  await shows({ live: 'PATH_NOT_FOUND' })
  await inPage(async () => (await (await session.getRootNode()).addNode('new')).path)
  await shows({ live: 'loading' })
  await inPage(() => session.save())
  await shows({ live: 'saved' })
})

test('edits outlive a component that unmounts offline, for longer than calls wait', async ({
  world,
  tab,
  mount,
  shows,
  inPage,
}) => {
  await world.add('/a', { body: '' })
  const via = await world.proxy()
  const others = { state: ['useConnectionState'], present: ['usePresence', '/'] }
  await mount({ live: ['useLiveDocument', '/a'], ...others }, { via, timeoutSeconds: 0 })
  await shows({ live: 'saved', state: 'online', present: ['admin /a'] })
  via.goDown()
  await shows({ live: 'offline', state: 'offline', present: [] })
  await inPage(() => results.live.live.text('body').insert(0, 'Kept'))
  await tab.call('render', { ...others, late: ['usePresence', '/a'], b: ['useNode', '/b'] })
  await shows({ state: 'offline', present: [], late: 'CONNECTION', b: 'CONNECTION' })

  await world.add('/b')
  via.comeBack()
  await becomes(() => world.saved('/a', 'body'), 'Kept')
  await shows({ state: 'online', present: [], late: [], b: '/b=' })
})

/** Types in /a without a server, and unmounts its hook. */
async function typeOfflineAndLeave({ world, tab, mount, shows, inPage }) {
  const node = await world.add('/a', { body: '' }, { mixins: ['mix:lockable'] })
  const via = await world.proxy()
  const kept = ['useKeptDocuments']
  await mount({ live: ['useLiveDocument', '/a'], kept }, { via })
  await shows({ live: 'saved', kept: [] })
  via.goDown()
  await shows({ live: 'offline', kept: [] })
  await inPage(() => results.live.live.text('body').insert(0, 'Typed'))
  await tab.call('render', { kept })
  await shows({ kept: ['Typed: undefined'] })
  return { node, via, kept }
}

const holdsTab = () => !dispatchEvent(new Event('beforeunload', { cancelable: true }))

test('edits that a lock refuses after an unmount are kept, and stored once it is gone', async (scene) => {
  const { world, tab, shows, inPage } = scene
  const { node, via, kept } = await typeOfflineAndLeave(scene)
  await node.lock()
  via.comeBack()
  await shows({ kept: ['Typed: LOCK'] })
  assert.is(await inPage(holdsTab), true)

  await tab.call('render', { live: ['useLiveDocument', '/a'], kept })
  await shows({ live: 'refused,true,LOCK', kept: [] })
  await tab.call('render', { kept })
  await shows({ kept: ['Typed: LOCK'] })

  await node.unlock()
  await becomes(() => world.saved('/a', 'body'), 'Typed')
  await shows({ kept: [] })
  assert.is(await inPage(holdsTab), false)
})

test('kept edits can be discarded, which closes their document', async (scene) => {
  const { world, shows, inPage } = scene
  const { node, via } = await typeOfflineAndLeave(scene)
  await node.lock()
  via.comeBack()
  await shows({ kept: ['Typed: LOCK'] })
  let present
  await world.session.watchPresence('/', (now) => (present = now))
  await inPage(() => results.kept[0].live.discard())
  await shows({ kept: [] })
  await becomes(() => present, [])
})

test('the session gets kept edits whose node is removed', async (scene) => {
  const { world, shows, inPage } = scene
  const { node, via } = await typeOfflineAndLeave(scene)
  await inPage(() => {
    window.told = []
    session.on('unsent-edits', ({ code, content }) => told.push([code, content.body]))
  })
  await world.session.transact(() => node.remove())
  via.comeBack()
  await shows({ kept: [] })
  assert.equal(await inPage(() => told), [['ITEM_NOT_FOUND', 'Typed']])
})

test('unmounting leaves nothing open, even what was still opening', async ({
  world,
  tab,
  mount,
  shows,
  inPage,
}) => {
  const node = await world.add('/a', { body: '' })
  const via = await world.proxy()
  await mount({ a: ['useNode', '/a'] }, { via })
  await shows({ a: '/a=' })
  const visits = []
  await world.session.watchPresence('/', (present) => visits.push(present.length))

  via.stall()
  await tab.call('render', {
    a: ['useNode', '/a'],
    live: ['useLiveDocument', '/a'],
    rows: ['useQuery', 'SELECT * FROM [nt:unstructured]'],
    present: ['usePresence', '/'],
  })
  await becomes(() => visits.at(-1), 1)
  await tab.call('unmount')
  via.resume()
  await becomes(() => visits.at(-1), 0)

  // The server now tells the page of no save and no visitor. A heartbeat may spoil a round.
  await settle(inPage)
  await until(async () => {
    const { replyBytes } = via
    await saveTitle(world, node, 'Passing')
    const visitor = await node.live()
    await becomes(() => visits.at(-1), 1)
    await visitor.close()
    await becomes(() => visits.at(-1), 0)
    await saveTitle(world, node, 'Unheard')
    return via.replyBytes === replyBytes
  })

  await tab.call('render', { a: ['useNode', '/a'] })
  await shows({ a: '/a=Unheard' })
})

test('the hooks tell of an ended session, and start afresh with another', async ({
  world,
  mount,
  shows,
}) => {
  await world.add('/a')
  const credentials = await world.user('readwrite')
  const probes = {
    a: ['useNode', '/a'],
    all: ['useChildren', '/'],
    live: ['useLiveDocument', '/a'],
    present: ['usePresence', '/'],
    state: ['useConnectionState'],
  }
  const working = (user) => ({
    a: '/a=',
    all: ['/a='],
    live: 'saved',
    present: [`${user} /a`],
    state: 'online',
  })
  await mount(probes, { credentials })
  await shows(working(credentials.user))
  await world.session.users.remove(credentials.user)
  await shows({ a: 'LOGIN', all: 'LOGIN', live: 'LOGIN', present: 'LOGIN', state: 'ended' })
  await mount(probes)
  await shows(working('admin'))
})

browserTest('a missing provider or session is named', async (_world, newProfile) => {
  const tab = await (await newProfile()).openTab()
  await tab.call('render', { a: ['useNode', '/'] }, { hasProvider: false })
  assert.match((await tab.call('shown')).thrown, 'need a CoppiceProvider')
  await tab.call('unmount')
  await tab.call('render', {})
  assert.match((await tab.call('shown')).thrown, 'needs a session')
})
