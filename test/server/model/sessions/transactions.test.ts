import * as assert from 'uvu/assert'
import { childSteps, collect, fails } from '../../../support/expect.ts'
import { serverSuite } from '../../../support/world.ts'

const test = serverSuite('what a transaction has read')

async function setUp(world) {
  const shop = await world.add('/shop')
  const item = await world.add(
    '/shop/item',
    { price: 10 },
    { mixins: ['mix:versionable', 'mix:lockable', 'mix:shareable'] },
  )
  await world.add('/shop/other', { price: 20 })
  await world.add('/order', {}, { mixins: ['mix:lockable'] })
  const session = await world.login()
  await session.getNode('/shop', { depth: 1 })
  const held = { shop: await session.getNode('/shop'), item: await session.getNode('/shop/item') }
  return { session, theirs: { shop, item, session: world.session }, ...held }
}

const prices = 'SELECT price FROM [nt:unstructured] WHERE price IS NOT NULL ORDER BY price'
const raisePrice = ({ item }) => item.setProperty('price', 30)
const addChild = ({ shop }) => shop.addNode('new', undefined, { price: 5 })

const exported = ({ session }) => new Response(session.exportJSON('/shop')).text()
const openToAll = ({ session }) =>
  session.accessControl.setPolicy('/shop/item', [{ principal: 'everyone', allow: ['jcr:read'] }])
const lock = ({ item }) => item.lock()

/** Each has a read, and another session's change that alters its answer. */
const reads = {
  'a value': [({ item }) => item.get('price'), raisePrice],
  'a property': [({ item }) => item.getProperty('price').getString(), raisePrice],
  'the absence of a property': [
    ({ item }) => item.hasProperty('sold'),
    ({ item }) => item.setProperty('sold', true),
  ],
  'the list of properties': [
    ({ item }) => item.getProperties().length,
    ({ item }) => item.setProperty('sold', true),
  ],
  'a type': [({ item }) => item.isNodeType('mix:title'), ({ item }) => item.addMixin('mix:title')],
  'a path': [({ item }) => item.path, ({ shop }) => shop.rename('store')],
  'a parent': [
    async ({ item }) => (await item.getParent()).identifier,
    ({ session }) => session.move('/shop/item', '/item'),
  ],
  'a node by its path': [
    ({ session }) => session.nodeExists('/shop/item'),
    ({ item }) => item.rename('renamed'),
  ],
  'a node by its identifier': [
    async ({ session, item }) =>
      (await collect(session.getNodesByIdentifier([item.identifier]))).length,
    ({ item }) => item.remove(),
  ],
  'the absence of a node': [({ session }) => session.nodeExists('/shop/new'), addChild],
  'the children': [({ shop }) => childSteps(shop), addChild],
  'their order': [({ shop }) => childSteps(shop), ({ shop }) => shop.orderBefore('other', 'item')],
  'children by a pattern': [({ shop }) => childSteps(shop, 'n*'), addChild],
  'a page of children': [async ({ shop }) => (await shop.getChildPage()).total, addChild],
  'a position': [({ item }) => item.getPosition(), ({ shop }) => shop.orderBefore('other', 'item')],
  'the references': [
    async ({ item }) => (await collect(item.getReferences())).length,
    ({ shop, item }) => shop.setProperty('best', item),
  ],
  'the rows of a query': [
    async ({ session }) => (await session.query(prices).toArray()).map((row) => row.get('price')),
    raisePrice,
  ],
  'the count of a query': [({ session }) => session.query(prices).count(), addChild],
  'a primary type': [
    ({ shop }) => shop.getPrimaryNodeType().name,
    async ({ shop, session }) => {
      await session.workspace.nodeTypes.register('[store] > nt:unstructured')
      shop.setPrimaryType('store')
    },
  ],
  'a namespace': [
    ({ session }) => session.getNamespacePrefixes(),
    ({ session }) => session.workspace.namespaces.registerNamespace('shop', 'urn:shop'),
  ],
  'a lock': [({ item }) => item.isLocked(), lock],
  'a capability': [({ session, item }) => session.hasCapability('setProperty', item), lock],
  'a check-in': [({ item }) => item.isCheckedOut(), ({ item }) => item.checkin()],
  'the base version': [
    async ({ item }) => (await item.getBaseVersion()).name,
    ({ item }) => item.checkpoint(),
  ],
  'the absence of a version': [
    async ({ item }) =>
      (await item.getVersionHistory()).getVersion('1.0').then(
        () => true,
        () => false,
      ),
    async ({ item }) => item.checkpoint(),
  ],
  'an access policy': [({ session }) => session.accessControl.getPolicy('/shop/item'), openToAll],
  'a hold': [
    ({ session }) => session.retention.getHolds('/shop/item'),
    ({ session }) => session.retention.addHold('/shop/item', 'audit'),
  ],
  'the places of a shared node': [
    async ({ item }) => (await item.getSharedSet()).length,
    ({ session }) => session.workspace.clone('/shop/item', '/again'),
  ],
  'the list of users': [
    ({ session }) => session.users.list(),
    ({ session }) => session.users.create('clerk', { password: 'a long password', roles: [] }),
  ],
  'a value in an export': [exported, raisePrice],
  'a policy in an export': [exported, openToAll],
  'the order in an export': [exported, ({ shop }) => shop.orderBefore('other', 'item')],
  'a removal in an export': [exported, ({ session }) => session.removeItem('/shop/other')],
}

