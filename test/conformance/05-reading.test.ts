import * as assert from 'uvu/assert'
import { changesUpTo, childSteps, fails } from '../support/expect.ts'
import { textOf } from '../support/xml.ts'
import { chapter, exampleUri, pathsOf } from './chapter.ts'

const test = chapter('5 Reading')

test('5.1.7 the primary item is a child or a property, and may be inherited', async (world) => {
  await world.register('[ex:picture] > nt:file')
  const file = await world.root.addNode('file', 'ex:picture')
  await fails(file.getPrimaryItem(), 'ITEM_NOT_FOUND')
  await file.addNode('jcr:content', 'nt:resource', { 'jcr:data': 'abc' })
  await world.session.save()
  const content = await (await world.fresh('/file')).getPrimaryItem()
  assert.is((await content.getPrimaryItem()).path, '/file/jcr:content/jcr:data')
  await fails(world.root.getPrimaryItem(), 'ITEM_NOT_FOUND')
})

test('5.2.2 patterns and lists of globs pick saved and pending items', async (world) => {
  const { root } = world
  for (const name of ['ex:a', 'my doc', 'a.b']) await world.add(`/${name}`)
  await root.addNode('ex:b')
  assert.equal(await childSteps(root, 'ex:* | my doc'), ['ex:a', 'my doc', 'ex:b'])
  assert.equal(await childSteps(root, ['*.*', '*:b']), ['a.b', 'ex:b'])
  assert.equal(await childSteps(root, []), [])
  root.setProperty('title', 'Root')
  assert.equal(await pathsOf(root.getProperties('jcr:p* | t*e')), ['/jcr:primaryType', '/title'])
})

test('5.6 an item knows its depth, its ancestors and whether it is another', async (world) => {
  await world.add('/a')
  const node = await world.add('/a/b')
  assert.equal([node.depth, (await node.getAncestor(1)).path], [2, '/a'])
  await fails(node.getAncestor(3), 'ITEM_NOT_FOUND')
  assert.is(node.isSame(await world.fresh('/a/b')), true)
  const other = await world.elsewhere({ from: world.workspace })
  assert.is(node.isSame(await other.getNode('/a/b')), false)
})

test('5.10.6 a reference or a path leads to its node', async (world) => {
  const target = await world.target('/target')
  const source = await world.add('/source', { strong: target })
  source.setProperty('relative', '../target', 'Path')
  source.setProperty('byId', `[${target.identifier}]`, 'Path')
  for (const name of ['strong', 'relative', 'byId']) {
    assert.is(await source.getProperty(name).getNode(), target)
  }
})

test('5.10.7 references are found by strength and by name, and follow changes', async (world) => {
  const { session } = world
  const target = await world.target('/target')
  const source = await world.add('/source', { one: target, many: [target, target] })
  await session.transact(() => source.setProperty('weak', target, 'WeakReference'))
  assert.equal(await pathsOf(target.getReferences()), ['/source/many', '/source/one'])
  assert.equal(await pathsOf(target.getReferences('one')), ['/source/one'])
  assert.equal(await pathsOf(target.getWeakReferences()), ['/source/weak'])

  source.setProperty('one', null)
  source.setProperty('many', [target], 'WeakReference')
  assert.equal(await pathsOf(target.getReferences()), [])
  await session.save()
  await session.workspace.move('/source', '/moved')
  assert.equal(await pathsOf(target.getWeakReferences()), ['/moved/many', '/moved/weak'])
})

test('5.10.7 references come in pages, and removing them on the way skips none', async (world) => {
  const { session, root } = world
  const target = await world.target('/target')
  for (let number = 0; number < 1100; number += 1) {
    await root.addNode(`source${number}`, undefined, { to: target })
  }
  await session.save()
  let count = 0
  for await (const property of target.getReferences()) {
    property.remove()
    if (++count % 300 === 0) await session.save()
  }
  assert.is(count, 1100)
  await target.remove()
  await session.save()
})

test('5.11 a session’s own prefix shows in names, paths, values, types and patterns', async (world) => {
  const { session, root } = world
  await world.register('[ex:note] > nt:unstructured')
  session.setNamespacePrefix('my', exampleUri)
  session.setNamespacePrefix('j', 'http://www.jcp.org/jcr/1.0')
  const node = await root.addNode('my:a', 'my:note', { 'my:text': 'my:a' })
  node.setProperty('name', ['my:n'], 'Name')
  node.setProperty('path', '/my:a[2]/j:content', 'Path')
  await session.save()

  const read = (one, prefix) => [
    one.path,
    one.get(`${prefix}:text`),
    one.get('name'),
    one.get('path'),
  ]
  assert.equal(read(node, 'my'), ['/my:a', 'my:a', ['my:n'], '/my:a[2]/j:content'])
  const plain = await world.fresh('/ex:a')
  assert.equal(read(plain, 'ex'), ['/ex:a', 'my:a', ['ex:n'], '/ex:a[2]/jcr:content'])
  assert.equal([node.primaryType, node.get('j:primaryType')], ['my:note', 'my:note'])
  assert.equal(await childSteps(root, 'm*:*'), ['my:a'])
  assert.equal(await pathsOf(node.getProperties('j:*')), ['/my:a/j:primaryType'])
  assert.is(session.getNamespacePrefix(exampleUri), 'my')
  assert.is(session.workspace.namespaces.getPrefix(exampleUri), 'ex')
  await fails(root.addNode('ex:b'), 'NAMESPACE')
})

test('5.11 events and exports use the session’s prefixes, and import anywhere', async (world) => {
  const { session } = world
  const other = await world.login()
  other.setNamespacePrefix('my', exampleUri)
  other.setNamespacePrefix('j', 'http://www.jcp.org/jcr/1.0')
  other.setNamespacePrefix('n', 'http://www.jcp.org/jcr/nt/1.0')
  other.setNamespacePrefix('s', 'http://www.jcp.org/jcr/sv/1.0')
  await world.add('/ex:top')
  const subscription = await other.observe({ path: '/my:top', types: ['node-added'] })
  await world.root.addNode('ex:top/ex:child', 'nt:folder')
  const [{ events }] = await changesUpTo(subscription, (await session.save()).revision)
  assert.equal(await pathsOf(events), ['/my:top/my:child'])

  for (const format of ['SystemView', 'DocumentView', 'JSON']) {
    const file = await textOf(other[`export${format}`]('/my:top'))
    assert.match(file, 'my:child')
    await session.workspace[format === 'JSON' ? 'importJSON' : 'importXML']('/', file, {
      name: format,
    })
    assert.is((await world.fresh(`/${format}/ex:child`)).primaryType, 'nt:folder')
  }
})

test('5.11 a namespace whose prefix is given away gets another, and xml is reserved', async (world) => {
  const { session } = world
  const node = await world.add('/ex:a')
  session.setNamespacePrefix('ex', 'urn:other')
  assert.is(node.path, '/ex2:a')
  assert.is(await session.getNode('/ex2:a'), node)
  await fails(() => session.setNamespacePrefix('xmlish', exampleUri), 'NAMESPACE')
  await fails(() => session.setNamespacePrefix('', exampleUri), 'NAMESPACE')
  await fails(() => session.getNamespaceURI('constructor'), 'NAMESPACE')
})

test.run()
