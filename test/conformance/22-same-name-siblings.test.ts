import * as assert from 'uvu/assert'
import { fails } from '../support/expect.ts'
import { chapter } from './chapter.ts'

const test = chapter('22 Same-name siblings')

test('22.1 a copy, a move or an import makes no sibling where the type allows none', async (world) => {
  const { session } = world
  for (const path of ['/folder', '/folder/a', '/a'])
    await world.add(path, {}, { type: 'nt:folder' })
  const file = '{ "$name": "a", "jcr:primaryType": "nt:folder" }'
  await fails(session.workspace.copy('/a', '/folder/a'), 'ITEM_EXISTS')
  await fails(session.workspace.move('/a', '/folder/a'), 'ITEM_EXISTS')
  await fails(session.workspace.importJSON('/folder', file), 'ITEM_EXISTS')
  await fails(
    session.transact(() => session.importJSON('/folder', file)),
    'ITEM_EXISTS',
  )
})

test('22.2 an index picks the source of a copy or a move, and never its destination', async (world) => {
  const { workspace } = world.session
  const items = []
  for (const number of [1, 2, 3]) items.push(await world.add('/item', { number }))
  await workspace.copy('/item[2]', '/item')
  assert.is(await world.saved('/item[4]', 'number'), 2)
  await workspace.move('/item[1]', '/moved')
  assert.equal(
    items.map(({ path }) => path),
    ['/moved', '/item', '/item[2]'],
  )
  await fails(workspace.copy('/moved', '/item[2]'), 'INVALID_ARGUMENT')
})

test.run()
