import * as assert from 'uvu/assert'
import { childSteps, fails, until } from '../support/expect.ts'
import { reviewPolicy } from '../support/world.ts'
import { svFile, svNode, svProperty, textOf } from '../support/xml.ts'
import { chapter, pathsBelow } from './chapter.ts'
import './11-random-trees.ts'

const test = chapter('11 Import')

/** Each way in, as a function that leaves the content saved. */
const routes = {
  session: (session, method, ...args) => session.transact(() => session[method](...args)),
  workspace: (session, method, ...args) => session.workspace[method](...args),
}

const formats = { importXML: 'exportSystemView', importJSON: 'exportJSON' }

/** A file of `/old/item`, which has changed since, and which `/source` refers to. */
async function collision(world, method) {
  for (const path of ['/old', '/new']) await world.add(path)
  const item = await world.target('/old/item', { title: 'In the file' })
  await world.add('/old/item/child', { up: item })
  await world.add('/old/after')
  const file = await textOf(world.session[formats[method]]('/old/item'))
  item.setProperty('title', 'Changed')
  await world.add('/old/item/later')
  await world.add('/source', { to: item })
  return { item, file }
}

for (const [route, load] of Object.entries(routes)) {
  for (const method of Object.keys(formats)) {
    const way = `${route}.${method}`

    test(`11.8 ${way} refuses an identifier that is in use, or makes new ones`, async (world) => {
      const { item, file } = await collision(world, method)
      await fails(load(world.session, method, '/new', file), 'ITEM_EXISTS', item.identifier)
      await load(world.session, method, '/new', file, { uuidBehavior: 'create-new' })
      const copy = await world.fresh('/new/item')
      assert.is.not(copy.identifier, item.identifier)
      assert.is(await world.saved('/new/item/child', 'up'), copy.identifier)
      assert.is(await world.saved('/old/item', 'title'), 'Changed')
    })

    const outcomes = {
      'remove-existing': ['/old', '/old/after', '/new', '/new/item', '/new/item/child', '/source'],
      'replace-existing': ['/old', '/old/item', '/old/item/child', '/old/after', '/new', '/source'],
    }
    for (const [uuidBehavior, paths] of Object.entries(outcomes)) {
      test(`11.8 ${way} with ${uuidBehavior} keeps the references to the node`, async (world) => {
        const { item, file } = await collision(world, method)
        const intoItself = load(world.session, method, '/old/item/child', file, { uuidBehavior })
        await fails(intoItself, 'CONSTRAINT_VIOLATION')
        await load(world.session, method, '/new', file, { uuidBehavior })
        assert.equal(await world.savedPaths(), paths)
        assert.equal(await pathsBelow(world.root), paths)
        assert.is(item.get('title'), 'In the file')
        assert.is(await (await world.session.getProperty('/source/to')).getNode(), item)
      })
    }

    test(`11.9 ${way} merges a workspace’s root into the destination`, async (world) => {
      const other = await world.elsewhere()
      const otherRoot = await other.getRootNode()
      const page = await otherRoot.addNode('page')
      page.addMixin('mix:referenceable')
      otherRoot.setProperty('home', page)
      await other.save()
      const file = await textOf(other[formats[method]]('/'))
      world.root.setProperty('own', 1)
      await world.add('/mine')
      await load(world.session, method, '/', file, { uuidBehavior: 'create-new' })
      await load(world.session, method, '/mine', file)
      assert.equal(await world.savedPaths(), ['/mine', '/mine/page', '/page'])
      assert.is(await world.saved('/', 'own'), 1)
      assert.is(await world.saved('/', 'home'), (await world.fresh('/page')).identifier)
      assert.is(await world.saved('/mine', 'home'), page.identifier)
    })
  }

  test(`11.8 the ${route} replaces two nodes whose nesting has been reversed`, async (world) => {
    const inner = svNode('inner', { uuid: 'inner' }, svNode('outer', { uuid: 'outer' }))
    const outer = svNode('outer', { uuid: 'outer' }, svNode('inner', { uuid: 'inner' }))
    await load(world.session, 'importXML', '/', svFile(svNode('holder', {}, outer)))
    await load(world.session, 'importXML', '/', svFile(inner), { uuidBehavior: 'replace-existing' })
    assert.equal(await world.savedPaths(), ['/holder', '/holder/outer', '/inner'])
  })

  test(`11.3 the ${route} keeps who created a node, and drops its lock`, async (world) => {
    const kept = svProperty('jcr:created', 'Date', '2001-02-03T04:05:06.007+08:00')
    const lock = svProperty('jcr:lockOwner', 'String', 'writer')
    const mixins = ['mix:created', 'mix:lockable']
    await load(world.session, 'importXML', '/', svFile(svNode('a', { mixins }, kept, lock)))
    const node = await world.fresh('/a')
    assert.is(node.getProperty('jcr:created').getString(), '2001-02-03T04:05:06.007+08:00')
    assert.equal([node.get('jcr:createdBy'), node.get('jcr:lockOwner')], ['admin', undefined])
  })

  test(`11.3 through the ${route}, only an admin brings a node in past its first state`, async (world) => {
    const { session } = world
    const page = await world.add('/page')
    await world.add('/page/child')
    await page.assignLifecycle(await session.workspace.defineLifecycle('/policy', reviewPolicy))
    await page.followLifecycleTransition('published')
    const file = await textOf(session.exportSystemView('/page'))
    await load(session, 'importXML', '/', file, { name: 'restored' })
    await load(await world.as('writer'), 'importXML', '/', file, { name: 'smuggled' })
    assert.is(await world.saved('/restored', 'jcr:currentLifecycleState'), 'published')
    assert.is(await world.saved('/smuggled', 'jcr:currentLifecycleState'), 'draft')
  })

  test(`11.7 the ${route} obeys roles, locks and read-only states, also where it replaces`, async (world) => {
    const { session } = world
    const locked = await world.target('/locked', {}, 'mix:lockable')
    await locked.lock()
    const published = await world.target('/published')
    await published.assignLifecycle(await session.workspace.defineLifecycle('/p', reviewPolicy))
    await published.followLifecycleTransition('published')
    await fails(load(await world.as('reader'), 'importJSON', '/', '{}'), 'ACCESS_DENIED')

    const writer = await world.as('writer')
    for (const [node, code] of [
      [locked, 'LOCK'],
      [published, 'READ_ONLY_STATE'],
    ]) {
      await fails(load(writer, 'importJSON', node.path, '{}'), code)
      const outline = { uuid: node.identifier, mixins: node.mixinTypes.slice(1) }
      const file = svFile(svNode(node.name, outline, svProperty('title', 'String', 'New')))
      await fails(load(writer, 'importXML', '/', file, { uuidBehavior: 'replace-existing' }), code)
    }
    assert.equal(await childSteps(await world.fresh('/')), ['locked', 'published', 'p'])
  })

  test(`11.7 a bad file changes nothing through the ${route}`, async (world) => {
    const { session } = world
    const attempt = (file) => load(session, 'importXML', '/', file)
    const broken = '<a xmlns:fresh="urn:fresh"><fresh:b/>\n<c></a>'
    await fails(attempt(broken), 'INVALID_SERIALIZED_DATA', /line 2/i)
    const strangers = svNode('a', { type: 'one' }, svNode('b', { mixins: ['two'] }))
    await fails(attempt(svFile(strangers)), 'NO_SUCH_NODE_TYPE', /one.*two/)
    const dangling = svNode('a', {}, svProperty('to', 'Reference', 'nowhere'))
    await fails(attempt(svFile(dangling)), 'REFERENTIAL_INTEGRITY')
    const twice = svNode('a', { uuid: 'same' }, svNode('b', { uuid: 'same' }))
    await fails(attempt(svFile(twice)), 'ITEM_EXISTS', 'same')
    assert.equal(await world.savedPaths(), [])
    assert.not(session.getNamespacePrefixes().includes('fresh'))
  })
}

