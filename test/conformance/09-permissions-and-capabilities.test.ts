import * as assert from 'uvu/assert'
import { fails } from '../support/expect.ts'
import { reviewPolicy } from '../support/world.ts'
import { chapter } from './chapter.ts'

const test = chapter('9 Permissions and capabilities')

test('9.1 a permission follows the role, and all that are named must hold', async (world) => {
  const [reader, writer] = [await world.as('reader'), await world.as('writer')]
  assert.is(await reader.hasPermission('/missing', 'read'), true)
  assert.is(await reader.hasPermission('/a', 'read, add_node'), false)
  assert.is(await writer.hasPermission('/a', ['add_node', 'set_property', 'remove']), true)
  await writer.checkPermission('/a', 'remove')
  assert.is((await fails(reader.checkPermission('/a', 'remove'), 'ACCESS_DENIED')).path, '/a')
  await fails(reader.hasPermission('/a', 'fly'), 'INVALID_ARGUMENT', 'fly')
  await fails(reader.hasPermission('relative', 'read'), 'INVALID_ARGUMENT')
})

test('9.2 a capability is denied by the node’s type or the user’s role', async (world) => {
  const { session } = world
  const folder = await world.add('/folder', {}, { type: 'nt:folder' })
  const can = (method, ...args) => session.hasCapability(method, folder, args)
  assert.is(await can('addNode', 'a', 'nt:folder'), true)
  assert.is(await can('addNode', 'a', 'nt:unstructured'), false)
  assert.is(await can('setProperty', 'title'), false)
  assert.is(await can('orderBefore'), false)
  assert.is(await session.hasCapability('remove', world.root), false)
  assert.is(await session.hasCapability('setValue', folder.getProperty('jcr:created')), false)

  const reader = await world.as('reader')
  const theirs = await reader.getNode('/folder')
  assert.is(await reader.hasCapability('remove', theirs), false)
  assert.is(await reader.hasCapability('getNodes', theirs), true)
  assert.is(await theirs.canAddMixin('mix:title'), false)
  assert.is(await folder.canAddMixin('mix:title'), true)
})

test('9.2 locks and read-only states deny capabilities, but not permissions', async (world) => {
  const locked = await world.add('/locked', { title: '' }, { mixins: ['mix:lockable'] })
  await locked.lock()
  const published = await world.add('/published', { title: '' })
  await published.assignLifecycle(await world.session.workspace.defineLifecycle('/p', reviewPolicy))
  await published.followLifecycleTransition('published')
  const writer = await world.as('writer')
  for (const path of ['/locked/title', '/published/title']) {
    assert.is(await writer.hasCapability('setValue', await writer.getProperty(path)), false)
    assert.is(await writer.hasPermission(path, 'set_property'), true)
  }
  assert.is(await world.session.hasCapability('setProperty', locked, ['title']), true)
})

test.run()
