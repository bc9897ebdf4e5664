import * as assert from 'uvu/assert'
import { fails } from '../../../support/expect.ts'
import { admin } from '../../../support/server.ts'
import { serverSuite } from '../../../support/world.ts'

const test = serverSuite('removed items')

const removals = {
  'a pending removal': (_session, node) => node.remove(),
  async 'a saved removal'(session, node) {
    await node.remove()
    await session.save()
  },
  async "another session's removal"(session, node) {
    const other = await session.getRepository().login(admin, session.workspace.name)
    await other.removeItem(node.path)
    await other.save()
    await session.refresh(false)
  },
}

for (const [removal, remove] of Object.entries(removals)) {
  test(`after ${removal}, no path names the same-name sibling`, async ({ session, root }) => {
    const first = await root.addNode('item', 'nt:unstructured', { title: 'First' })
    const child = await first.addNode('child')
    const second = await root.addNode('item', 'nt:unstructured', { title: 'Second' })
    await session.save()
    const title = first.getProperty('title')
    await remove(session, first)

    for (const item of [first, child, title]) await fails(() => item.path, 'INVALID_ITEM_STATE')
    await fails(() => first.index, 'INVALID_ITEM_STATE')
    assert.is(first.name, 'item')
    assert.is(second.path, '/item')
  })
}

test('before a refresh, the path of a node that another session has removed names no sibling either', async (world) => {
  const { identifier: firstId } = await world.add('/item', { title: 'First' })
  const { identifier: secondId } = await world.add('/item', { title: 'Second' })
  const session = await world.login()
  const first = await session.getNodeByIdentifier(firstId)
  await world.session.transact(() => world.session.removeItem('/item'))

  assert.is((await session.getNodeByIdentifier(secondId)).path, '/item')
  assert.equal(
    [first.path, first.getProperty('title').path],
    [`[${firstId}]`, `[${firstId}]/title`],
  )
  await session.removeItem(first.path)
  await session.save()
  assert.is(await world.saved('/item', 'title'), 'Second')
})

test('a removed property has no path, and its errors say where it was', async ({ root }) => {
  const title = (await root.addNode('page', 'nt:unstructured', { title: 'A' })).getProperty('title')
  title.remove()
  for (const read of [() => title.path, () => title.value])
    await fails(read, 'INVALID_ITEM_STATE', '/page/title: The property has been removed')
})

test('a new node that was dropped has no path', async ({ session, root }) => {
  const draft = await root.addNode('draft')
  await session.refresh(false)
  await fails(() => draft.path, 'INVALID_ITEM_STATE', '/draft: The node has been removed')
})

test.run()