/** Stores what it has read. `meanwhile` comes after the first attempt's read. */
async function copyToOrder(context, read, meanwhile) {
  const { session } = context
  const answers = []
  await session.transact(async () => {
    answers.push(JSON.stringify(await read(context)))
    if (answers.length === 1) await meanwhile()
    ;(await session.getNode('/order')).setProperty('answer', answers.at(-1))
  })
  return answers
}

for (const [name, [read, change]] of Object.entries(reads)) {
  test(`a transaction runs again if ${name} has changed, and only then`, async (world) => {
    const context = await setUp(world)
    const unrelated = () => world.session.transact(() => world.root.setProperty('unrelated', 1))
    const [before, ...repeats] = await copyToOrder(context, read, unrelated)
    assert.equal(repeats, [])

    const related = () => world.session.transact(() => change(context.theirs))
    const answers = await copyToOrder(context, read, related)
    assert.equal([answers.length, answers[0]], [2, before])
    assert.is.not(answers[1], before)
    assert.is(await world.saved('/order', 'answer'), answers[1])
  })
}

test('a transaction that issues a token after listing them issues one', async (world) => {
  const session = await world.login()
  await session.transact(async () => {
    await session.tokens.list()
    await session.tokens.create('once')
  })
  assert.is((await session.tokens.list()).filter(({ name }) => name === 'once').length, 1)
})

test('a transaction that has taken a backup runs again after any change', async (world) => {
  const context = await setUp(world)
  const backUp = ({ session }) => new Response(session.backupRepository()).blob().then(() => 0)
  const change = () => world.session.transact(() => raisePrice(context.theirs))
  assert.is((await copyToOrder(context, backUp, change)).length, 2)
})

/** Runs `outside` while the first attempt waits, and after it has called `inside`. */
async function interrupt(session, inside, outside) {
  let [pause, resume] = []
  const paused = new Promise((resolve) => (pause = resolve))
  const resumed = new Promise((resolve) => (resume = resolve))
  const transaction = session.transact(async () => {
    pause(await inside())
    await resumed
  })
  await outside(await paused).finally(resume)
  return transaction
}

test("a conflict drops a transaction's changes, and keeps those of other code", async (world) => {
  const { session, shop, item, theirs } = await setUp(world)
  const work = async () => {
    shop.setProperty('total', item.get('price'))
    await shop.addNode('receipt')
  }
  const others = async () => {
    shop.setProperty('total', 0)
    await shop.addNode('note')
    await world.session.transact(() => raisePrice(theirs))
  }
  await fails(interrupt(session, work, others), 'INVALID_ITEM_STATE', 'other code')
  await session.save()
  assert.is(await world.saved('/shop', 'total'), 0)
  assert.equal(await childSteps(await world.fresh('/shop')), ['item', 'other', 'note'])
})

test('work that throws does not take along what other code had pending under it', async (world) => {
  const { session, shop } = await setUp(world)
  let resume
  const resumed = new Promise((resolve) => (resume = resolve))
  let pause
  const paused = new Promise((resolve) => (pause = resolve))
  const transaction = session.transact(async () => {
    pause()
    await resumed
    shop.setProperty('title', 'Theirs')
    await session.removeItem('/shop/note')
    throw new Error('Changed my mind')
  })
  await paused
  shop.setProperty('title', 'Mine')
  await shop.addNode('note')
  resume()
  assert.is(await transaction.catch(({ message }) => message), 'Changed my mind')
  await session.save()
  assert.is(await world.saved('/shop', 'title'), 'Mine')
  assert.equal(await childSteps(await world.fresh('/shop')), ['item', 'other', 'note'])
})

test("other code's changes are saved with a transaction, and cannot rest on its new nodes", async (world) => {
  const { session, shop } = await setUp(world)
  const work = () => {
    shop.setProperty('title', 'Earlier')
    return shop.addNode('receipt')
  }
  await interrupt(session, work, async (receipt) => {
    await fails(() => receipt.setProperty('paid', true), 'INVALID_ITEM_STATE', '/shop/receipt')
    shop.setProperty('title', 'Later')
  })
  assert.equal([await world.saved('/shop', 'title'), session.hasPendingChanges()], ['Later', false])
})

test('a price that changed before the transaction began is not taken from the cache', async (world) => {
  const { session, item, theirs } = await setUp(world)
  await world.session.transact(() => raisePrice(theirs))
  await session.transact(async () =>
    (await session.getNode('/order')).setProperty('total', item.get('price')),
  )
  assert.is(await world.saved('/order', 'total'), 30)
})

