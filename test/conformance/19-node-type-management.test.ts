import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as assert from 'uvu/assert'
import { openEmbedded } from '../support/embedded.ts'
import { becomes, fails } from '../support/expect.ts'
import { temporaryFolder } from '../support/server.ts'
import { chapter, exampleUri } from './chapter.ts'

const test = chapter('19 Node type management')

const update = { allowUpdate: true }

test('19.1 a definition that is read can be changed and registered again', async (world) => {
  const { nodeTypes } = world.session.workspace
  const other = await world.login()
  await world.register([{ name: 'ex:note', properties: [{ name: 'text' }] }])
  await world.add('/note', { text: 'a' }, { type: 'ex:note' })
  const { definition } = nodeTypes.getNodeType('ex:note')
  definition.properties.push({ name: 'stars', requiredType: 'Long' })
  await fails(world.register([definition]), 'NODE_TYPE_EXISTS', 'allowUpdate')
  await world.register([definition], update)

  const note = await other.getNode('/note')
  await becomes(() => note.getPrimaryNodeType().canSetProperty('stars', 5), true)
  await other.transact(() => note.setProperty('stars', '5'))
  assert.is(await world.saved('/note', 'stars'), 5)
})

test('19.2 a file’s own prefixes become the registry’s, in constraints and defaults too', async (world) => {
  await world.register(`<own = '${exampleUri}'>
    [own:kind] - own:of (name) = 'own:a' autocreated < 'own:a'
      - own:at (path) < '/own:a/*'`)
  const node = await world.add('/node', { 'ex:at': '/ex:a/b' }, { type: 'ex:kind' })
  assert.is(node.get('ex:of'), 'ex:a')
  assert.not(world.session.getNamespacePrefixes().includes('own'))
})

test('19.2 an update that content in any workspace would not survive is refused', async (world) => {
  const base = (rest) => `[ex:base] ${rest}`
  const items = '- size (long) + part = nt:unstructured sns'
  await world.register(`${base(items)} [ex:derived] > ex:base`)
  const other = await world.elsewhere()
  const node = await (await other.getRootNode()).addNode('node', 'ex:derived', { size: 5 })
  await node.addNode('part')
  await node.addNode('part')
  await other.save()

  const breaking = [
    '+ part sns',
    '- size (long)',
    '- size (string) + part sns',
    '- size (long) multiple + part sns',
    `- size (long) < '[6,]' + part sns`,
    '- size (long) + part',
    '- size (long) + part (nt:folder) sns',
    `${items} - title mandatory`,
    `${items} + body mandatory`,
    `> mix:referenceable ${items}`,
  ]
  for (const rest of breaking) {
    const error = await fails(world.register(base(rest), update), 'CONSTRAINT_VIOLATION', '/node')
    assert.match(error.message, other.workspace.name)
  }
  await fails(world.register('[ex:derived] > ex:base abstract', update), 'CONSTRAINT_VIOLATION')
  await fails(world.register('[ex:derived] > ex:base mixin', update), 'CONSTRAINT_VIOLATION')
  await world.register(base(`${items} - title`), update)
})

test('19.2 an update sees what has just been typed', async (world) => {
  await world.register('[ex:typed] - body')
  const live = await (await world.add('/page', { body: 'a' }, { type: 'ex:typed' })).live()
  live.text('body').insert(1, 'b')
  await becomes(() => live.status, 'saved')
  await fails(world.register(`[ex:typed] - body < 'a'`, update), 'CONSTRAINT_VIOLATION', '/page')
  await live.flush()
  assert.is(await world.saved('/page', 'body'), 'ab')
})

test('19.2 a type is unregistered only when no node has it and no type builds on it', async (world) => {
  const { session } = world
  const { nodeTypes } = session.workspace
  await world.register('[ex:mark] mixin [ex:submark] > ex:mark mixin')
  const node = await world.add('/node', {}, { mixins: ['ex:submark'] })
  await fails(nodeTypes.unregister('ex:mark'), 'CONSTRAINT_VIOLATION', 'ex:submark')
  await fails(nodeTypes.unregister(['ex:mark', 'ex:submark']), 'CONSTRAINT_VIOLATION', '/node')
  await fails(nodeTypes.unregister('nt:query'), 'CONSTRAINT_VIOLATION', 'built in')
  await fails(nodeTypes.unregister('ex:never'), 'NO_SUCH_NODE_TYPE')
  await session.transact(() => node.removeMixin('ex:submark'))
  await fails(
    (await world.as('writer')).workspace.nodeTypes.unregister('ex:submark'),
    'ACCESS_DENIED',
  )
  await nodeTypes.unregister(['ex:mark', 'ex:submark'])
  assert.is(nodeTypes.hasNodeType('ex:mark'), false)
})

test('19.2 a pending node of a type that is unregistered fails its save, and can be removed', async (world) => {
  const { session, root } = world
  await world.register('[ex:brief]')
  const kept = await root.addNode('kept')
  const node = await root.addNode('node', 'ex:brief')
  await session.workspace.nodeTypes.unregister('ex:brief')
  await fails(session.save(), 'NO_SUCH_NODE_TYPE', 'ex:brief')
  await session.refresh(true)
  await node.remove()
  await session.save()
  assert.equal([kept.isNew(), await world.savedPaths()], [false, ['/kept']])
})

test('19.2 the configured files are registered at each start, unless content would break', async () => {
  const file = join(temporaryFolder(), 'types.cnd')
  const config = { 'node-types': [file] }
  writeFileSync(file, '[note] - text')
  const first = await openEmbedded(config)
  await first.session.transact(() => first.root.addNode('note', 'note', { text: 'a' }))
  await first.engine.close()

  writeFileSync(file, '[note] - title')
  await fails(openEmbedded(config, first.folder), 'CONFIGURATION', /types\.cnd.*\/note\/text/)
  writeFileSync(file, '[note]\n - text (sting)')
  await fails(openEmbedded(config, first.folder), 'CONFIGURATION', /types\.cnd.*line 2/i)
  writeFileSync(file, Buffer.from('\ufeff[note]\r\n - text\r\n - title', 'utf16le'))
  const { session, engine } = await openEmbedded(config, first.folder)
  const takesTitle = session.workspace.nodeTypes.getNodeType('note').canSetProperty('title', 'a')
  await engine.close()
  assert.ok(takesTitle)
})

test.run()