for (const uuidBehavior of ['throw', 'remove-existing', 'replace-existing']) {
  for (const removed of ['/old/item', '/old']) {
    test(`11.8 with ${uuidBehavior}, a pending removal of ${removed} frees the identifier`, async (world) => {
      const { session } = world
      const { item, file } = await collision(world, 'importXML')
      await session.removeItem(removed)
      await session.importXML('/new', file, { uuidBehavior })
      const shown = await pathsBelow(world.root)
      await session.save()
      const kept = removed === '/old' ? [] : ['/old', '/old/after']
      assert.equal(shown, [...kept, '/new', '/new/item', '/new/item/child', '/source'])
      assert.equal(await world.savedPaths(), shown)
      assert.is((await world.fresh('/new/item')).identifier, item.identifier)
    })
  }
}

test('11.7 a session’s import is pending: it can be edited, dropped and made again', async (world) => {
  const { session } = world
  const file = svFile(svNode('a', { uuid: 'again' }, svNode('b')))
  await session.importXML('/', file)
  assert.equal([await pathsBelow(world.root), await world.savedPaths()], [['/a', '/a/b'], []])
  await session.refresh(false)
  await session.importXML('/', file)
  await session.removeItem('/a')
  await session.importXML('/', file)
  await session.importXML('/', file, { uuidBehavior: 'replace-existing' })
  ;(await session.getNode('/a/b')).setProperty('title', 'Edited')
  await session.save()
  assert.equal(await world.savedPaths(), ['/a', '/a/b'])
  assert.is(await world.saved('/a/b', 'title'), 'Edited')
})

test('11.8 a node that the session has removed and saved can be imported again', async (world) => {
  const { session } = world
  const node = await world.target('/a', { title: 'Back' })
  const file = await textOf(session.exportSystemView('/a'))
  for (const load of Object.values(routes)) {
    await session.transact(() => session.removeItem('/a'))
    await load(session, 'importXML', '/', file)
    assert.is((await session.getNodeByIdentifier(node.identifier)).get('title'), 'Back')
  }
})

test('11.7 an import whose connection is cut changes nothing, and can be made again', async (world) => {
  const proxy = await world.proxy()
  const session = await world.login(undefined, { via: proxy })
  const part = new TextEncoder().encode('<item/>'.repeat(1500))
  async function* file() {
    yield new TextEncoder().encode('<top>')
    const sent = proxy.requestChunks
    for (let count = 0; count < 400 && proxy.requestChunks === sent; count += 1) yield part
    proxy.cut()
    await until(() => proxy.connections === 2)
    yield new TextEncoder().encode('</top>')
  }
  await fails(session.workspace.importXML('/', file()), 'CONNECTION', 'nothing has changed')
  assert.equal(await world.savedPaths(), [])
  await session.workspace.importXML('/', '<top/>')
  assert.equal(await world.savedPaths(), ['/top'])
})

test.run()