test('work that writes nothing, or throws, on a stale read runs again too', async (world) => {
  const { session, item, theirs } = await setUp(world)
  await world.session.transact(() => raisePrice(theirs))
  assert.is(await session.transact(() => item.get('price')), 30)

  await world.session.transact(() => theirs.item.setProperty('price', 5))
  const buy = () => {
    if (item.get('price') > 10) throw new Error('Too dear')
    return 'bought'
  }
  assert.is(await session.transact(buy), 'bought')
})

test('a value that has been typed in, and is not in its property yet, has changed', async (world) => {
  const { session, item, theirs } = await setUp(world)
  const live = await theirs.item.live()
  live.text('name').insert(0, 'Lamp')
  await live.flush()
  await session.refresh(false)
  const watcher = await world.live('/shop/item')
  const typed = new Promise((resolve) => watcher.text('name').observe(resolve))
  live.text('name').insert(4, 'shade')
  await typed
  assert.is(await session.transact(() => item.get('name')), 'Lampshade')
})

test('a write in the middle of the work rests on the reads, and is no reason to run again', async (world) => {
  const { session, item, theirs } = await setUp(world)
  await world.session.transact(() => raisePrice(theirs))
  let runs = 0
  await session.transact(async () => {
    runs += 1
    item.setProperty('price', item.get('price') + 1)
    await session.save()
    const order = await session.getNode('/order')
    if (!order.hasProperty('jcr:lockOwner')) await order.lock()
    order.setProperty('total', item.get('price'))
  })
  assert.equal([runs, await world.saved('/order', 'total')], [2, 31])
})

test('of many transactions that count with a query, only as many pass as there is room for', async (world) => {
  await world.add('/seats')
  const sessions = await Promise.all(Array.from({ length: 8 }, () => world.login()))
  const book = async (session) => {
    const taken = session.query("SELECT * FROM [nt:base] WHERE ISCHILDNODE('/seats')")
    if ((await taken.count()) < 3) await (await session.getNode('/seats')).addNode('seat')
  }
  await Promise.all(sessions.map((session) => session.transact(() => book(session))))
  assert.is((await childSteps(await world.fresh('/seats'))).length, 3)
})

for (const way of ['restore', 'update', 'import']) {
  test(`a lone session can change what its own ${way} has written, without reading it`, async (world) => {
    const { session } = world
    const page = await world.add('/page', { body: 'First' }, { mixins: ['mix:versionable'] })
    await page.checkpoint()
    const other = `${world.workspace}b`
    await session.workspace.createWorkspace(other, { from: world.workspace })
    const file = await new Response(session.exportSystemView('/page')).text()
    page.setProperty('body', 'Second')
    page.setProperty('extra', 'Second')
    await session.save()

    if (way === 'restore') await page.restore('1.0')
    else if (way === 'update') await page.update(other)
    else await session.workspace.importXML('/', file, { uuidBehavior: 'replace-existing' })
    await page.checkout()
    page.setProperty('body', 'Third')
    page.setProperty('extra', 'Third')
    await session.save()
    const saved = await world.fresh('/page')
    assert.equal([saved.get('body'), saved.get('extra')], ['Third', 'Third'])
  })
}

test("a session's own write does not make it win over what another has saved", async (world) => {
  const { session, item, theirs } = await setUp(world)
  await world.session.transact(() => raisePrice(theirs))
  await session.workspace.copy('/order', '/copy')
  item.setProperty('price', 11)
  await fails(session.save(), 'INVALID_ITEM_STATE', '/shop/item/price')
})

const pendingNames = {
  'a node': (root, name) => root.addNode(name),
  'a property': (root, name) => root.setProperty(name, 1),
  'a value': (root, name) => root.setProperty('kind', name, 'Name'),
}

for (const [position, [kind, change]] of Object.entries(pendingNames).entries()) {
  test(`the pending name of ${kind} is not saved into the next namespace of its prefix`, async (world) => {
    const [prefix, one, two] = [`p${position}`, `urn:one${position}`, `urn:two${position}`]
    const { namespaces } = world.session.workspace
    await namespaces.registerNamespace(prefix, one)
    const [session, bystander] = [await world.login(), await world.login()]
    await change(await session.getRootNode(), `{${one}}item`)
    await (await bystander.getRootNode()).addNode('plain')
    await namespaces.unregisterNamespace(prefix)
    await namespaces.registerNamespace(prefix, two)

    await fails(session.save(), 'NAMESPACE', one)
    await bystander.save()
    await namespaces.unregisterNamespace(prefix)
    await namespaces.registerNamespace(prefix, one)
    await session.save()
  })
}

test('an import does not write its names into the next namespace of their prefix', async (world) => {
  const { namespaces } = world.session.workspace
  await namespaces.registerNamespace('late', 'urn:early')
  const session = await world.login()
  async function* file() {
    yield Buffer.from(`<top xmlns:late="urn:early">${'<late:item/>'.repeat(2000)}`)
    await namespaces.unregisterNamespace('late')
    await namespaces.registerNamespace('late', 'urn:late')
    yield Buffer.from('</top>')
  }
  await fails(session.workspace.importXML('/', file()), 'INVALID_ITEM_STATE', '"late"')
})

test.run()
