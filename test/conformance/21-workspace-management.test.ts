import * as assert from 'uvu/assert'
import { becomes, changesUpTo, fails } from '../support/expect.ts'
import { chapter, pathsBelow, pathsOf } from './chapter.ts'

const test = chapter('21 Workspace management')

test('21.1 a workspace is made from another, with its identifiers and references', async (world) => {
  const target = await world.target('/target')
  await world.session.transact(() => world.root.setProperty('home', target))
  const other = await world.elsewhere({ from: world.workspace })
  const clone = await other.getNodeByIdentifier(target.identifier)
  assert.equal(await pathsOf(clone.getReferences()), ['/home'])

  const { workspace } = world.session
  await fails(workspace.createWorkspace('orphan', { from: 'none' }), 'NO_SUCH_WORKSPACE')
  await fails(workspace.createWorkspace(other.workspace.name, { from: 'default' }), 'ITEM_EXISTS')
  const listed = await workspace.getAccessibleWorkspaceNames()
  assert.equal(listed, ['default', world.workspace, other.workspace.name])
})

test('21.2 a deletion ends the sessions, and a workspace of that name starts afresh', async (world) => {
  const { workspace } = world.session
  await world.register('[ex:passing] > nt:unstructured, mix:referenceable, mix:lockable')
  const page = await world.add('/page', { body: 'Original' })
  const doomed = await world.elsewhere({ from: world.workspace })
  const { name } = doomed.workspace
  const theirs = await doomed.getNode('/page')
  theirs.setPrimaryType('ex:passing')
  await theirs.addNode('source', undefined, { to: theirs })
  await doomed.save()
  await theirs.lock({ sessionScoped: false })
  const live = await theirs.live()
  live.text('body').insert(0, 'Typed ')
  await becomes(() => live.status, 'saved')

  await workspace.deleteWorkspace(name)
  await becomes(() => doomed.isLive(), false)
  assert.not((await workspace.getAccessibleWorkspaceNames()).includes(name))
  await workspace.nodeTypes.unregister('ex:passing')

  const again = await world.elsewhere({ from: world.workspace })
  const reborn = await again.getNodeByIdentifier(page.identifier)
  assert.equal(await pathsBelow(await again.getRootNode()), ['/page'])
  assert.is(await reborn.isLocked(), false)
  assert.is((await reborn.live()).text('body').toString(), 'Original')
  const subscription = await again.observe({ after: 0, types: ['node-added', 'node-removed'] })
  await reborn.remove()
  const changeSets = await changesUpTo(subscription, (await again.save()).revision)
  assert.equal(await pathsOf(changeSets.flatMap(({ events }) => events)), ['/page', '/page'])
})

test('21.2 only an admin deletes a workspace, and not their own or a configured one', async (world) => {
  const { workspace } = world.session
  await fails(workspace.deleteWorkspace(world.workspace), 'UNSUPPORTED_OPERATION')
  await fails(workspace.deleteWorkspace('default'), 'UNSUPPORTED_OPERATION')
  await fails(workspace.deleteWorkspace('none'), 'NO_SUCH_WORKSPACE')
  const { name } = (await world.elsewhere()).workspace
  await fails((await world.as('writer')).workspace.deleteWorkspace(name), 'ACCESS_DENIED')
})

test.run()
