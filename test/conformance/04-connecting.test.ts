import * as assert from 'uvu/assert'
import { fails, until } from '../support/expect.ts'
import { chapter } from './chapter.ts'

const test = chapter('4 Connecting')

test('4.3 an admin acts as another user, with that user’s rights and name', async (world) => {
  const writer = await world.as('writer')
  assert.equal([writer.getUserID(), writer.getWorkspace().name], ['writer', world.workspace])
  const folder = await (await writer.getRootNode()).addNode('folder', 'nt:folder')
  await writer.save()
  assert.is(folder.get('jcr:createdBy'), 'writer')
  await fails(writer.workspace.createWorkspace('mine'), 'ACCESS_DENIED')
  await fails(writer.impersonate({ user: 'admin' }), 'LOGIN')
  await fails(world.session.impersonate({ user: 'nobody' }), 'LOGIN')
})

test('4.3 anyone else needs the other user’s credentials', async (world) => {
  const token = await (await world.as('writer')).createToken()
  await world.as('reader')
  const writer = await world.login({ token })
  assert.is(writer.userId, 'writer')
  await fails(writer.impersonate({ user: 'reader' }), 'LOGIN')
  await fails(writer.impersonate({ user: 'reader', password: 'wrong' }), 'LOGIN')
  assert.is((await writer.impersonate({ user: 'reader', password: 'reader' })).userId, 'reader')
})

test('4.3 an impersonated session outlives its maker and a lost connection, as that user', async (world) => {
  await world.as('reader')
  const proxy = await world.proxy()
  const maker = await world.login(undefined, { via: proxy })
  const reader = await maker.impersonate({ user: 'reader' })
  await maker.logout()
  proxy.cut()
  await until(() => proxy.connections === 2)
  assert.is(await reader.hasPermission('/', 'read'), true)
  assert.is(await reader.hasPermission('/a', 'add_node'), false)
})

test('4.4.2 a session has the attributes of its credentials, under any name', async (world) => {
  const attributes = JSON.parse('{ "desk": "news", "__proto__": "odd" }')
  const session = await world.login({ ...world.credentials, attributes })
  assert.equal(session.getAttributeNames(), ['desk', '__proto__'])
  const values = ['desk', '__proto__', 'toString'].map((name) => session.getAttribute(name))
  assert.equal(values, ['news', 'odd', null])
  const second = await session.impersonate({ user: 'admin', attributes: { desk: 'sport' } })
  assert.equal([second.getAttribute('desk'), second.getAttributeNames()], ['sport', ['desk']])
})

test('4.4.4 a session is live until its logout, and then refuses work', async (world) => {
  const repository = await world.connect()
  const session = await repository.login(world.credentials, world.workspace)
  assert.is(session.getRepository(), repository)
  assert.is(session.isLive(), true)
  await session.logout()
  assert.is(session.isLive(), false)
  await fails(session.impersonate({ user: 'admin' }), 'CLOSED')
  await fails(session.importJSON('/', '{}'), 'CLOSED')
  await fails(session.workspace.copy('/', '/copy'), 'CLOSED')
})

test.run()
