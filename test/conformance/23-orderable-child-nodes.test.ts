import * as assert from 'uvu/assert'
import { childSteps } from '../support/expect.ts'
import { chapter } from './chapter.ts'

const test = chapter('23 Orderable child nodes')

test('23.3 a copy keeps the order of its children, and goes last like an import', async (world) => {
  const { session, root } = world
  const list = await world.add('/list')
  for (const name of ['b', 'c', 'a']) await list.addNode(name)
  await list.orderBefore('a', 'c')
  await session.save()
  await session.workspace.copy('/list', '/copy')
  await session.workspace.importXML('/', '<added/>')
  assert.equal(await childSteps(await root.getNode('copy')), ['b', 'a', 'c'])
  assert.equal(await childSteps(root), ['list', 'copy', 'added'])
})

test('23.2 one place of a shared node is ordered and renamed without the others', async (world) => {
  const { session } = world
  const own = await world.add('/own', {}, { mixins: ['mix:shareable'] })
  const list = await world.add('/list')
  await world.add('/list/a')
  await session.workspace.clone('/own', '/list/link')
  await list.orderBefore('link', 'a')
  await (await list.getNode('link')).rename('first')
  await session.save()
  assert.equal([own.path, await world.savedPaths('/list')], ['/own', ['/list/first', '/list/a']])
})

test.run()
